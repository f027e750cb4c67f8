using System.Numerics;
using System.Runtime.InteropServices;
using ILGPU;
using ILGPU.Runtime;

namespace GpuBridge.Engines;

/// <summary>
/// The back end for CUDA, OpenCL and the emulator. Draws stay on the device, or else one chunk is copied on a second stream while the next
/// is made.
/// </summary>
internal sealed class DeviceEngine<TLane, TOne, TReal> : IEngine
    where TLane : unmanaged, ILane<TLane>, IDeviceLane<TLane, TOne>
    where TOne : unmanaged, ILane<TOne>, IScalarLane<TOne>
    where TReal : unmanaged, IFloatingPoint<TReal>
{
    /// <summary>Draws that stay leave this share of the free memory for their summary.</summary>
    private const double SummaryShare = 0.25;

    /// <summary>The threads that sum a problem's tallies.</summary>
    private const int Reducers = 64;

    private static readonly int Words = Unsafe.SizeOf<TReal>() / sizeof(int);

    private readonly EnginePlan plan;
    private readonly Arrangement arrangement;
    private readonly bool keepsDraws;
    private readonly int bundles;
    private readonly DeviceQueue compute,
        copy;
    private readonly DeviceMemory memory;
    private readonly Dictionary<KernelType, DeviceKernel> kernels = [];
    private readonly Stack<IDisposable> owned = [];
    private readonly MemoryBuffer1D<float, Stride1D.Dense> sums;
    private DeviceShape shape;
    private MemoryBuffer1D<float, Stride1D.Dense>? filling,
        filled;
    private (float[]?[] Targets, int Draws)? pending;
    private float[] staging = [];
    private int repeats;

    public DeviceEngine(OpenAccelerator device, EnginePlan plan, EngineSettings settings, Arrangement arrangement)
    {
        (this.plan, this.arrangement) = (plan, arrangement);
        keepsDraws = device.Summarizes(settings);
        bundles = (plan.Chains + arrangement.BundleChains - 1) / arrangement.BundleChains;
        int problems = plan.Problems.Count,
            slots = plan.Slots + (arrangement.HasTeams ? arrangement.Team * PackedMatrix.Tile : (int)Near.End);
        shape = new(
            arrangement.Width,
            arrangement.Team,
            (Slot)plan.Slots,
            slots,
            bundles * arrangement.Width,
            0,
            plan.FirstChain,
            plan.ConstantStride,
            plan.TableStride,
            plan.Knobs,
            plan.Quantities,
            0
        );
        try
        {
            owned.Push(compute = new(device, settings));
            owned.Push(copy = new(device, settings));
            owned.Push(
                memory = new(
                    compute,
                    problems * bundles,
                    (long)slots * arrangement.BundleChains * Words,
                    (long)problems * plan.ConstantStride * Words,
                    problems * plan.TableStride,
                    problems * plan.Knobs
                )
            );
            owned.Push(sums = device.Allocate<float>(problems * plan.Tallies * (1 + Reducers), "the tallies"));
            for (int problem = 0; problem < problems; problem++)
            {
                plan.Problems[problem].Load(this, problem);
                memory.Write(Destination.Table, problem, problem * plan.TableStride, plan.Problems[problem].Table);
            }

            Reduce();
        }
        catch
        {
            Release();
            throw;
        }
    }

    private int Tiles => DrawLayout.Tiles(bundles * arrangement.BundleChains);

    /// <summary>Some drivers compile at the first launch, so this makes an empty one.</summary>
    public void Compile(KernelType stage)
    {
        Launch(new(stage, 0, 1), Kernels.Launch.Whole(0, 0, -1), sums.View, 0);
        compute.Wait();
    }

    public void SetKnobs(float[] knobs)
    {
        repeats = (int)knobs.Where((_, index) => index % plan.Knobs == (int)Knob.Repeats).Max();
        memory.Write(Destination.Knobs, 0, 0, MemoryMarshal.Cast<float, int>(knobs));
    }

    public void SetConstants(int problem, Constant index, ReadOnlySpan<double> values)
    {
        var converted = new TReal[values.Length];
        for (int i = 0; i < values.Length; i++)
        {
            converted[i] = TReal.CreateTruncating(values[i]);
        }

        memory.Write(
            Destination.Constants,
            problem,
            (problem * plan.ConstantStride + (int)index) * Words,
            MemoryMarshal.Cast<TReal, int>(converted)
        );
    }

    [MethodImpl(Optimized)]
    public double[] Read(int problem, Slot first, int slots)
    {
        int width = arrangement.BundleChains;
        var values = new double[slots * plan.Chains];
        var cells = MemoryMarshal.Cast<int, TReal>(memory.Read((int)first * width * Words, slots * width * Words));
        for (int chain = 0; chain < plan.Chains; chain++)
        {
            for (int slot = 0, at = (problem * bundles + chain / width) * slots * width + chain % width; slot < slots; slot++)
            {
                values[slot * plan.Chains + chain] = double.CreateTruncating(cells[at + slot * width]);
            }
        }

        return values;
    }

    public double[] Sample(int problem, Slot first, int slots, int every)
    {
        int width = arrangement.BundleChains,
            count = (plan.Chains + every - 1) / every;
        var picking = new Picking((int)first * width * Words, slots * Words, Words, every, width, count * slots * Words);
        var cells = MemoryMarshal.Cast<int, TReal>(memory.Read(picking, plan.Problems.Count)[(problem * picking.Taken)..]);
        var values = new double[slots * count];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = double.CreateTruncating(cells[i % count * slots + i / count]);
        }

        return values;
    }

    [MethodImpl(Optimized)]
    public void Write(int problem, Slot first, double[] values)
    {
        int width = arrangement.BundleChains;
        var cells = new TReal[values.Length / plan.Chains * width];
        for (int bundle = 0; bundle < bundles; bundle++)
        {
            // Lanes past the last chain run too, so they get a real chain's state.
            for (int i = 0; i < cells.Length; i++)
            {
                cells[i] = TReal.CreateTruncating(values[i / width * plan.Chains + Math.Min(bundle * width + i % width, plan.Chains - 1)]);
            }

            int owner = problem * bundles + bundle;
            memory.Write(
                Destination.State,
                owner,
                (owner * shape.Slots + (int)first) * width * Words,
                MemoryMarshal.Cast<TReal, int>(cells)
            );
        }
    }

    public void Run(IReadOnlyList<Stage> stages, int iteration, int iterations, float[]?[]? draws)
    {
        compute.Wait();
        if (draws is not null && (filling?.Length ?? 0) < DrawLength(iterations))
        {
            filling?.Dispose();
            filling = compute.Device.Allocate<float>(DrawLength(iterations), "a chunk of draws");
        }

        Launch(stages, iteration, iterations, (filling ?? sums).View, iterations, draws is null ? -1 : 0);
        CollectPending();
        if (draws is not null)
        {
            (filling, filled) = (filled, filling);
            pending = (draws, iterations);
        }
    }

    public DeviceDraws? Reserve(int draws)
    {
        var device = compute.Device;
        double bytes = (double)DrawLength(draws) * sizeof(float);
        try
        {
            return
                keepsDraws
                && bytes < (1 - SummaryShare) * device.FreeBytes
                && device.Allocate<float>(DrawLength(draws), "the draws") is var buffer
                ? new(new(device, compute.Settings), buffer, Tiles, draws)
                : null;
        }
        catch (InputException)
        {
            return null;
        }
    }

    public void Run(IReadOnlyList<Stage> stages, int iteration, int iterations, DeviceDraws draws, int firstDraw)
    {
        compute.Wait();
        Launch(stages, iteration, iterations, draws.View, draws.Draws, firstDraw);
    }

    public void Flush()
    {
        compute.Wait();
        CollectPending();
    }

    public float[] Reduce()
    {
        memory.Hand();
        var kernel = compute.Device.Load(((Delegate)EntryPoints.Reduce<TOne>).Method);
        var totals = sums.View.BaseView.SubView(0, plan.Problems.Count * plan.Tallies);
        var layout = new TallyShape(plan.Chains, arrangement.BundleChains, shape.Slots, bundles, plan.TableStride, plan.Tallies);
        compute.Launch(
            kernel,
            new(plan.Problems.Count, Math.Min(Reducers, kernel.GroupLimit)),
            memory[Destination.State].Cast<TOne>(),
            memory[Destination.Table],
            sums.View.BaseView.SubView(totals.Length),
            totals,
            layout
        );
        return compute.Download(totals);
    }

    public void Dispose()
    {
        try
        {
            compute.Wait();
        }
        catch (AcceleratorException)
        {
            // The failure that ends this engine is already on its way to the caller.
            return;
        }

        Release();
    }

    private void Release()
    {
        filling?.Dispose();
        filled?.Dispose();
        while (owned.TryPop(out var each))
        {
            each.Dispose();
        }
    }

    private void Launch(IReadOnlyList<Stage> stages, int iteration, int iterations, ArrayView<float> draws, int capacity, int firstDraw)
    {
        long chains = (long)plan.Problems.Count * plan.Chains;
        foreach (
            var (stage, launch) in LaunchPlanner.Plan(
                stages,
                iteration,
                iterations,
                Math.Max(repeats, 1),
                firstDraw >= 0,
                chains,
                compute.Budget
            )
        )
        {
            Launch(stage, launch with { FirstDraw = launch.FirstDraw + Math.Max(firstDraw, 0) }, draws, capacity);
        }
    }

    /// <summary>Where even one step of all chains passes the budget, each launch takes only some of the work groups.</summary>
    private void Launch(Stage stage, Launch launch, ArrayView<float> draws, int capacity)
    {
        var kernel = Kernel(stage.Type);
        memory.Hand();
        int groups = plan.Problems.Count * shape.Lanes / shape.Columns,
            most = compute.MostGroups(stage.StepWork * shape.Columns * TLane.Chains);
        for (int first = 0; first < groups; first += most)
        {
            compute.Launch(
                kernel,
                new(Math.Min(most, groups - first), shape.Columns * shape.Team),
                memory[Destination.State].Cast<TLane>(),
                memory[Destination.Constants].Cast<TOne>(),
                memory[Destination.Table],
                memory[Destination.Knobs].Cast<float>(),
                draws,
                shape with
                {
                    FirstLane = first * shape.Columns,
                    Draws = capacity,
                },
                launch,
                stage.Layout
            );
        }
    }

    /// <summary>A kernel's own limit on its groups can be below the device's. Then teams shrink, and after them the lanes of a group.</summary>
    private DeviceKernel Kernel(KernelType stage)
    {
        if (!kernels.TryGetValue(stage, out var kernel))
        {
            kernels[stage] = kernel = compute.Device.Load(
                OpenAccelerator.EntryPoint(stage, typeof(TLane), typeof(TOne), arrangement.Bundle)
            );
            InputException.Require(
                kernel.GroupLimit >= TLane.Chains,
                $"{compute.Device.Accelerator.Name.Trim()} allows work groups of only {kernel.GroupLimit} threads. Use --device cpu."
            );
            int columns = Math.Min(shape.Columns, 1 << BitOperations.Log2((uint)(kernel.GroupLimit / TLane.Chains)));
            shape = shape with { Columns = columns, Team = Math.Min(shape.Team, kernel.GroupLimit / columns) & -TLane.Chains };
        }

        return kernel;
    }

    private long DrawLength(int draws) => (long)plan.Problems.Count * plan.Quantities * Tiles * DrawLayout.Tile * draws;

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
        copy.Download(filled!.View.BaseView, staging.AsSpan(0, length));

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
}
