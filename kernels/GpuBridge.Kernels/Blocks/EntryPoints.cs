using ILGPU;

namespace GpuBridge.Kernels;

/// <summary>The two kernels that ILGPU compiles: any stage, and the reduction of the tallies.</summary>
internal static class EntryPoints
{
    public static void Stage<TStage, T, TTeam>(
        ArrayView<T> state,
        ArrayView<T> constants,
        ArrayView<int> integers,
        ArrayView<float> controls,
        ArrayView<float> draws,
        DeviceShape shape,
        Launch launch
    )
        where TStage : struct, IStage<T, DeviceBlock<T, TTeam>>
        where T : unmanaged, ILane<T>, IScalarLane<T>
        where TTeam : struct, ITeam
    {
        var block = new DeviceBlock<T, TTeam>(state, constants, integers, controls, draws, shape);
        int repeats = (int)block.Tuning(Control.Repeats);
        for (int n = 0; n < launch.Transitions(repeats); n++)
        {
            TStage.Run(block, launch.At(n, repeats));
        }
    }

    /// <summary>One work group a problem: sums each tally over the problem's chains, and clears it.</summary>
    public static void Reduce<T>(ArrayView<T> state, ArrayView<float> partials, ArrayView<float> sums, DeviceShape shape)
        where T : unmanaged, ILane<T>, IScalarLane<T>
    {
        int problem = Grid.IdxX,
            first = problem * Tally.Sums * Group.DimX;
        for (int sum = 0; sum < Tally.Sums; sum++)
        {
            float partial = 0;
            for (int chain = Group.IdxX; chain < shape.Chains; chain += Group.DimX)
            {
                int cell = (problem * shape.GroupsPerProblem + chain / shape.Width) * shape.Rows * shape.Width + chain % shape.Width;
                int own = cell + sum * shape.Width;
                partial += Tally.Term(sum, T.ToSingle(state[own]), T.ToSingle(state[cell + Tally.Transitions * shape.Width]));
                state[own] = 0.0;
            }

            partials[first + sum * Group.DimX + Group.IdxX] = partial;
        }

        Group.Barrier();
        for (int sum = Group.IdxX; sum < Tally.Sums; sum += Group.DimX)
        {
            float total = 0;
            for (int member = 0; member < Group.DimX; member++)
            {
                total += partials[first + sum * Group.DimX + member];
            }

            sums[problem * Tally.Sums + sum] = total;
        }
    }
}
