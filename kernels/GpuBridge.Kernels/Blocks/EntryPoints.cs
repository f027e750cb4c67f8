using ILGPU;

namespace GpuBridge.Kernels;

/// <summary>How the chains' state lies, for the kernel that reads it one chain at a time.</summary>
internal record struct TallyShape(int Chains, int Width, int Slots, int Bundles, int TableStride, int Tallies);

/// <summary>The kernels that run chains: any stage, and the reduction of the tallies.</summary>
internal static class EntryPoints
{
    public static void Stage<TStage, T, TWide, TReal, TBundle>(
        ArrayView<TWide> state,
        ArrayView<TReal> constants,
        ArrayView<int> table,
        ArrayView<float> knobs,
        ArrayView<float> draws,
        DeviceShape shape,
        Launch launch,
        int stage
    )
        where TStage : struct, IStage<T, DeviceBlock<T, TWide, TReal, TBundle>>
        where T : unmanaged, ILane<T>, IDeviceLane<T, TReal>
        where TWide : unmanaged, ILane<TWide>, IDeviceLane<TWide, TReal>
        where TReal : unmanaged
        where TBundle : struct, IBundle
    {
        // A stage that keeps wide lanes has no near memory.
        var block = new DeviceBlock<T, TWide, TReal, TBundle>(
            new(state, constants, table, knobs, draws, shape, TBundle.Width),
            SharedMemory.Allocate<T>((T.Chains > 1 ? 1 : (int)Near.End) * DeviceBlock<T, TWide, TReal, TBundle>.Stride),
            SharedMemory.Allocate<T>(2 * DeviceShape.LargestGroup)
        );
        int repeats = (int)block.Tuning(Knob.Repeats);
        for (int n = 0; n < launch.Transitions(repeats); n++)
        {
            TStage.Run(block, launch.At(n, repeats, stage));
        }
    }

    /// <summary>One work group a problem: sums each tally over the problem's chains, and clears it.</summary>
    public static void Reduce<T>(
        ArrayView<T> state,
        ArrayView<int> table,
        ArrayView<float> partials,
        ArrayView<float> sums,
        TallyShape shape
    )
        where T : unmanaged, ILane<T>, IScalarLane<T>
    {
        int problem = Grid.IdxX,
            first = problem * shape.Tallies * Group.DimX;
        ref readonly var header = ref table[problem * shape.TableStride].As<Header>();
        for (int sum = 0; sum < shape.Tallies; sum++)
        {
            ref readonly var tally = ref table[problem * shape.TableStride + (int)header.Tallies + sum * Layouts.Size<Tally>()].As<Tally>();
            float partial = 0;
            for (int chain = Group.IdxX; chain < shape.Chains; chain += Group.DimX)
            {
                int cell = (problem * shape.Bundles + chain / shape.Width) * shape.Slots * shape.Width + chain % shape.Width;
                int own = cell + (int)tally.Slot * shape.Width;
                partial += Tally.Term(
                    tally.Harmonic,
                    T.ToSingle(state[own]),
                    T.ToSingle(state[cell + (int)header.Transitions * shape.Width])
                );
                state[own] = 0.0;
            }

            partials[first + sum * Group.DimX + Group.IdxX] = partial;
        }

        Group.Barrier();
        for (int sum = Group.IdxX; sum < shape.Tallies; sum += Group.DimX)
        {
            float total = 0;
            for (int member = 0; member < Group.DimX; member++)
            {
                total += partials[first + sum * Group.DimX + member];
            }

            sums[problem * shape.Tallies + sum] = total;
        }
    }
}
