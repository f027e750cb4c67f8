using GpuBridge.Core;

namespace GpuBridge.Engines;

/// <summary>Chains shared among several engines, which run side by side and adapt as one.</summary>
internal sealed class SplitEngine(IReadOnlyList<(IEngine Engine, EnginePlan Plan)> parts) : IEngine
{
    private readonly int chains = parts[0].Plan.TotalChains;

    public void Compile(KernelType stage) => Each(engine => engine.Compile(stage));

    public void SetKnobs(float[] knobs) => Each(engine => engine.SetKnobs(knobs));

    public void SetConstants(int problem, Constant index, ReadOnlySpan<double> values)
    {
        foreach (var (engine, _) in parts)
        {
            engine.SetConstants(problem, index, values);
        }
    }

    public double[] Read(int problem, Slot first, int slots)
    {
        var values = new double[slots * chains];
        foreach (var (engine, plan) in parts)
        {
            double[] own = engine.Read(problem, first, slots);
            for (int slot = 0; slot < slots; slot++)
            {
                Array.Copy(own, slot * plan.Chains, values, slot * chains + plan.FirstChain, plan.Chains);
            }
        }

        return values;
    }

    public void Write(int problem, Slot first, double[] values)
    {
        int slots = values.Length / chains;
        foreach (var (engine, plan) in parts)
        {
            var own = new double[slots * plan.Chains];
            for (int slot = 0; slot < slots; slot++)
            {
                Array.Copy(values, slot * chains + plan.FirstChain, own, slot * plan.Chains, plan.Chains);
            }

            engine.Write(problem, first, own);
        }
    }

    public void Run(IReadOnlyList<Stage> stages, int iteration, int iterations, float[]?[]? draws) =>
        Each(engine => engine.Run(stages, iteration, iterations, draws));

    public void Flush() => Each(engine => engine.Flush());

    public float[] Reduce() => parts.Select(part => part.Engine.Reduce()).Aggregate((a, b) => [.. a.Zip(b, (x, y) => x + y)]);

    public void Dispose() => Each(engine => engine.Dispose());

    private void Each(Action<IEngine> action) => Workers.For(parts.Count, parts.Count, part => action(parts[part].Engine));
}
