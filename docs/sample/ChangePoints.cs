using GpuBridge;

namespace Sample;

/// <summary>
/// A level that jumps now and then, seen through unit normal noise. The penalized coordinates are the jumps between observations, and the
/// one unpenalized coordinate is the first level. The data are the observations.
/// </summary>
public readonly struct ChangePoints : ISmoothModel
{
    public static T Evaluate<T, TPoint>(TPoint point)
        where T : struct, ILane<T>
        where TPoint : struct, IModelPoint<T>
    {
        int jumps = point.Dimension - 1;
        T level = point[jumps];
        for (int j = 0; j < jumps; j++)
        {
            level += point[j];
        }

        // Backwards: a jump moves every later level, so its gradient is the sum of the later residuals.
        T loss = 0.0,
            later = 0.0;
        for (int i = jumps; i >= 0; i--)
        {
            T residual = level - point.Data(i);
            loss += 0.5 * residual * residual;
            later += residual;
            int j = i > 0 ? i - 1 : jumps;
            point.AddGradient(j, later);
            level -= point[j];
        }

        return loss;
    }
}
