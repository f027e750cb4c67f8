namespace GpuBridge;

/// <summary>
/// The chains of one or more problems of the same shape, on some hardware. Rows cross this interface as [row][chain], in double precision.
/// </summary>
internal interface IEngine : IDisposable
{
    /// <summary>Compiles a stage ahead of its first run.</summary>
    void Compile(KernelType stage);

    /// <summary>Sets the tuning values of all problems, <see cref="Control.Count"/> for each.</summary>
    void SetControls(float[] controls);

    void SetConstants(int problem, int index, ReadOnlySpan<double> values);

    double[] Read(int problem, int firstRow, int rows);

    void Write(int problem, int firstRow, double[] values);

    /// <summary>
    /// Runs the stages in turn for every transition of some iterations. Each problem's array in <paramref name="draws"/>, laid out as
    /// <see cref="DrawLayout"/> says, is complete once the next run or <see cref="Flush"/> returns.
    /// </summary>
    void Run(IReadOnlyList<Stage> stages, int iteration, int iterations, float[]?[]? draws);

    void Flush();

    /// <summary>The <see cref="Tally.Sums"/> sums over chains for each problem. The chains' tallies start again from zero.</summary>
    float[] Reduce();
}

/// <summary>
/// What an engine holds: chains <paramref name="FirstChain"/> onwards, out of <paramref name="TotalChains"/> for each problem.
/// </summary>
internal sealed record EnginePlan(IReadOnlyList<PackedProblem> Problems, bool Double, int TotalChains, int FirstChain, int Chains)
{
    public EnginePlan(IReadOnlyList<PackedProblem> problems, bool useDouble, int chains)
        : this(problems, useDouble, chains, 0, chains) { }

    public int Rows { get; } = Problems.Max(problem => problem.Rows);

    public int ConstantStride { get; } = Problems.Max(problem => problem.Constants.Length);

    public int IntegerStride { get; } = Problems.Max(problem => problem.Integers.Length);

    public int Quantities => Problems[0].Quantities;

    /// <summary>The bytes of state and constants, with chains rounded up to the widest work group.</summary>
    public double Bytes => Problems.Count * ((double)Rows * (Chains + 31) + ConstantStride) * (Double ? 8 : 4);
}
