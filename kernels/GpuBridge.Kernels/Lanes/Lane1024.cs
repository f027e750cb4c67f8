using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace GpuBridge.Kernels;

/// <summary>
/// Thirty-two single-precision chains in two 512-bit registers. Each constant that is loaded feeds two multiply-adds, and long formulas
/// have two independent halves to overlap. It gives the same bits as <see cref="Lane512{T}"/>, and needs AVX-512's 32 registers.
/// </summary>
internal readonly unsafe struct Lane1024 : IVectorLane<Lane1024>, IWord<Lane1024>
{
    private readonly Vector512<float> u,
        v;

    [MethodImpl(Inline)]
    private Lane1024(Vector512<float> first, Vector512<float> second)
    {
        u = first;
        v = second;
    }

    [MethodImpl(Inline)]
    public static implicit operator Lane1024(double value) => Both(Vector512.Create((float)value));

    [MethodImpl(Inline)]
    public static Lane1024 operator +(Lane1024 a, Lane1024 b) => new(a.u + b.u, a.v + b.v);

    [MethodImpl(Inline)]
    public static Lane1024 operator -(Lane1024 a, Lane1024 b) => new(a.u - b.u, a.v - b.v);

    [MethodImpl(Inline)]
    public static Lane1024 operator *(Lane1024 a, Lane1024 b) => new(a.u * b.u, a.v * b.v);

    [MethodImpl(Inline)]
    public static Lane1024 operator /(Lane1024 a, Lane1024 b) => new(a.u / b.u, a.v / b.v);

    [MethodImpl(Inline)]
    public static Lane1024 operator -(Lane1024 a) => new(-a.u, -a.v);

    [MethodImpl(Inline)]
    public static Lane1024 Abs(Lane1024 a) => new(Vector512.Abs(a.u), Vector512.Abs(a.v));

    [MethodImpl(Inline)]
    public static Lane1024 Sqrt(Lane1024 a) => new(Vector512.Sqrt(a.u), Vector512.Sqrt(a.v));

    [MethodImpl(Inline)]
    public static bool AnyLess(Lane1024 a, Lane1024 b) => Vector512.LessThanAny(a.u, b.u) | Vector512.LessThanAny(a.v, b.v);

    [MethodImpl(Inline)]
    public static Lane1024 Floor(Lane1024 a) => new(Vector512.Floor(a.u), Vector512.Floor(a.v));

    [MethodImpl(Inline)]
    public static Lane1024 Min(Lane1024 a, Lane1024 b) => new(Avx512F.Min(a.u, b.u), Avx512F.Min(a.v, b.v));

    [MethodImpl(Inline)]
    public static Lane1024 Max(Lane1024 a, Lane1024 b) => new(Avx512F.Max(a.u, b.u), Avx512F.Max(a.v, b.v));

    [MethodImpl(Inline)]
    public static Lane1024 Scale(Lane1024 a, Lane1024 n) => new(Avx512F.Scale(a.u, n.u), Avx512F.Scale(a.v, n.v));

    [MethodImpl(Inline)]
    public static Lane1024 Exp2(Lane1024 a) => SinglePrecision.Exp2(a);

    [MethodImpl(Inline)]
    public static Lane1024 Log2(Lane1024 a) => SinglePrecision.Log2(a);

    [MethodImpl(Inline)]
    public static Lane1024 SinPi(Lane1024 a) => SinglePrecision.SinPi(a);

    [MethodImpl(Inline)]
    public static Lane1024 FromSingle(float value) => Both(Vector512.Create(value));

    [MethodImpl(Inline)]
    public static Lane1024 Broadcast(void* numbers, nint index) => Both(Vector512.Create(((float*)numbers)[index]));

    [MethodImpl(Inline)]
    public static Lane1024 Word(uint value) => Both(Vector512.Create(value).AsSingle());

    [MethodImpl(Inline)]
    public static Lane1024 MultiplyAdd(Lane1024 a, Lane1024 b, Lane1024 c) =>
        new(Avx512F.FusedMultiplyAdd(a.u, b.u, c.u), Avx512F.FusedMultiplyAdd(a.v, b.v, c.v));

    [MethodImpl(Inline)]
    public static Lane1024 IfLess(Lane1024 a, Lane1024 b, Lane1024 less, Lane1024 otherwise) =>
        new(
            Vector512.ConditionalSelect(Vector512.LessThan(a.u, b.u), less.u, otherwise.u),
            Vector512.ConditionalSelect(Vector512.LessThan(a.v, b.v), less.v, otherwise.v)
        );

    [MethodImpl(Inline)]
    public static Lane1024 Split(Lane1024 a, out Lane1024 exponent)
    {
        var first = (a.u.AsInt32() - Vector512.Create(SinglePrecision.RootHalfBits)) >> SinglePrecision.FractionBits;
        var second = (a.v.AsInt32() - Vector512.Create(SinglePrecision.RootHalfBits)) >> SinglePrecision.FractionBits;
        exponent = new(Vector512.ConvertToSingle(first), Vector512.ConvertToSingle(second));
        return new(
            (a.u.AsInt32() - (first << SinglePrecision.FractionBits)).AsSingle(),
            (a.v.AsInt32() - (second << SinglePrecision.FractionBits)).AsSingle()
        );
    }

    [MethodImpl(Inline)]
    public static void StoreSingles(Lane1024 a, float* destination, int tileStride)
    {
        a.u.Store(destination);
        a.v.Store(destination + tileStride);
    }

    [MethodImpl(Inline)]
    public static Four<Lane1024> Uniforms(Counter counter) => ToUniforms(Threefry.Words<Lane1024>(counter));

    [MethodImpl(Inline)]
    public static Four<Lane1024> Uniforms(Counter counter, Lane1024 offset) =>
        ToUniforms(
            Threefry.Words(
                counter,
                new Lane1024(Vector512.ConvertToInt32Native(offset.u).AsSingle(), Vector512.ConvertToInt32Native(offset.v).AsSingle())
            )
        );

    [MethodImpl(Inline)]
    public static Lane1024 ChainWords(uint first) =>
        new(
            (Vector512<uint>.Indices + Vector512.Create(first)).AsSingle(),
            (Vector512<uint>.Indices + Vector512.Create(first + 16)).AsSingle()
        );

    [MethodImpl(Inline)]
    public static Lane1024 AddWords(Lane1024 a, Lane1024 b) =>
        new((a.u.AsUInt32() + b.u.AsUInt32()).AsSingle(), (a.v.AsUInt32() + b.v.AsUInt32()).AsSingle());

    [MethodImpl(Inline)]
    public static Lane1024 RotateXor(Lane1024 a, int bits, Lane1024 b) =>
        new(
            Avx512F.RotateLeftVariable(a.u.AsUInt32(), Vector512.Create((uint)bits)).AsSingle() ^ b.u,
            Avx512F.RotateLeftVariable(a.v.AsUInt32(), Vector512.Create((uint)bits)).AsSingle() ^ b.v
        );

    [MethodImpl(Inline)]
    private static Lane1024 Both(Vector512<float> value) => new(value, value);

    [MethodImpl(Inline)]
    private static Four<Lane1024> ToUniforms(Four<Lane1024> w) => new(ToUniform(w.A), ToUniform(w.B), ToUniform(w.C), ToUniform(w.D));

    [MethodImpl(Inline)]
    private static Lane1024 ToUniform(Lane1024 word) =>
        Threefry.ToUniform(
            new Lane1024(Vector512.ConvertToSingle(word.u.AsInt32() >>> 1), Vector512.ConvertToSingle(word.v.AsInt32() >>> 1))
        );
}
