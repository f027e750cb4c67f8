using ILGPU;
using ILGPU.Runtime;

namespace GpuBridge.Kernels;

/// <summary>
/// A device thread's block: one lane, shared with the other members of its team. The lane is a <typeparamref name="TWide"/>, or one of the
/// chains of that, which then has as many times fewer members. The threads and the state are the same either way.
/// </summary>
internal readonly struct DeviceBlock<T, TWide, TReal, TBundle> : IBlock<T>
    where T : unmanaged, ILane<T>, IDeviceLane<T, TReal>
    where TWide : unmanaged, ILane<TWide>, IDeviceLane<TWide, TReal>
    where TReal : unmanaged
    where TBundle : struct, IBundle
{
    /// <summary>A larger team sums in two steps.</summary>
    private const int Fan = 16;

    private readonly DeviceViews<TWide, TReal> views;
    private readonly ArrayView<T> state,
        near,
        exchange;
    private readonly int firstDraw,
        quantityStride,
        columns,
        column;

    [MethodImpl(Inline)]
    public DeviceBlock(DeviceViews<TWide, TReal> views, ArrayView<T> near, ArrayView<T> exchange)
    {
        (this.views, this.exchange) = (views, exchange);
        var shape = views.Shape;
        columns = shape.Columns * Narrowing;
        column = Group.IdxX & (columns - 1);
        int chain = views.FirstChain + column * T.Chains;

        // ILGPU computes every address anew, so each view starts at what this thread reads.
        state = views.State.Cast<T>().AsAligned(Interop.SizeOf<T>()).SubView(column);
        this.near = TBundle.Shared ? near.SubView(column) : state.SubView((int)shape.Parts * Stride);
        quantityStride = DrawLayout.Tiles(shape.Lanes * TWide.Chains) * DrawLayout.Tile * shape.Draws;
        firstDraw = views.Problem * shape.Quantities * quantityStride + DrawLayout.Start(chain, shape.Draws);
        Chain = shape.FirstChain + chain;
        Rank = TBundle.Shared ? views.WideRank / Narrowing : 0;
        Size = TBundle.Shared ? shape.Team / Narrowing : 1;
    }

    public static bool Unrolls => TBundle.Shared;

    public static bool Splits => TBundle.Shared & Stride < Bundle32.Width;

    public int Chain { get; }

    public int Rank { get; }

    public int Size { get; }

    public Slot Parts => views.Shape.Parts;

    private static int Narrowing => TWide.Chains / T.Chains;

    /// <summary>From one slot to the next.</summary>
    public static int Stride => TBundle.Width * Narrowing;

    public T this[Slot slot]
    {
        get => state[(int)slot * Stride];
        set => state[(int)slot * Stride] = value;
    }

    public T this[Slot slot, int offset]
    {
        get => state.SubView((int)slot * Stride)[offset * Stride];
        set => state.SubView((int)slot * Stride)[offset * Stride] = value;
    }

    public T this[Near place, int offset = 0]
    {
        get => near.SubView((int)place * Stride)[offset * Stride];
        set => near.SubView((int)place * Stride)[offset * Stride] = value;
    }

    public T Constant(Constant index) => T.Broadcast(views.Constants[(int)index]);

    public T Constant(Constant index, int offset) => T.Broadcast(views.Constants.SubView((int)index)[offset]);

    public void Constants(Constant index, int offset, out T a, out T b, out T c, out T d)
    {
        var four = views.Constants.SubView((int)index).SubView(offset).Cast<Four<TReal>>().AsAligned(16)[0];
        a = T.Broadcast(four.A);
        b = T.Broadcast(four.B);
        c = T.Broadcast(four.C);
        d = T.Broadcast(four.D);
    }

    public bool AddByElement(T x, Constant index, int offset, ref T s0, ref T s1, ref T s2, ref T s3) => false;

    public ref int Table(Entry entry) => ref views.Table[(int)entry];

    public float Tuning(Knob knob) => views.Knobs[(int)knob];

    /// <summary>A product uses no shared memory.</summary>
    public void Multiply<TProduct>(TProduct product)
        where TProduct : struct, IProduct =>
        product.Run<TWide, DeviceBlock<TWide, TWide, TReal, TBundle>>(new(views, views.State, views.State));

    public void Sync()
    {
        if (TBundle.Shared)
        {
            Group.Barrier();
        }
    }

    public T Sum(T value) => Share(Total(value));

    public T Total(T value)
    {
        if (!TBundle.Shared)
        {
            return value;
        }

        Term(Rank) = value;
        Group.Barrier();
        if (Splits)
        {
            for (int member = Rank + Fan; member < Size & Rank < Fan; member += Fan)
            {
                value += Term(member);
                Term(Rank) = value;
            }

            Group.Barrier();
        }

        for (int member = 1, end = Rank == 0 ? IntrinsicMath.Min(Size, Fan) : 0; member < end; member++)
        {
            value += Term(member);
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
        exchange[Rank * columns + column] = value;

        Group.Barrier();
        return exchange[column];
    }

    public bool AnyLess(T a, T b)
    {
        if (!TBundle.Shared)
        {
            return T.AnyLess(a, b);
        }

        Term(Rank) = T.IfLess(a, b, 1.0, 0.0);
        Group.Barrier();
        T found = 0.0;
        for (int other = 0; other < columns; other++)
        {
            found += exchange[DeviceShape.LargestGroup + Rank * columns + other];
        }

        Group.Barrier();
        return T.AnyLess(0.0, found);
    }

    public void Record(int draw, int quantity, T value) =>
        T.StoreSingles(value, views.Draws, firstDraw + quantity * quantityStride + draw * DrawLayout.Tile);

    /// <summary>A member's term of a sum.</summary>
    private ref T Term(int member) => ref exchange[DeviceShape.LargestGroup + member * columns + column];
}
