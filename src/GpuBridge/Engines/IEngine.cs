namespace GpuBridge.Engines;

/// <summary>
/// The chains of one or more problems of the same shape, on some hardware. State crosses this interface as [slot][chain], in double precision.
/// </summary>
internal interface IEngine : IDisposable
{
    /// <summary>Compiles a stage ahead of its first run.</summary>
    void Compile(KernelType stage);

    /// <summary>Sets the tuning values of all problems, <see cref="EnginePlan.Knobs"/> for each.</summary>
    void SetKnobs(float[] knobs);

    void SetConstants(int problem, Constant index, ReadOnlySpan<double> values);

    double[] Read(int problem, Slot first, int slots);

    /// <summary>As <see cref="Read"/>, of chain 0 and of every so many after it. A device sends only those.</summary>
    double[] Sample(int problem, Slot first, int slots, int every)
    {
        double[] values = Read(problem, first, slots);
        int chains = values.Length / Math.Max(slots, 1),
            count = (chains + every - 1) / every;
        return Core.Blas.Generate(slots * count, i => values[i / count * chains + i % count * every]);
    }

    void Write(int problem, Slot first, double[] values);

    /// <summary>
    /// Runs the stages in turn for every transition of some iterations. Each problem's array in <paramref name="draws"/>, laid out as
    /// <see cref="DrawLayout"/> says, is complete once the next run or <see cref="Flush"/> returns.
    /// </summary>
    void Run(IReadOnlyList<Stage> stages, int iteration, int iterations, float[]?[]? draws);

    /// <summary>Room on the device for this many draws of every chain. Null if it keeps no draws, or has no room.</summary>
    DeviceDraws? Reserve(int draws) => null;

    /// <summary>As the other <c>Run</c>, into draws that were reserved, from one of them on.</summary>
    void Run(IReadOnlyList<Stage> stages, int iteration, int iterations, DeviceDraws draws, int firstDraw) =>
        throw new NotSupportedException("This engine keeps no draws.");

    void Flush();

    /// <summary>The sums of the <see cref="PackedProblem.Tallies"/> over chains for each problem. The chains' tallies start again from zero.</summary>
    float[] Reduce();
}

/// <summary>
/// What an engine holds: chains <paramref name="FirstChain"/> onwards, out of <paramref name="TotalChains"/> for each problem.
/// </summary>
internal sealed record EnginePlan(IReadOnlyList<PackedProblem> Problems, bool Double, int TotalChains, int FirstChain, int Chains)
{
    public EnginePlan(IReadOnlyList<PackedProblem> problems, bool useDouble, int chains)
        : this(problems, useDouble, chains, 0, chains) { }

    public int Slots { get; } = Problems.Max(problem => problem.Slots);

    public int Knobs { get; } = Problems.Max(problem => problem.Knobs);

    public int Tallies => Problems[0].Tallies.Length;

    public int ConstantStride { get; } = Problems.Max(problem => problem.ConstantCount + 3) & -4;

    public int TableStride { get; } = Problems.Max(problem => problem.Table.Length);

    public int Quantities => Problems[0].Quantities;

    /// <summary>The bytes of state and constants, with chains rounded up to the widest work group.</summary>
    public double Bytes => Problems.Count * ((double)Slots * (Chains + 31) + ConstantStride) * (Double ? 8 : 4);
}
