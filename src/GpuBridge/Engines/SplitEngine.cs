namespace GpuBridge;

/// <summary>Chains shared among several engines, which run side by side and adapt as one.</summary>
internal sealed class SplitEngine(IReadOnlyList<(IEngine Engine, EnginePlan Plan)> parts) : IEngine
{
    private readonly int chains = parts[0].Plan.TotalChains;

    public void Compile(KernelType stage) => Each(engine => engine.Compile(stage));

    public void SetControls(float[] controls) => Each(engine => engine.SetControls(controls));

    public void SetConstants(int problem, int index, ReadOnlySpan<double> values)
    {
        foreach (var (engine, _) in parts)
        {
            engine.SetConstants(problem, index, values);
        }
    }

    public double[] Read(int problem, int firstRow, int rows)
    {
        var values = new double[rows * chains];
        foreach (var (engine, plan) in parts)
        {
            double[] own = engine.Read(problem, firstRow, rows);
            for (int row = 0; row < rows; row++)
            {
                Array.Copy(own, row * plan.Chains, values, row * chains + plan.FirstChain, plan.Chains);
            }
        }

        return values;
    }

    public void Write(int problem, int firstRow, double[] values)
    {
        int rows = values.Length / chains;
        foreach (var (engine, plan) in parts)
        {
            var own = new double[rows * plan.Chains];
            for (int row = 0; row < rows; row++)
            {
                Array.Copy(values, row * chains + plan.FirstChain, own, row * plan.Chains, plan.Chains);
            }

            engine.Write(problem, firstRow, own);
        }
    }

    public void Run(IReadOnlyList<Stage> stages, int iteration, int iterations, float[]?[]? draws) =>
        Each(engine => engine.Run(stages, iteration, iterations, draws));

    public void Flush() => Each(engine => engine.Flush());

    public float[] Reduce() => parts.Select(part => part.Engine.Reduce()).Aggregate((a, b) => [.. a.Zip(b, (x, y) => x + y)]);

    public void Dispose() => Each(engine => engine.Dispose());

    private void Each(Action<IEngine> action) => Workers.For(parts.Count, parts.Count, part => action(parts[part].Engine));
}
