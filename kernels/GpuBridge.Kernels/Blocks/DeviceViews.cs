using ILGPU;

namespace GpuBridge.Kernels;

/// <summary>A work group's part of the buffers.</summary>
internal readonly struct DeviceViews<TWide, TReal>
    where TWide : unmanaged, ILane<TWide>, IDeviceLane<TWide, TReal>
    where TReal : unmanaged
{
    /// <summary>From the group's first lane on.</summary>
    public readonly ArrayView<TWide> State;
    public readonly ArrayView<TReal> Constants;
    public readonly ArrayView<int> Table;
    public readonly ArrayView<float> Knobs,
        Draws;
    public readonly DeviceShape Shape;

    /// <summary>The group's problem, its first chain there, and this thread's rank in the team of a whole lane.</summary>
    public readonly int Problem,
        FirstChain,
        WideRank;

    [MethodImpl(Inline)]
    public DeviceViews(
        ArrayView<TWide> state,
        ArrayView<TReal> constants,
        ArrayView<int> table,
        ArrayView<float> knobs,
        ArrayView<float> draws,
        DeviceShape shape,
        int width
    )
    {
        int lane = shape.FirstLane + Grid.IdxX * shape.Columns;
        Problem = lane / shape.Lanes;
        FirstChain = (lane - Problem * shape.Lanes) * TWide.Chains;
        WideRank = Group.IdxX / shape.Columns;
        State = state.SubView(lane / width * shape.Slots * width + lane % width);
        Constants = constants.SubView(Problem * shape.ConstantStride);
        Table = table.SubView(Problem * shape.TableStride, shape.TableStride);
        Knobs = knobs.SubView(Problem * shape.Knobs, shape.Knobs);
        (Draws, Shape) = (draws, shape);
    }
}
