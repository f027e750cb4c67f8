using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;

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

    /// <summary>ARM cannot broadcast from memory within a multiply-add, but can take one element of a register. Its only vectors have 128 bits.</summary>
    [MethodImpl(Inline)]
    public bool AddByElement(T x, Constant index, int offset, ref T s0, ref T s1, ref T s2, ref T s3)
    {
        if (AdvSimd.Arm64.IsSupported && typeof(T) == typeof(Lane128<float>))
        {
            var four = Vector128.Load((float*)constants + (uint)index + offset);
            s0 = From(AdvSimd.Arm64.FusedMultiplyAddBySelectedScalar(As<float>(s0), As<float>(x), four, 0));
            s1 = From(AdvSimd.Arm64.FusedMultiplyAddBySelectedScalar(As<float>(s1), As<float>(x), four, 1));
            s2 = From(AdvSimd.Arm64.FusedMultiplyAddBySelectedScalar(As<float>(s2), As<float>(x), four, 2));
            s3 = From(AdvSimd.Arm64.FusedMultiplyAddBySelectedScalar(As<float>(s3), As<float>(x), four, 3));
            return true;
        }

        if (AdvSimd.Arm64.IsSupported && typeof(T) == typeof(Lane128<double>))
        {
            double* at = (double*)constants + (uint)index + offset;
            var (low, high) = (Vector128.Load(at), Vector128.Load(at + 2));
            s0 = From(AdvSimd.Arm64.FusedMultiplyAddBySelectedScalar(As<double>(s0), As<double>(x), low, 0));
            s1 = From(AdvSimd.Arm64.FusedMultiplyAddBySelectedScalar(As<double>(s1), As<double>(x), low, 1));
            s2 = From(AdvSimd.Arm64.FusedMultiplyAddBySelectedScalar(As<double>(s2), As<double>(x), high, 0));
            s3 = From(AdvSimd.Arm64.FusedMultiplyAddBySelectedScalar(As<double>(s3), As<double>(x), high, 1));
            return true;
        }

        return false;
    }

    [MethodImpl(Inline)]
    private static Vector128<TReal> As<TReal>(T lane) => Unsafe.BitCast<T, Vector128<TReal>>(lane);

    [MethodImpl(Inline)]
    private static T From<TReal>(Vector128<TReal> vector) => Unsafe.BitCast<Vector128<TReal>, T>(vector);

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
