using System.Collections.Concurrent;
using System.Numerics;
using System.Reflection;
using System.Runtime.InteropServices;
using GpuBridge.Core;

namespace GpuBridge.Engines;

/// <summary>The CPU back end: each thread takes one vector of chains at a time through a whole run of iterations.</summary>
internal sealed unsafe class CpuEngine<TLane, TReal> : IEngine
    where TLane : unmanaged, ILane<TLane>, IVectorLane<TLane>
    where TReal : unmanaged, IFloatingPoint<TReal>
{
    private static readonly int Width = sizeof(TLane) / sizeof(TReal);
    private static readonly ConcurrentDictionary<KernelType, nint> Compiled = new();

    private readonly EnginePlan plan;
    private readonly int threads,
        blocksPerProblem;
    private readonly TReal* state,
        constants;
    private readonly float[] knobs;

    public CpuEngine(EnginePlan plan, int threads)
    {
        (this.plan, this.threads) = (plan, threads);
        blocksPerProblem = (plan.Chains + Width - 1) / Width;
        knobs = new float[plan.Problems.Count * plan.Knobs];
        state = Allocate((long)plan.Problems.Count * blocksPerProblem * Stride * Width);
        constants = Allocate((long)plan.Problems.Count * plan.ConstantStride);
        for (int problem = 0; problem < plan.Problems.Count; problem++)
        {
            plan.Problems[problem].Load(this, problem);
        }
    }

    /// <summary>A block has its near memory, and then its slots.</summary>
    private int Stride => (int)Near.End + plan.Slots;

    public void Compile(KernelType stage) => Entry(stage);

    public void SetKnobs(float[] knobs) => knobs.CopyTo(this.knobs, 0);

    [MethodImpl(Optimized)]
    public void SetConstants(int problem, Constant index, ReadOnlySpan<double> values)
    {
        var target = new Span<TReal>(constants + (long)problem * plan.ConstantStride, plan.ConstantStride)[(int)index..];
        for (int i = 0; i < values.Length; i++)
        {
            target[i] = TReal.CreateTruncating(values[i]);
        }
    }

    [MethodImpl(Optimized)]
    public double[] Read(int problem, Slot first, int slots)
    {
        var values = new double[slots * plan.Chains];
        for (int chain = 0; chain < plan.Chains; chain++)
        {
            TReal* cell = Cell(problem, chain, first);
            for (int slot = 0; slot < slots; slot++)
            {
                values[slot * plan.Chains + chain] = double.CreateTruncating(cell[slot * Width]);
            }
        }

        return values;
    }

    [MethodImpl(Optimized)]
    public void Write(int problem, Slot first, double[] values)
    {
        // Lanes past the last chain run too, so they get a real chain's state.
        for (int lane = 0, slots = values.Length / plan.Chains; lane < blocksPerProblem * Width; lane++)
        {
            TReal* cell = Cell(problem, lane, first);
            for (int slot = 0, chain = Math.Min(lane, plan.Chains - 1); slot < slots; slot++)
            {
                cell[slot * Width] = TReal.CreateTruncating(values[slot * plan.Chains + chain]);
            }
        }
    }

    public void Run(IReadOnlyList<Stage> stages, int iteration, int iterations, float[]?[]? draws)
    {
        var entries = new (nint Run, int Layout)[stages.Count];
        for (int i = 0; i < entries.Length; i++)
        {
            entries[i] = (Entry(stages[i].Type), stages[i].Layout);
        }

        Workers.For(
            plan.Problems.Count * blocksPerProblem,
            threads,
            block => RunBlock(block, entries, iteration, iterations, draws?[block / blocksPerProblem])
        );
    }

    public void Flush() { }

    [MethodImpl(Optimized)]
    public float[] Reduce()
    {
        var sums = new float[plan.Problems.Count * plan.Tallies];
        for (int problem = 0; problem < plan.Problems.Count; problem++)
        {
            var tallies = plan.Problems[problem].Tallies;
            for (int chain = 0; chain < plan.Chains; chain++)
            {
                TReal* cells = Cell(problem, chain, default);
                float transitions = float.CreateTruncating(cells[(int)tallies[^1].Tally.Slot * Width]);
                for (int sum = 0; sum < tallies.Length; sum++)
                {
                    TReal* cell = cells + (int)tallies[sum].Tally.Slot * Width;
                    sums[problem * tallies.Length + sum] += Tally.Term(
                        tallies[sum].Tally.Harmonic,
                        float.CreateTruncating(*cell),
                        transitions
                    );
                    *cell = TReal.Zero;
                }
            }
        }

        return sums;
    }

    public void Dispose()
    {
        NativeMemory.AlignedFree(state);
        NativeMemory.AlignedFree(constants);
    }

    private static TReal* Allocate(long count)
    {
        var bytes = (nuint)(count * sizeof(TReal));
        void* memory = NativeMemory.AlignedAlloc(bytes, 64);
        Memory.PreferHugePages(memory, bytes);
        NativeMemory.Clear(memory, bytes);
        return (TReal*)memory;
    }

    private static nint Entry(KernelType stage) =>
        Compiled.GetOrAdd(
            stage,
            static stage =>
                stage
                    .Close(typeof(TLane), typeof(VectorBlock<TLane>))
                    .GetMethod("Run", BindingFlags.Public | BindingFlags.Static)!
                    .MethodHandle.GetFunctionPointer()
        );

    [MethodImpl(Inline)]
    private TReal* Cell(int problem, int chain, Slot slot) =>
        state + (((long)problem * blocksPerProblem + chain / Width) * Stride + (int)Near.End + (int)slot) * Width + chain % Width;

    [MethodImpl(Optimized)]
    private void RunBlock(int index, (nint Run, int Layout)[] entries, int iteration, int iterations, float[]? draws)
    {
        int problem = index / blocksPerProblem,
            chain = index % blocksPerProblem * Width;
        fixed (int* table = plan.Problems[problem].Table)
        fixed (
            float* tuning = &knobs[problem * plan.Knobs],
                record = draws
        )
        {
            var context = new VectorBlockContext
            {
                Knobs = tuning,
                Draws = record + DrawLayout.Start(plan.FirstChain + chain, iterations),
                QuantityStride = DrawLayout.Tiles(plan.TotalChains) * DrawLayout.Tile * iterations,
                TileStride = DrawLayout.Tile * iterations,
                Chain = plan.FirstChain + chain,
            };
            var block = new VectorBlock<TLane>(
                (TLane*)Cell(problem, chain, default),
                constants + (long)problem * plan.ConstantStride,
                table,
                &context
            );
            var launch = Launch.Whole(iteration, iterations, draws is null ? -1 : 0);
            int repeats = (int)tuning[(int)Knob.Repeats];
            for (int n = 0; n < launch.Transitions(repeats); n++)
            {
                foreach (var (run, layout) in entries)
                {
                    ((delegate*<VectorBlock<TLane>, Moment, void>)run)(block, launch.At(n, repeats, layout));
                }
            }
        }
    }
}
