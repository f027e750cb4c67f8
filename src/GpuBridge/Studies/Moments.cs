namespace GpuBridge.Studies;

/// <summary>A mean and its standard error by Welford's update, so that memory does not grow with the replicates.</summary>
internal readonly record struct Moments(long Count, double Mean, double Squares)
{
    public StudyFigure Figure => new(Mean, Math.Sqrt(Squares / (Count - 1) / Count));

    public Moments With(double value)
    {
        double next = Mean + (value - Mean) / (Count + 1);
        return new(Count + 1, next, Squares + (value - Mean) * (value - next));
    }
}
