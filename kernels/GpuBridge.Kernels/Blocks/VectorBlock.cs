namespace GpuBridge.Kernels;

/// <summary>The CPU's block: one vector of chains, its slots side by side in memory, and a team of one.</summary>
internal readonly unsafe struct VectorBlock<T>(T* slots, void* constants, int* table, VectorBlockContext* context) : IBlock<T>
    where T : unmanaged, IVectorLane<T>
{
    public static bool Unrolls => false;

    public static bool Splits => false;

    public Slot Parts => default;

    public int Chain
    {
        [MethodImpl(Inline)]
        get => context->Chain;
    }

    public int Rank
    {
        [MethodImpl(Inline)]
        get => 0;
    }

    public int Size
    {
        [MethodImpl(Inline)]
        get => 1;
    }

    public T this[Slot slot]
    {
        [MethodImpl(Inline)]
        get => slots[(uint)slot];
        [MethodImpl(Inline)]
        set => slots[(uint)slot] = value;
    }

    public T this[Slot slot, int offset]
    {
        [MethodImpl(Inline)]
        get => (slots + (uint)slot)[offset];
        [MethodImpl(Inline)]
        set => (slots + (uint)slot)[offset] = value;
    }

    /// <summary>It lies just before the slots.</summary>
    public T this[Near place, int offset = 0]
    {
        [MethodImpl(Inline)]
        get => (slots + (uint)place)[offset - (int)Near.End];
        [MethodImpl(Inline)]
        set => (slots + (uint)place)[offset - (int)Near.End] = value;
    }

    [MethodImpl(Inline)]
    public T Constant(Constant index) => T.Broadcast(constants, (nint)(uint)index);

    [MethodImpl(Inline)]
    public T Constant(Constant index, int offset) => T.Broadcast(constants, (nint)(uint)index + offset);

    [MethodImpl(Inline)]
    public void Constants(Constant index, int offset, out T a, out T b, out T c, out T d)
    {
        nint at = (nint)(uint)index + offset;
        a = T.Broadcast(constants, at);
        b = T.Broadcast(constants, at + 1);
        c = T.Broadcast(constants, at + 2);
        d = T.Broadcast(constants, at + 3);
    }

    [MethodImpl(Inline)]
    public ref int Table(Entry entry) => ref table[(uint)entry];

    [MethodImpl(Inline)]
    public float Tuning(Knob knob) => context->Knobs[(int)knob];

    [MethodImpl(Inline)]
    public void Multiply<TProduct>(TProduct product)
        where TProduct : struct, IProduct => product.Run<T, VectorBlock<T>>(this);

    [MethodImpl(Inline)]
    public T Sum(T value) => value;

    [MethodImpl(Inline)]
    public T Total(T value) => value;

    [MethodImpl(Inline)]
    public T Share(T value) => value;

    [MethodImpl(Inline)]
    public void Sync() { }

    [MethodImpl(Inline)]
    public bool AnyLess(T a, T b) => T.AnyLess(a, b);

    [MethodImpl(Inline)]
    public void Record(int draw, int quantity, T value) =>
        T.StoreSingles(value, context->Draws + (nint)quantity * context->QuantityStride + draw * DrawLayout.Tile, context->TileStride);
}

/// <summary>The parts of a <see cref="VectorBlock{T}"/> that inner loops do not touch.</summary>
internal unsafe struct VectorBlockContext
{
    public float* Knobs;
    public float* Draws;
    public int QuantityStride;
    public int TileStride;
    public int Chain;
}
