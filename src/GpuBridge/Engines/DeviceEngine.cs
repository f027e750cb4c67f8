using System.Numerics;
using System.Runtime.InteropServices;
using GpuBridge.Core;
using ILGPU;
using ILGPU.Runtime;

namespace GpuBridge.Engines;

/// <summary>
/// The back end for CUDA, OpenCL and the emulator. While one chunk of draws is made, the one before is copied on a second stream.
/// </summary>
internal sealed class DeviceEngine<TLane, TReal> : IEngine
    where TLane : unmanaged, ILane<TLane>, IScalarLane<TLane>
    where TReal : unmanaged, IFloatingPoint<TReal>
{
    private readonly OpenAccelerator device;
    private readonly EnginePlan plan;
    private readonly Traffic traffic;
    private readonly double budget;
    private readonly DeviceShape shape;
    private readonly int reducers;
    private readonly AcceleratorStream compute,
        copy;
    private readonly MemoryBuffer1D<TLane, Stride1D.Dense> state,
        constants;
    private readonly MemoryBuffer1D<int, Stride1D.Dense> table;
    private readonly MemoryBuffer1D<float, Stride1D.Dense> knobs,
        partials,
        sums;
    private MemoryBuffer1D<float, Stride1D.Dense> filling,
        filled;
    private (float[]?[] Targets, int Draws)? pending;
    private float[] staging = [];
    private int repeats;

    public DeviceEngine(OpenAccelerator device, EnginePlan plan, EngineSettings settings)
    {
        (this.device, this.plan, traffic, budget) = (device, plan, settings.Traffic, settings.LaunchBudget);
        var accelerator = device.Accelerator;
        shape = device.Shape(plan, settings.Team);
        reducers = Math.Min(64, accelerator.MaxNumThreadsPerGroup);
        int problems = plan.Problems.Count;
        long cells = (long)problems * shape.GroupsPerProblem * shape.Width * shape.Slots;
        if (Math.Max(cells, (long)problems * plan.ConstantStride) > int.MaxValue || plan.Bytes > 0.8 * accelerator.MemorySize)
        {
            throw new InputException(
                $"The chains need {Memory.Format(plan.Bytes)} on {accelerator.Name}, which has {Memory.Format(accelerator.MemorySize)} and takes 2^31 numbers a buffer. Lower --chains."
            )
            {
                IsShortage = true,
            };
        }

        (compute, copy) = (accelerator.CreateStream(), accelerator.CreateStream());
        state = accelerator.Allocate1D<TLane>(cells);
        constants = accelerator.Allocate1D<TLane>((long)problems * plan.ConstantStride);
        table = accelerator.Allocate1D<int>(problems * plan.TableStride);
        knobs = accelerator.Allocate1D<float>(problems * plan.Knobs);
        partials = accelerator.Allocate1D<float>(problems * plan.Tallies * reducers);
        sums = accelerator.Allocate1D<float>(problems * plan.Tallies);
        (filling, filled) = (accelerator.Allocate1D<float>(1), accelerator.Allocate1D<float>(1));
        state.MemSetToZero(compute);
        knobs.MemSetToZero(compute);
        for (int problem = 0; problem < problems; problem++)
        {
            SetConstants(problem, default, plan.Problems[problem].Constants);
            Upload<int>(table, problem * plan.TableStride, plan.Problems[problem].Table);
        }

        Reduce();
    }

    /// <summary>Some drivers compile at the first launch, so this makes an empty one.</summary>
    public void Compile(KernelType stage)
    {
        Launch(stage, Kernels.Launch.Whole(0, 0, -1), 0, 0);
        Wait();
    }

    public void SetKnobs(float[] knobs)
    {
        repeats = (int)knobs.Where((_, index) => index % plan.Knobs == (int)Knob.Repeats).Max();
        Upload<float>(this.knobs, 0, knobs);
    }

    public void SetConstants(int problem, Constant index, ReadOnlySpan<double> values)
    {
        var converted = new TReal[values.Length];
        for (int i = 0; i < values.Length; i++)
        {
            converted[i] = TReal.CreateTruncating(values[i]);
        }

        Upload(constants, problem * plan.ConstantStride + (int)index, MemoryMarshal.Cast<TReal, TLane>(converted));
    }

    public double[] Read(int problem, Slot first, int slots)
    {
        var values = new double[slots * plan.Chains];
        var cells = new TReal[slots * shape.Width];
        for (int group = 0; group < shape.GroupsPerProblem; group++)
        {
            Download(compute, state, FirstCell(problem, group, first), MemoryMarshal.Cast<TReal, TLane>(cells.AsSpan()));
            for (int i = 0; i < cells.Length; i++)
            {
                int chain = group * shape.Width + i % shape.Width;
                if (chain < plan.Chains)
                {
                    values[i / shape.Width * plan.Chains + chain] = double.CreateTruncating(cells[i]);
                }
            }
        }

        return values;
    }

    public void Write(int problem, Slot first, double[] values)
    {
        var cells = new TReal[values.Length / plan.Chains * shape.Width];
        for (int group = 0; group < shape.GroupsPerProblem; group++)
        {
            for (int i = 0; i < cells.Length; i++)
            {
                int chain = Math.Min(group * shape.Width + i % shape.Width, plan.Chains - 1);
                cells[i] = TReal.CreateTruncating(values[i / shape.Width * plan.Chains + chain]);
            }

            Upload(state, FirstCell(problem, group, first), MemoryMarshal.Cast<TReal, TLane>(cells));
        }
    }

    public void Run(IReadOnlyList<Stage> stages, int iteration, int iterations, float[]?[]? draws)
    {
        Wait();
        long length = draws is null ? 0 : DrawLength(iterations);
        if (filling.Length < length)
        {
            filling.Dispose();
            filling = device.Accelerator.Allocate1D<float>(length);
        }

        long chains = (long)plan.Problems.Count * plan.Chains;
        foreach (
            var (stage, launch) in LaunchPlanner.Plan(
                stages,
                iteration,
                iterations,
                Math.Max(repeats, 1),
                draws is not null,
                chains,
                budget
            )
        )
        {
            Launch(stage.Type, launch, stage.Layout, iterations);
        }

        CollectPending();
        if (draws is not null)
        {
            (filling, filled) = (filled, filling);
            pending = (draws, iterations);
        }
    }

    public void Flush()
    {
        Wait();
        CollectPending();
    }

    public float[] Reduce()
    {
        var kernel = device.Reducer<TLane>();
        lock (device.Launching)
        {
            kernel(compute, new KernelConfig(plan.Problems.Count, reducers), state.View, table.View, partials.View, sums.View, shape);
        }

        traffic.Launched();
        traffic.Observer?.Invoke(StreamStep.Launch, compute);
        var result = new float[sums.Length];
        Download<float>(compute, sums, 0, result);
        return result;
    }

    public void Dispose()
    {
        Wait();
        foreach (IDisposable owned in (IDisposable[])[state, constants, table, knobs, partials, sums, filling, filled, compute, copy])
        {
            owned.Dispose();
        }
    }

    private void Launch(KernelType stage, Launch launch, int layout, int draws)
    {
        var grid = new KernelConfig(plan.Problems.Count * shape.GroupsPerProblem, shape.Width * shape.Team);
        var kernel = device.Stage<TLane>(stage, shape.Team > 1);
        lock (device.Launching)
        {
            kernel(
                compute,
                grid,
                state.View,
                constants.View,
                table.View,
                knobs.View,
                filling.View,
                shape with
                {
                    Draws = draws,
                },
                launch,
                layout
            );
        }

        traffic.Launched();
        traffic.Observer?.Invoke(StreamStep.Launch, compute);
    }

    private void Wait()
    {
        compute.Synchronize();
        traffic.Observer?.Invoke(StreamStep.Wait, compute);
    }

    private long DrawLength(int draws) =>
        (long)plan.Problems.Count * plan.Quantities * DrawLayout.Tiles(shape.GroupsPerProblem * shape.Width) * DrawLayout.Tile * draws;

    private int FirstCell(int problem, int group, Slot slot) =>
        ((problem * shape.GroupsPerProblem + group) * shape.Slots + (int)slot) * shape.Width;

    private void CollectPending()
    {
        if (pending is not var (targets, draws))
        {
            return;
        }

        pending = null;
        int length = (int)DrawLength(draws),
            own = length / (plan.Problems.Count * plan.Quantities),
            tile = DrawLayout.Tile * draws;
        staging = staging.Length < length ? new float[length] : staging;
        Download(copy, filled, 0, staging.AsSpan(0, length));

        for (int problem = 0; problem < targets.Length; problem++)
        {
            for (int quantity = 0; quantity < plan.Quantities && targets[problem] is { } target; quantity++)
            {
                staging
                    .AsSpan((problem * plan.Quantities + quantity) * own, DrawLayout.Tiles(plan.Chains) * tile)
                    .CopyTo(target.AsSpan((quantity * DrawLayout.Tiles(plan.TotalChains) + plan.FirstChain / DrawLayout.Tile) * tile));
            }
        }
    }

    private void Upload<T>(MemoryBuffer1D<T, Stride1D.Dense> buffer, int index, ReadOnlySpan<T> values)
        where T : unmanaged
    {
        if (!values.IsEmpty)
        {
            buffer.View.BaseView.SubView(index, values.Length).CopyFromCPU(compute, values);
            traffic.Moved(values.Length * Unsafe.SizeOf<T>(), 0);
        }
    }

    private void Download<T>(AcceleratorStream stream, MemoryBuffer1D<T, Stride1D.Dense> buffer, int index, Span<T> values)
        where T : unmanaged
    {
        if (!values.IsEmpty)
        {
            buffer.View.BaseView.SubView(index, values.Length).CopyToCPU(stream, values);
            traffic.Observer?.Invoke(StreamStep.Download, stream);
            traffic.Moved(0, values.Length * Unsafe.SizeOf<T>());
        }
    }
}
