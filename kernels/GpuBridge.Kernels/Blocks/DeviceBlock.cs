using ILGPU;
using ILGPU.Runtime;

namespace GpuBridge.Kernels;

/// <summary>A device thread's block: one lane, shared with the other members of its team.</summary>
internal readonly struct DeviceBlock<T, TReal, TBundle> : IBlock<T>
    where T : unmanaged, ILane<T>, IDeviceLane<T, TReal>
    where TReal : unmanaged
    where TBundle : struct, IBundle
{
    /// <summary>A larger team sums in two steps.</summary>
    private const int Fan = 16;

    private readonly ArrayView<T> state,
        group;
    private readonly ArrayView<TReal> constants;
    private readonly ArrayView<Four<TReal>> fours;
    private readonly ArrayView<int> table;
    private readonly ArrayView<float> knobs,
        draws;
    private readonly int firstDraw,
        quantityStride,
        columns;
    private readonly Slot exchange;

    [MethodImpl(Inline)]
    public DeviceBlock(
        ArrayView<T> state,
        ArrayView<TReal> constants,
        ArrayView<int> table,
        ArrayView<float> knobs,
        ArrayView<float> draws,
        DeviceShape shape
    )
    {
        int lane = shape.FirstLane + Grid.IdxX * shape.Columns + Group.IdxX % shape.Columns,
            problem = lane / shape.Lanes,
            chain = (lane - problem * shape.Lanes) * T.Chains;

        // ILGPU computes every address anew, so each view starts at what this thread reads.
        this.state = state.AsAligned(16).SubView(lane / TBundle.Width * shape.Slots * TBundle.Width + lane % TBundle.Width);
        int first = lane - Group.IdxX % shape.Columns;
        group = state.AsAligned(16).SubView(first / TBundle.Width * shape.Slots * TBundle.Width + first % TBundle.Width);
        columns = shape.Columns;
        this.constants = constants.SubView(problem * shape.ConstantStride);
        fours = constants.Cast<Four<TReal>>().AsAligned(16).SubView(problem * (shape.ConstantStride >> 2));
        this.table = table.SubView(problem * shape.TableStride, shape.TableStride);
        this.knobs = knobs.SubView(problem * shape.Knobs, shape.Knobs);
        this.draws = draws;
        exchange = shape.Exchange;
        quantityStride = DrawLayout.Tiles(shape.Lanes * T.Chains) * DrawLayout.Tile * shape.Draws;
        firstDraw = problem * shape.Quantities * quantityStride + DrawLayout.Start(chain, shape.Draws);
        Chain = shape.FirstChain + chain;
        Rank = TBundle.Shared ? Group.IdxX / shape.Columns : 0;
        Size = TBundle.Shared ? shape.Team : 1;
    }

    public static bool Unrolls => TBundle.Shared;

    public static bool Splits => TBundle.Shared & TBundle.Width < Bundle32.Width;

    public int Chain { get; }

    public int Rank { get; }

    public int Size { get; }

    public Slot Parts => exchange + 2 * Size;

    public T this[Slot slot]
    {
        get => state[(int)slot * TBundle.Width];
        set => state[(int)slot * TBundle.Width] = value;
    }

    public T this[Slot slot, int offset]
    {
        get => this[slot + offset];
        set => this[slot + offset] = value;
    }

    public T Constant(Constant index) => T.Broadcast(constants[(int)index]);

    public T Constant(Constant index, int offset) => Constant(index + offset);

    public void Constants(Constant index, int offset, out T a, out T b, out T c, out T d)
    {
        var four = fours[((int)index + offset) >> 2];
        a = T.Broadcast(four.A);
        b = T.Broadcast(four.B);
        c = T.Broadcast(four.C);
        d = T.Broadcast(four.D);
    }

    public ref int Table(Entry entry) => ref table[(int)entry];

    public float Tuning(Knob knob) => knobs[(int)knob];

    public void Sync()
    {
        if (TBundle.Shared)
        {
            Group.Barrier();
        }
    }

    public T Sum(T value) => Share(Total(value));

    // Through global memory: on OpenCL, ILGPU's barrier does not fence shared memory.
    public T Total(T value)
    {
        if (!TBundle.Shared)
        {
            return value;
        }

        this[exchange + Size + Rank] = value;
        Group.Barrier();
        if (Splits)
        {
            for (int member = Rank + Fan; member < Size & Rank < Fan; member += Fan)
            {
                value += this[exchange + Size + member];
                this[exchange + Size + Rank] = value;
            }

            Group.Barrier();
        }

        for (int member = 1, end = Rank == 0 ? IntrinsicMath.Min(Size, Fan) : 0; member < end; member++)
        {
            value += this[exchange + Size + member];
        }

        return value;
    }

    public T Share(T value)
    {
        if (!TBundle.Shared)
        {
            return value;
        }

        // Every member stores, since PoCL's optimizer loses a store here that only the first makes.
        this[exchange + Rank] = value;

        Group.Barrier();
        return this[exchange];
    }

    public bool AnyLess(T a, T b)
    {
        if (!TBundle.Shared)
        {
            return T.AnyLess(a, b);
        }

        this[exchange + Size + Rank] = T.IfLess(a, b, 1.0, 0.0);
        Group.Barrier();
        T found = 0.0;
        for (int column = 0; column < columns; column++)
        {
            found += group[(int)(exchange + Size) * TBundle.Width + column];
        }

        Group.Barrier();
        return T.AnyLess(0.0, found);
    }

    public void Record(int draw, int quantity, T value) =>
        T.StoreSingles(value, draws, firstDraw + quantity * quantityStride + draw * DrawLayout.Tile);
}
