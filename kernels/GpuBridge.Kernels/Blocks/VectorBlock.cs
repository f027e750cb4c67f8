namespace GpuBridge.Kernels;

/// <summary>The CPU's block: one vector of chains, its rows side by side in memory, and a team of one.</summary>
internal readonly unsafe struct VectorBlock<T>(T* rows, void* constants, VectorBlockContext* context) : IBlock<T>
    where T : unmanaged, IVectorLane<T>
{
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

    public T this[int row]
    {
        [MethodImpl(Inline)]
        get => rows[(uint)row];
        [MethodImpl(Inline)]
        set => rows[(uint)row] = value;
    }

    [MethodImpl(Inline)]
    public T Constant(int index) => T.Broadcast(constants, (nint)(uint)index);

    [MethodImpl(Inline)]
    public T Constant(int index, int offset) => T.Broadcast(constants, (nint)(uint)index + offset);

    [MethodImpl(Inline)]
    public int Integer(int index) => context->Integers[index];

    [MethodImpl(Inline)]
    public float Tuning(int index) => context->Controls[index];

    [MethodImpl(Inline)]
    public T Sum(T value) => value;

    [MethodImpl(Inline)]
    public void Sync() { }

    [MethodImpl(Inline)]
    public void Record(int draw, int quantity, T value) =>
        T.StoreSingles(value, context->Draws + (nint)quantity * context->QuantityStride + draw * DrawLayout.Tile, context->TileStride);
}

/// <summary>The parts of a <see cref="VectorBlock{T}"/> that inner loops do not touch.</summary>
internal unsafe struct VectorBlockContext
{
    public int* Integers;
    public float* Controls;
    public float* Draws;
    public int QuantityStride;
    public int TileStride;
    public int Chain;
}
