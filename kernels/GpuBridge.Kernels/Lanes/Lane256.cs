using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace GpuBridge.Kernels;

// The build makes the lanes of the other widths from this text, by replacing the number. See the project file.

/// <summary>The chains in one 256-bit register; <typeparamref name="T"/> is float or double.</summary>
internal readonly unsafe struct Lane256<T> : IVectorLane<Lane256<T>>, IWord<Lane256<T>>
    where T : unmanaged
{
    private readonly Vector256<T> v;

    [MethodImpl(Inline)]
    private Lane256(Vector256<T> value) => v = value;

    [MethodImpl(Inline)]
    public static Lane256<T> operator +(Lane256<T> a, Lane256<T> b) => new(a.v + b.v);

    [MethodImpl(Inline)]
    public static Lane256<T> operator -(Lane256<T> a, Lane256<T> b) => new(a.v - b.v);

    [MethodImpl(Inline)]
    public static Lane256<T> operator *(Lane256<T> a, Lane256<T> b) => new(a.v * b.v);

    [MethodImpl(Inline)]
    public static Lane256<T> operator /(Lane256<T> a, Lane256<T> b) => new(a.v / b.v);

    [MethodImpl(Inline)]
    public static Lane256<T> operator -(Lane256<T> a) => new(-a.v);

    [MethodImpl(Inline)]
    public static Lane256<T> Abs(Lane256<T> a) => new(Vector256.Abs(a.v));

    [MethodImpl(Inline)]
    public static Lane256<T> Sqrt(Lane256<T> a) => new(Vector256.Sqrt(a.v));

    [MethodImpl(Inline)]
    public static Lane256<T> Min(Lane256<T> a, Lane256<T> b) => new(Vector256.MinNative(a.v, b.v));

    [MethodImpl(Inline)]
    public static Lane256<T> Max(Lane256<T> a, Lane256<T> b) => new(Vector256.MaxNative(a.v, b.v));

    [MethodImpl(Inline)]
    public static Lane256<T> Broadcast(void* numbers, nint index) => new(Vector256.Create(((T*)numbers)[index]));

    [MethodImpl(Inline)]
    public static Lane256<T> FromSingle(float value) => value;

    [MethodImpl(Inline)]
    public static Four<Lane256<T>> Uniforms(Counter counter) => ToUniforms(Threefry.Words<Lane256<T>>(counter));

    [MethodImpl(Inline)]
    public static Four<Lane256<T>> Uniforms(Counter counter, Lane256<T> offset) => ToUniforms(Threefry.Words(counter, ToWord(offset)));

    [MethodImpl(Inline)]
    public static Lane256<T> Word(uint value) => new(Vector256.Create(value).As<uint, T>());

    [MethodImpl(Inline)]
    public static Lane256<T> AddWords(Lane256<T> a, Lane256<T> b) => new((a.v.AsUInt32() + b.v.AsUInt32()).As<uint, T>());

    [MethodImpl(Inline)]
    public static implicit operator Lane256<T>(double value) =>
        typeof(T) == typeof(float) ? new(Vector256.Create((float)value).As<float, T>()) : new(Vector256.Create(value).As<double, T>());

    [MethodImpl(Inline)]
    public static Lane256<T> MultiplyAdd(Lane256<T> a, Lane256<T> b, Lane256<T> c) =>
        typeof(T) == typeof(float)
            ? new(Vector256.MultiplyAddEstimate(a.v.AsSingle(), b.v.AsSingle(), c.v.AsSingle()).As<float, T>())
            : new(Vector256.MultiplyAddEstimate(a.v.AsDouble(), b.v.AsDouble(), c.v.AsDouble()).As<double, T>());

    [MethodImpl(Inline)]
    public static Lane256<T> IfLess(Lane256<T> a, Lane256<T> b, Lane256<T> less, Lane256<T> otherwise) =>
        new(Vector256.ConditionalSelect(Vector256.LessThan(a.v, b.v), less.v, otherwise.v));

    [MethodImpl(Inline)]
    public static bool AnyLess(Lane256<T> a, Lane256<T> b) => Vector256.LessThanAny(a.v, b.v);

    [MethodImpl(Inline)]
    public static Lane256<T> Floor(Lane256<T> a) =>
        typeof(T) == typeof(float)
            ? new(Vector256.Floor(a.v.AsSingle()).As<float, T>())
            : new(Vector256.Floor(a.v.AsDouble()).As<double, T>());

    [MethodImpl(Inline)]
    public static Lane256<T> Scale(Lane256<T> a, Lane256<T> n) =>
        typeof(T) == typeof(float)
            ? new((a.v.AsInt32() + (Vector256.ConvertToInt32Native(n.v.AsSingle()) << SinglePrecision.FractionBits)).As<int, T>())
            : new((a.v.AsInt64() + (Vector256.ConvertToInt64Native(n.v.AsDouble()) << DoublePrecision.FractionBits)).As<long, T>());

    [MethodImpl(Inline)]
    public static Lane256<T> Split(Lane256<T> a, out Lane256<T> exponent)
    {
        if (typeof(T) == typeof(float))
        {
            var narrow = (a.v.AsInt32() - Vector256.Create(SinglePrecision.RootHalfBits)) >> SinglePrecision.FractionBits;
            exponent = new(Vector256.ConvertToSingle(narrow).As<float, T>());
            return new((a.v.AsInt32() - (narrow << SinglePrecision.FractionBits)).As<int, T>());
        }

        var wide = (a.v.AsInt64() - Vector256.Create(DoublePrecision.RootHalfBits)) >> DoublePrecision.FractionBits;
        exponent = new(Vector256.ConvertToDouble(wide).As<double, T>());
        return new((a.v.AsInt64() - (wide << DoublePrecision.FractionBits)).As<long, T>());
    }

    [MethodImpl(Inline)]
    public static Lane256<T> Exp2(Lane256<T> a) => typeof(T) == typeof(float) ? SinglePrecision.Exp2(a) : DoublePrecision.Exp2(a);

    [MethodImpl(Inline)]
    public static Lane256<T> Log2(Lane256<T> a) => typeof(T) == typeof(float) ? SinglePrecision.Log2(a) : DoublePrecision.Log2(a);

    [MethodImpl(Inline)]
    public static Lane256<T> SinPi(Lane256<T> a) => typeof(T) == typeof(float) ? SinglePrecision.SinPi(a) : DoublePrecision.SinPi(a);

    [MethodImpl(Inline)]
    public static void StoreSingles(Lane256<T> a, float* destination, int tileStride)
    {
        if (typeof(T) == typeof(float))
        {
            a.v.AsSingle().Store(destination);
        }
        else
        {
            Vector256.Narrow(a.v.AsDouble(), a.v.AsDouble()).GetLower().Store(destination);
        }
    }

    [MethodImpl(Inline)]
    public static Lane256<T> ChainWords(uint first) =>
        typeof(T) == typeof(float)
            ? new((Vector256<uint>.Indices + Vector256.Create(first)).As<uint, T>())
            : new((Vector256<ulong>.Indices + Vector256.Create((ulong)first)).As<ulong, T>());

    [MethodImpl(Inline)]
    public static Lane256<T> RotateXor(Lane256<T> a, int bits, Lane256<T> b) =>
        Vector256<uint>.Count == Vector512<uint>.Count && Avx512F.IsSupported
            ? new(
                Unsafe.BitCast<Vector512<uint>, Vector256<T>>(
                    Avx512F.RotateLeftVariable(Unsafe.BitCast<Vector256<T>, Vector512<uint>>(a.v), Vector512.Create((uint)bits))
                ) ^ b.v
            )
            : new(((a.v.AsUInt32() << bits) | (a.v.AsUInt32() >>> (32 - bits))).As<uint, T>() ^ b.v);

    /// <summary>Added to 2⁵², a whole number is the low bits of a double.</summary>
    [MethodImpl(Inline)]
    private static Lane256<T> ToWord(Lane256<T> whole) =>
        typeof(T) == typeof(float) ? new(Vector256.ConvertToInt32Native(whole.v.AsSingle()).As<int, T>()) : whole + (double)(1L << 52);

    [MethodImpl(Inline)]
    private static Four<Lane256<T>> ToUniforms(Four<Lane256<T>> w) => new(ToUniform(w.A), ToUniform(w.B), ToUniform(w.C), ToUniform(w.D));

    [MethodImpl(Inline)]
    private static Lane256<T> ToUniform(Lane256<T> word) =>
        Threefry.ToUniform<Lane256<T>>(
            typeof(T) == typeof(float)
                ? new(Vector256.ConvertToSingle(word.v.AsInt32() >>> 1).As<float, T>())
                : new(Vector256.ConvertToDouble((word.v.AsInt64() << 32) >>> 33).As<double, T>())
        );
}
