using ILGPU;

namespace GpuBridge.Kernels;

/// <summary>
/// How a device's buffers are cut up. A work group is <c>Width</c> chains by <c>Team</c> members, chains fastest, so that
/// neighbouring threads touch neighbouring addresses. Its last <c>Team</c> slots carry the team's sums.
/// </summary>
internal record struct DeviceShape(
    int Width,
    int Team,
    int Slots,
    int GroupsPerProblem,
    int Chains,
    int FirstChain,
    int ConstantStride,
    int TableStride,
    int Knobs,
    int Tallies,
    int Quantities,
    int Draws
);

/// <summary>Whether a kernel is compiled for teams.</summary>
internal interface ITeam
{
    static abstract bool Shared { get; }
}

internal readonly struct Together : ITeam
{
    public static bool Shared => true;
}

/// <summary>One thread a chain, and so no barriers: a compiler for CPU devices spends minutes on those.</summary>
internal readonly struct Alone : ITeam
{
    public static bool Shared => false;
}

/// <summary>A device thread's block: one chain, shared with the other members of its team.</summary>
internal readonly struct DeviceBlock<T, TTeam> : IBlock<T>
    where T : unmanaged, ILane<T>, IScalarLane<T>
    where TTeam : struct, ITeam
{
    private readonly ArrayView<T> state,
        constants;
    private readonly ArrayView<int> table;
    private readonly ArrayView<float> knobs,
        draws;
    private readonly int firstCell,
        firstConstant,
        firstEntry,
        firstKnob,
        firstDraw,
        quantityStride,
        width;
    private readonly Slot exchange;

    [MethodImpl(Inline)]
    public DeviceBlock(
        ArrayView<T> state,
        ArrayView<T> constants,
        ArrayView<int> table,
        ArrayView<float> knobs,
        ArrayView<float> draws,
        DeviceShape shape
    )
    {
        this.state = state;
        this.constants = constants;
        this.table = table;
        this.knobs = knobs;
        this.draws = draws;
        int group = Grid.IdxX,
            column = Group.IdxX % shape.Width;
        int problem = group / shape.GroupsPerProblem;
        int chain = (group - problem * shape.GroupsPerProblem) * shape.Width + column;
        width = shape.Width;
        exchange = (Slot)(shape.Slots - shape.Team);
        firstCell = group * shape.Slots * shape.Width + column;
        firstConstant = problem * shape.ConstantStride;
        firstEntry = problem * shape.TableStride;
        firstKnob = problem * shape.Knobs;
        quantityStride = DrawLayout.Tiles(shape.GroupsPerProblem * shape.Width) * DrawLayout.Tile * shape.Draws;
        firstDraw = problem * shape.Quantities * quantityStride + DrawLayout.Start(chain, shape.Draws);
        Chain = shape.FirstChain + chain;
        Rank = TTeam.Shared ? Group.IdxX / shape.Width : 0;
        Size = TTeam.Shared ? shape.Team : 1;
    }

    public int Chain { get; }

    public int Rank { get; }

    public int Size { get; }

    public T this[Slot slot]
    {
        get => state[firstCell + (int)slot * width];
        set => state[firstCell + (int)slot * width] = value;
    }

    public T this[Slot slot, int offset]
    {
        get => this[slot + offset];
        set => this[slot + offset] = value;
    }

    public T Constant(Constant index) => constants[firstConstant + (int)index];

    public T Constant(Constant index, int offset) => constants[firstConstant + (int)index + offset];

    public ref int Table(Entry entry) => ref table[firstEntry + (int)entry];

    public float Tuning(Knob knob) => knobs[firstKnob + (int)knob];

    public void Sync()
    {
        if (TTeam.Shared)
        {
            Group.Barrier();
        }
    }

    // Through global memory: on OpenCL, ILGPU's barrier does not fence shared memory.
    public T Sum(T value)
    {
        if (!TTeam.Shared)
        {
            return value;
        }

        this[exchange + Rank] = value;
        Group.Barrier();
        T sum = 0.0;
        for (int member = 0; member < Size; member++)
        {
            sum += this[exchange + member];
        }

        Group.Barrier();
        return sum;
    }

    public void Record(int draw, int quantity, T value) =>
        draws[firstDraw + quantity * quantityStride + draw * DrawLayout.Tile] = T.ToSingle(value);
}
