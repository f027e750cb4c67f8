using System.Runtime.Intrinsics;

namespace GpuBridge.Kernels;

/// <summary>The chains in one 128-bit register; <typeparamref name="T"/> is float or double.</summary>
internal readonly unsafe struct Lane128<T> : IVectorLane<Lane128<T>>, IWord<Lane128<T>>
    where T : unmanaged
{
    private readonly Vector128<T> v;

    [MethodImpl(Inline)]
    private Lane128(Vector128<T> value) => v = value;

    [MethodImpl(Inline)]
    public static Lane128<T> operator +(Lane128<T> a, Lane128<T> b) => new(a.v + b.v);

    [MethodImpl(Inline)]
    public static Lane128<T> operator -(Lane128<T> a, Lane128<T> b) => new(a.v - b.v);

    [MethodImpl(Inline)]
    public static Lane128<T> operator *(Lane128<T> a, Lane128<T> b) => new(a.v * b.v);

    [MethodImpl(Inline)]
    public static Lane128<T> operator /(Lane128<T> a, Lane128<T> b) => new(a.v / b.v);

    [MethodImpl(Inline)]
    public static Lane128<T> operator -(Lane128<T> a) => new(-a.v);

    [MethodImpl(Inline)]
    public static Lane128<T> Abs(Lane128<T> a) => new(Vector128.Abs(a.v));

    [MethodImpl(Inline)]
    public static Lane128<T> Sqrt(Lane128<T> a) => new(Vector128.Sqrt(a.v));

    [MethodImpl(Inline)]
    public static Lane128<T> Min(Lane128<T> a, Lane128<T> b) => new(Vector128.MinNative(a.v, b.v));

    [MethodImpl(Inline)]
    public static Lane128<T> Max(Lane128<T> a, Lane128<T> b) => new(Vector128.MaxNative(a.v, b.v));

    [MethodImpl(Inline)]
    public static Lane128<T> Broadcast(void* numbers, nint index) => new(Vector128.Create(((T*)numbers)[index]));

    [MethodImpl(Inline)]
    public static Lane128<T> FromSingle(float value) => value;

    [MethodImpl(Inline)]
    public static Four<Lane128<T>> Uniforms(Counter counter) => ToUniforms(Threefry.Words<Lane128<T>>(counter));

    [MethodImpl(Inline)]
    public static Lane128<T> Word(uint value) => new(Vector128.Create(value).As<uint, T>());

    [MethodImpl(Inline)]
    public static Lane128<T> AddWords(Lane128<T> a, Lane128<T> b) => new((a.v.AsUInt32() + b.v.AsUInt32()).As<uint, T>());

    [MethodImpl(Inline)]
    public static implicit operator Lane128<T>(double value) =>
        typeof(T) == typeof(float) ? new(Vector128.Create((float)value).As<float, T>()) : new(Vector128.Create(value).As<double, T>());

    [MethodImpl(Inline)]
    public static Lane128<T> MultiplyAdd(Lane128<T> a, Lane128<T> b, Lane128<T> c) =>
        typeof(T) == typeof(float)
            ? new(Vector128.MultiplyAddEstimate(a.v.AsSingle(), b.v.AsSingle(), c.v.AsSingle()).As<float, T>())
            : new(Vector128.MultiplyAddEstimate(a.v.AsDouble(), b.v.AsDouble(), c.v.AsDouble()).As<double, T>());

    [MethodImpl(Inline)]
    public static Lane128<T> IfLess(Lane128<T> a, Lane128<T> b, Lane128<T> less, Lane128<T> otherwise) =>
        new(Vector128.ConditionalSelect(Vector128.LessThan(a.v, b.v), less.v, otherwise.v));

    [MethodImpl(Inline)]
    public static Lane128<T> Floor(Lane128<T> a) =>
        typeof(T) == typeof(float)
            ? new(Vector128.Floor(a.v.AsSingle()).As<float, T>())
            : new(Vector128.Floor(a.v.AsDouble()).As<double, T>());

    [MethodImpl(Inline)]
    public static Lane128<T> Scale(Lane128<T> a, Lane128<T> n) =>
        typeof(T) == typeof(float)
            ? new((a.v.AsInt32() + (Vector128.ConvertToInt32Native(n.v.AsSingle()) << SinglePrecision.FractionBits)).As<int, T>())
            : new((a.v.AsInt64() + (Vector128.ConvertToInt64Native(n.v.AsDouble()) << DoublePrecision.FractionBits)).As<long, T>());

    [MethodImpl(Inline)]
    public static Lane128<T> Split(Lane128<T> a, out Lane128<T> exponent)
    {
        if (typeof(T) == typeof(float))
        {
            var narrow = (a.v.AsInt32() - Vector128.Create(SinglePrecision.RootHalfBits)) >> SinglePrecision.FractionBits;
            exponent = new(Vector128.ConvertToSingle(narrow).As<float, T>());
            return new((a.v.AsInt32() - (narrow << SinglePrecision.FractionBits)).As<int, T>());
        }

        var wide = (a.v.AsInt64() - Vector128.Create(DoublePrecision.RootHalfBits)) >> DoublePrecision.FractionBits;
        exponent = new(Vector128.ConvertToDouble(wide).As<double, T>());
        return new((a.v.AsInt64() - (wide << DoublePrecision.FractionBits)).As<long, T>());
    }

    [MethodImpl(Inline)]
    public static Lane128<T> Exp2(Lane128<T> a) => typeof(T) == typeof(float) ? SinglePrecision.Exp2(a) : DoublePrecision.Exp2(a);

    [MethodImpl(Inline)]
    public static Lane128<T> Log2(Lane128<T> a) => typeof(T) == typeof(float) ? SinglePrecision.Log2(a) : DoublePrecision.Log2(a);

    [MethodImpl(Inline)]
    public static Lane128<T> SinPi(Lane128<T> a) => typeof(T) == typeof(float) ? SinglePrecision.SinPi(a) : DoublePrecision.SinPi(a);

    [MethodImpl(Inline)]
    public static void StoreSingles(Lane128<T> a, float* destination, int tileStride)
    {
        if (typeof(T) == typeof(float))
        {
            a.v.AsSingle().Store(destination);
        }
        else
        {
            Vector128.Narrow(a.v.AsDouble(), a.v.AsDouble()).GetLower().Store(destination);
        }
    }

    [MethodImpl(Inline)]
    public static Lane128<T> ChainWords(uint first) =>
        typeof(T) == typeof(float)
            ? new((Vector128<uint>.Indices + Vector128.Create(first)).As<uint, T>())
            : new((Vector128<ulong>.Indices + Vector128.Create((ulong)first)).As<ulong, T>());

    [MethodImpl(Inline)]
    public static Lane128<T> RotateXor(Lane128<T> a, int bits, Lane128<T> b) =>
        new(((a.v.AsUInt32() << bits) | (a.v.AsUInt32() >>> (32 - bits))).As<uint, T>() ^ b.v);

    [MethodImpl(Inline)]
    private static Four<Lane128<T>> ToUniforms(Four<Lane128<T>> w) => new(ToUniform(w.A), ToUniform(w.B), ToUniform(w.C), ToUniform(w.D));

    [MethodImpl(Inline)]
    private static Lane128<T> ToUniform(Lane128<T> word) =>
        Threefry.ToUniform<Lane128<T>>(
            typeof(T) == typeof(float)
                ? new(Vector128.ConvertToSingle(word.v.AsInt32() >>> 1).As<float, T>())
                : new(Vector128.ConvertToDouble((word.v.AsInt64() << 32) >>> 33).As<double, T>())
        );
}
