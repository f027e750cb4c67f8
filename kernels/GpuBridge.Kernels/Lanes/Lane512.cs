using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace GpuBridge.Kernels;

/// <summary>The chains in one 512-bit register; <typeparamref name="T"/> is float or double.</summary>
internal readonly unsafe struct Lane512<T> : IVectorLane<Lane512<T>>, IWord<Lane512<T>>
    where T : unmanaged
{
    private readonly Vector512<T> v;

    [MethodImpl(Inline)]
    private Lane512(Vector512<T> value) => v = value;

    [MethodImpl(Inline)]
    public static Lane512<T> operator +(Lane512<T> a, Lane512<T> b) => new(a.v + b.v);

    [MethodImpl(Inline)]
    public static Lane512<T> operator -(Lane512<T> a, Lane512<T> b) => new(a.v - b.v);

    [MethodImpl(Inline)]
    public static Lane512<T> operator *(Lane512<T> a, Lane512<T> b) => new(a.v * b.v);

    [MethodImpl(Inline)]
    public static Lane512<T> operator /(Lane512<T> a, Lane512<T> b) => new(a.v / b.v);

    [MethodImpl(Inline)]
    public static Lane512<T> operator -(Lane512<T> a) => new(-a.v);

    [MethodImpl(Inline)]
    public static Lane512<T> Abs(Lane512<T> a) => new(Vector512.Abs(a.v));

    [MethodImpl(Inline)]
    public static Lane512<T> Sqrt(Lane512<T> a) => new(Vector512.Sqrt(a.v));

    [MethodImpl(Inline)]
    public static Lane512<T> Min(Lane512<T> a, Lane512<T> b) => new(Vector512.MinNative(a.v, b.v));

    [MethodImpl(Inline)]
    public static Lane512<T> Max(Lane512<T> a, Lane512<T> b) => new(Vector512.MaxNative(a.v, b.v));

    [MethodImpl(Inline)]
    public static Lane512<T> Broadcast(void* numbers, nint index) => new(Vector512.Create(((T*)numbers)[index]));

    [MethodImpl(Inline)]
    public static Lane512<T> FromSingle(float value) => value;

    [MethodImpl(Inline)]
    public static Four<Lane512<T>> Uniforms(Counter counter) => ToUniforms(Threefry.Words<Lane512<T>>(counter));

    [MethodImpl(Inline)]
    public static Lane512<T> Word(uint value) => new(Vector512.Create(value).As<uint, T>());

    [MethodImpl(Inline)]
    public static Lane512<T> AddWords(Lane512<T> a, Lane512<T> b) => new((a.v.AsUInt32() + b.v.AsUInt32()).As<uint, T>());

    [MethodImpl(Inline)]
    public static implicit operator Lane512<T>(double value) =>
        typeof(T) == typeof(float) ? new(Vector512.Create((float)value).As<float, T>()) : new(Vector512.Create(value).As<double, T>());

    [MethodImpl(Inline)]
    public static Lane512<T> MultiplyAdd(Lane512<T> a, Lane512<T> b, Lane512<T> c) =>
        typeof(T) == typeof(float)
            ? new(Vector512.MultiplyAddEstimate(a.v.AsSingle(), b.v.AsSingle(), c.v.AsSingle()).As<float, T>())
            : new(Vector512.MultiplyAddEstimate(a.v.AsDouble(), b.v.AsDouble(), c.v.AsDouble()).As<double, T>());

    [MethodImpl(Inline)]
    public static Lane512<T> IfLess(Lane512<T> a, Lane512<T> b, Lane512<T> less, Lane512<T> otherwise) =>
        new(Vector512.ConditionalSelect(Vector512.LessThan(a.v, b.v), less.v, otherwise.v));

    [MethodImpl(Inline)]
    public static Lane512<T> Floor(Lane512<T> a) =>
        typeof(T) == typeof(float)
            ? new(Vector512.Floor(a.v.AsSingle()).As<float, T>())
            : new(Vector512.Floor(a.v.AsDouble()).As<double, T>());

    [MethodImpl(Inline)]
    public static Lane512<T> Scale(Lane512<T> a, Lane512<T> n) =>
        typeof(T) == typeof(float)
            ? new((a.v.AsInt32() + (Vector512.ConvertToInt32Native(n.v.AsSingle()) << SinglePrecision.FractionBits)).As<int, T>())
            : new((a.v.AsInt64() + (Vector512.ConvertToInt64Native(n.v.AsDouble()) << DoublePrecision.FractionBits)).As<long, T>());

    [MethodImpl(Inline)]
    public static Lane512<T> Split(Lane512<T> a, out Lane512<T> exponent)
    {
        if (typeof(T) == typeof(float))
        {
            var narrow = (a.v.AsInt32() - Vector512.Create(SinglePrecision.RootHalfBits)) >> SinglePrecision.FractionBits;
            exponent = new(Vector512.ConvertToSingle(narrow).As<float, T>());
            return new((a.v.AsInt32() - (narrow << SinglePrecision.FractionBits)).As<int, T>());
        }

        var wide = (a.v.AsInt64() - Vector512.Create(DoublePrecision.RootHalfBits)) >> DoublePrecision.FractionBits;
        exponent = new(Vector512.ConvertToDouble(wide).As<double, T>());
        return new((a.v.AsInt64() - (wide << DoublePrecision.FractionBits)).As<long, T>());
    }

    [MethodImpl(Inline)]
    public static Lane512<T> Exp2(Lane512<T> a) => typeof(T) == typeof(float) ? SinglePrecision.Exp2(a) : DoublePrecision.Exp2(a);

    [MethodImpl(Inline)]
    public static Lane512<T> Log2(Lane512<T> a) => typeof(T) == typeof(float) ? SinglePrecision.Log2(a) : DoublePrecision.Log2(a);

    [MethodImpl(Inline)]
    public static Lane512<T> SinPi(Lane512<T> a) => typeof(T) == typeof(float) ? SinglePrecision.SinPi(a) : DoublePrecision.SinPi(a);

    [MethodImpl(Inline)]
    public static void StoreSingles(Lane512<T> a, float* destination, int tileStride)
    {
        if (typeof(T) == typeof(float))
        {
            a.v.AsSingle().Store(destination);
        }
        else
        {
            Vector512.Narrow(a.v.AsDouble(), a.v.AsDouble()).GetLower().Store(destination);
        }
    }

    [MethodImpl(Inline)]
    public static Lane512<T> ChainWords(uint first) =>
        typeof(T) == typeof(float)
            ? new((Vector512<uint>.Indices + Vector512.Create(first)).As<uint, T>())
            : new((Vector512<ulong>.Indices + Vector512.Create((ulong)first)).As<ulong, T>());

    [MethodImpl(Inline)]
    public static Lane512<T> RotateXor(Lane512<T> a, int bits, Lane512<T> b) =>
        Avx512F.IsSupported
            ? new(Avx512F.RotateLeftVariable(a.v.AsUInt32(), Vector512.Create((uint)bits)).As<uint, T>() ^ b.v)
            : new(((a.v.AsUInt32() << bits) | (a.v.AsUInt32() >>> (32 - bits))).As<uint, T>() ^ b.v);

    [MethodImpl(Inline)]
    private static Four<Lane512<T>> ToUniforms(Four<Lane512<T>> w) => new(ToUniform(w.A), ToUniform(w.B), ToUniform(w.C), ToUniform(w.D));

    [MethodImpl(Inline)]
    private static Lane512<T> ToUniform(Lane512<T> word) =>
        Threefry.ToUniform<Lane512<T>>(
            typeof(T) == typeof(float)
                ? new(Vector512.ConvertToSingle(word.v.AsInt32() >>> 1).As<float, T>())
                : new(Vector512.ConvertToDouble((word.v.AsInt64() << 32) >>> 33).As<double, T>())
        );
}
