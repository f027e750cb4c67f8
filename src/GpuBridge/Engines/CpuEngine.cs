using System.Collections.Concurrent;
using System.Numerics;
using System.Reflection;
using System.Runtime.InteropServices;

namespace GpuBridge;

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
    private readonly float[] controls;

    public CpuEngine(EnginePlan plan, int threads)
    {
        (this.plan, this.threads) = (plan, threads);
        blocksPerProblem = (plan.Chains + Width - 1) / Width;
        controls = new float[plan.Problems.Count * Control.Count];
        state = Allocate((long)plan.Problems.Count * blocksPerProblem * plan.Rows * Width);
        constants = Allocate((long)plan.Problems.Count * plan.ConstantStride);
        for (int problem = 0; problem < plan.Problems.Count; problem++)
        {
            SetConstants(problem, 0, plan.Problems[problem].Constants);
        }
    }

    public void Compile(KernelType stage) => Entry(stage);

    public void SetControls(float[] controls) => controls.CopyTo(this.controls, 0);

    [MethodImpl(Optimized)]
    public void SetConstants(int problem, int index, ReadOnlySpan<double> values)
    {
        var target = new Span<TReal>(constants + (long)problem * plan.ConstantStride, plan.ConstantStride)[index..];
        for (int i = 0; i < values.Length; i++)
        {
            target[i] = TReal.CreateTruncating(values[i]);
        }
    }

    [MethodImpl(Optimized)]
    public double[] Read(int problem, int firstRow, int rows)
    {
        var values = new double[rows * plan.Chains];
        for (int chain = 0; chain < plan.Chains; chain++)
        {
            TReal* cell = Cell(problem, chain, firstRow);
            for (int row = 0; row < rows; row++)
            {
                values[row * plan.Chains + chain] = double.CreateTruncating(cell[row * Width]);
            }
        }

        return values;
    }

    [MethodImpl(Optimized)]
    public void Write(int problem, int firstRow, double[] values)
    {
        // Lanes past the last chain run too, so they get a real chain's state.
        for (int lane = 0, rows = values.Length / plan.Chains; lane < blocksPerProblem * Width; lane++)
        {
            TReal* cell = Cell(problem, lane, firstRow);
            for (int row = 0, chain = Math.Min(lane, plan.Chains - 1); row < rows; row++)
            {
                cell[row * Width] = TReal.CreateTruncating(values[row * plan.Chains + chain]);
            }
        }
    }

    public void Run(IReadOnlyList<Stage> stages, int iteration, int iterations, float[]?[]? draws)
    {
        var entries = new nint[stages.Count];
        for (int i = 0; i < entries.Length; i++)
        {
            entries[i] = Entry(stages[i].Type);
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
        var sums = new float[plan.Problems.Count * Tally.Sums];
        for (int problem = 0; problem < plan.Problems.Count; problem++)
        {
            for (int chain = 0; chain < plan.Chains; chain++)
            {
                TReal* cell = Cell(problem, chain, 0);
                float transitions = float.CreateTruncating(cell[Tally.Transitions * Width]);
                for (int sum = 0; sum < Tally.Sums; sum++)
                {
                    sums[problem * Tally.Sums + sum] += Tally.Term(sum, float.CreateTruncating(cell[sum * Width]), transitions);
                    cell[sum * Width] = TReal.Zero;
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
    private TReal* Cell(int problem, int chain, int row) =>
        state + (((long)problem * blocksPerProblem + chain / Width) * plan.Rows + row) * Width + chain % Width;

    [MethodImpl(Optimized)]
    private void RunBlock(int index, nint[] entries, int iteration, int iterations, float[]? draws)
    {
        int problem = index / blocksPerProblem,
            chain = index % blocksPerProblem * Width;
        fixed (int* integers = plan.Problems[problem].Integers)
        fixed (
            float* tuning = &controls[problem * Control.Count],
                record = draws
        )
        {
            var context = new VectorBlockContext
            {
                Integers = integers,
                Controls = tuning,
                Draws = record + DrawLayout.Start(plan.FirstChain + chain, iterations),
                QuantityStride = DrawLayout.Tiles(plan.TotalChains) * DrawLayout.Tile * iterations,
                TileStride = DrawLayout.Tile * iterations,
                Chain = plan.FirstChain + chain,
            };
            var block = new VectorBlock<TLane>((TLane*)Cell(problem, chain, 0), constants + (long)problem * plan.ConstantStride, &context);
            var launch = Launch.Whole(iteration, iterations, draws is null ? -1 : 0);
            int repeats = (int)tuning[Control.Repeats];
            for (int n = 0; n < launch.Transitions(repeats); n++)
            {
                var moment = launch.At(n, repeats);
                foreach (nint entry in entries)
                {
                    ((delegate*<VectorBlock<TLane>, Moment, void>)entry)(block, moment);
                }
            }
        }
    }
}
