namespace GpuBridge.Engines;

/// <summary>One problem's chains in an engine. Values are given and returned as [slot][chain].</summary>
internal sealed record ChainSet(IEngine Engine, int Problem, int Count)
{
    /// <summary>They start as the first of so many chains do.</summary>
    public int Among { get; init; } = Count;

    public double[] Read(Slot first, int length = 1) => Engine.Read(Problem, first, length);

    /// <summary>Evenly spaced chains: all, or at least so many and fewer than twice as many.</summary>
    public double[] Sample(Slot first, int length, int chains) =>
        Count < 2 * chains ? Read(first, length) : Engine.Sample(Problem, first, length, Count / chains);

    public void Write(Slot first, double[] values) => Engine.Write(Problem, first, values);

    /// <summary>Gives every chain the vector that a function returns for it.</summary>
    [MethodImpl(Optimized)]
    public void Write(Slot first, int length, Func<int, double[]> ofChain)
    {
        var values = new double[length * Count];
        for (int chain = 0; chain < Count; chain++)
        {
            double[] own = ofChain(chain);
            for (int j = 0; j < length; j++)
            {
                values[j * Count + chain] = own[j];
            }
        }

        Write(first, values);
    }

    public void Clear(Slot first, int length = 1) => Write(first, new double[length * Count]);

    public void SetConstants(Constant first, ReadOnlySpan<double> values) => Engine.SetConstants(Problem, first, values);
}
