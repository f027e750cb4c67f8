using ILGPU;
using ILGPU.Runtime;
using One = GpuBridge.Kernels.SingleLane;

namespace GpuBridge.Kernels;

/// <summary>
/// Four single-precision chains in a GPU thread's registers. They move in one 128-bit load or store, and share every address, loop and
/// constant.
/// </summary>
internal readonly struct QuadLane(One a, One b, One c, One d) : IDeviceLane<QuadLane, One>
{
    public readonly One A = a,
        B = b,
        C = c,
        D = d;

    public static int Chains => 4;

    [MethodImpl(Inline)]
    public static implicit operator QuadLane(double value) => Broadcast(value);

    [MethodImpl(Inline)]
    public static QuadLane operator +(QuadLane a, QuadLane b) => new(a.A + b.A, a.B + b.B, a.C + b.C, a.D + b.D);

    [MethodImpl(Inline)]
    public static QuadLane operator -(QuadLane a, QuadLane b) => new(a.A - b.A, a.B - b.B, a.C - b.C, a.D - b.D);

    [MethodImpl(Inline)]
    public static QuadLane operator *(QuadLane a, QuadLane b) => new(a.A * b.A, a.B * b.B, a.C * b.C, a.D * b.D);

    [MethodImpl(Inline)]
    public static QuadLane operator /(QuadLane a, QuadLane b) => new(a.A / b.A, a.B / b.B, a.C / b.C, a.D / b.D);

    [MethodImpl(Inline)]
    public static QuadLane operator -(QuadLane a) => new(-a.A, -a.B, -a.C, -a.D);

    [MethodImpl(Inline)]
    public static QuadLane MultiplyAdd(QuadLane a, QuadLane b, QuadLane c) =>
        new(One.MultiplyAdd(a.A, b.A, c.A), One.MultiplyAdd(a.B, b.B, c.B), One.MultiplyAdd(a.C, b.C, c.C), One.MultiplyAdd(a.D, b.D, c.D));

    [MethodImpl(Inline)]
    public static QuadLane Abs(QuadLane a) => new(One.Abs(a.A), One.Abs(a.B), One.Abs(a.C), One.Abs(a.D));

    [MethodImpl(Inline)]
    public static QuadLane Sqrt(QuadLane a) => new(One.Sqrt(a.A), One.Sqrt(a.B), One.Sqrt(a.C), One.Sqrt(a.D));

    [MethodImpl(Inline)]
    public static QuadLane Floor(QuadLane a) => new(One.Floor(a.A), One.Floor(a.B), One.Floor(a.C), One.Floor(a.D));

    [MethodImpl(Inline)]
    public static QuadLane Min(QuadLane a, QuadLane b) => new(One.Min(a.A, b.A), One.Min(a.B, b.B), One.Min(a.C, b.C), One.Min(a.D, b.D));

    [MethodImpl(Inline)]
    public static QuadLane Max(QuadLane a, QuadLane b) => new(One.Max(a.A, b.A), One.Max(a.B, b.B), One.Max(a.C, b.C), One.Max(a.D, b.D));

    [MethodImpl(Inline)]
    public static QuadLane Scale(QuadLane a, QuadLane n) =>
        new(One.Scale(a.A, n.A), One.Scale(a.B, n.B), One.Scale(a.C, n.C), One.Scale(a.D, n.D));

    [MethodImpl(Inline)]
    public static QuadLane IfLess(QuadLane a, QuadLane b, QuadLane less, QuadLane otherwise) =>
        new(
            One.IfLess(a.A, b.A, less.A, otherwise.A),
            One.IfLess(a.B, b.B, less.B, otherwise.B),
            One.IfLess(a.C, b.C, less.C, otherwise.C),
            One.IfLess(a.D, b.D, less.D, otherwise.D)
        );

    [MethodImpl(Inline)]
    public static QuadLane Exp2(QuadLane a) => SinglePrecision.Exp2(a);

    [MethodImpl(Inline)]
    public static QuadLane Log2(QuadLane a) => SinglePrecision.Log2(a);

    [MethodImpl(Inline)]
    public static QuadLane SinPi(QuadLane a) => SinglePrecision.SinPi(a);

    [MethodImpl(Inline)]
    public static bool AnyLess(QuadLane a, QuadLane b) =>
        One.AnyLess(a.A, b.A) | One.AnyLess(a.B, b.B) | One.AnyLess(a.C, b.C) | One.AnyLess(a.D, b.D);

    [MethodImpl(Inline)]
    public static QuadLane Broadcast(One value) => new(value, value, value, value);

    [MethodImpl(Inline)]
    public static QuadLane FromSingle(float value) => Broadcast(new(value));

    [MethodImpl(Inline)]
    public static QuadLane Split(QuadLane a, out QuadLane exponent)
    {
        QuadLane mantissa = new(
            One.Split(a.A, out One first),
            One.Split(a.B, out One second),
            One.Split(a.C, out One third),
            One.Split(a.D, out One fourth)
        );
        exponent = new(first, second, third, fourth);
        return mantissa;
    }

    [MethodImpl(Inline)]
    public static void StoreSingles(QuadLane a, ArrayView<float> destination, int index) =>
        destination.Cast<QuadLane>().AsAligned(16)[index >> 2] = a;

    [MethodImpl(Inline)]
    public static Four<QuadLane> Uniforms(Counter counter) => Uniforms(counter, 0, 0, 0, 0);

    [MethodImpl(Inline)]
    public static Four<QuadLane> Uniforms(Counter counter, QuadLane offset) =>
        Uniforms(counter, (int)offset.A.Value, (int)offset.B.Value, (int)offset.C.Value, (int)offset.D.Value);

    [MethodImpl(Inline)]
    private static Four<QuadLane> Uniforms(Counter counter, int first, int second, int third, int fourth)
    {
        Four<One> a = One.Uniforms(counter.Moved(0, first)),
            b = One.Uniforms(counter.Moved(1, second)),
            c = One.Uniforms(counter.Moved(2, third)),
            d = One.Uniforms(counter.Moved(3, fourth));
        return new(new(a.A, b.A, c.A, d.A), new(a.B, b.B, c.B, d.B), new(a.C, b.C, c.C, d.C), new(a.D, b.D, c.D, d.D));
    }
}
