using ILGPU;
using ILGPU.Algorithms;

namespace GpuBridge.Kernels;

/// <summary>One chain in double precision: a device thread's lane, and the host's.</summary>
internal readonly struct DoubleLane(double value) : IScalarLane<DoubleLane>
{
    public readonly double Value = value;

    public static int Chains => 1;

    [MethodImpl(Inline)]
    public static implicit operator DoubleLane(double value) => new(value);

    [MethodImpl(Inline)]
    public static DoubleLane operator +(DoubleLane a, DoubleLane b) => new(a.Value + b.Value);

    [MethodImpl(Inline)]
    public static DoubleLane operator -(DoubleLane a, DoubleLane b) => new(a.Value - b.Value);

    [MethodImpl(Inline)]
    public static DoubleLane operator *(DoubleLane a, DoubleLane b) => new(a.Value * b.Value);

    [MethodImpl(Inline)]
    public static DoubleLane operator /(DoubleLane a, DoubleLane b) => new(a.Value / b.Value);

    [MethodImpl(Inline)]
    public static DoubleLane operator -(DoubleLane a) => new(-a.Value);

    [MethodImpl(Inline)]
    public static DoubleLane MultiplyAdd(DoubleLane a, DoubleLane b, DoubleLane c) => new(a.Value * b.Value + c.Value);

    [MethodImpl(Inline)]
    public static DoubleLane Abs(DoubleLane a) => new(XMath.Abs(a.Value));

    [MethodImpl(Inline)]
    public static DoubleLane Sqrt(DoubleLane a) => new(XMath.Sqrt(a.Value));

    [MethodImpl(Inline)]
    public static DoubleLane Min(DoubleLane a, DoubleLane b) => new(XMath.Min(a.Value, b.Value));

    [MethodImpl(Inline)]
    public static DoubleLane Max(DoubleLane a, DoubleLane b) => new(XMath.Max(a.Value, b.Value));

    [MethodImpl(Inline)]
    public static bool AnyLess(DoubleLane a, DoubleLane b) => a.Value < b.Value;

    [MethodImpl(Inline)]
    public static DoubleLane Floor(DoubleLane a) => new(Math.Floor(a.Value));

    [MethodImpl(Inline)]
    public static DoubleLane Exp2(DoubleLane a) => DoublePrecision.Exp2(a);

    [MethodImpl(Inline)]
    public static DoubleLane Log2(DoubleLane a) => DoublePrecision.Log2(a);

    [MethodImpl(Inline)]
    public static DoubleLane SinPi(DoubleLane a) => DoublePrecision.SinPi(a);

    [MethodImpl(Inline)]
    public static DoubleLane FromSingle(float value) => new(value);

    [MethodImpl(Inline)]
    public static float ToSingle(DoubleLane a) => (float)a.Value;

    [MethodImpl(Inline)]
    public static Four<DoubleLane> Uniforms(Counter counter) => ScalarWord.Uniforms<DoubleLane>(counter);

    [MethodImpl(Inline)]
    public static Four<DoubleLane> Uniforms(Counter counter, DoubleLane offset) => Uniforms(counter.Moved(0, (int)offset.Value));

    [MethodImpl(Inline)]
    public static DoubleLane Broadcast(DoubleLane value) => value;

    [MethodImpl(Inline)]
    public static void StoreSingles(DoubleLane a, ArrayView<float> destination, int index) => destination[index] = ToSingle(a);

    [MethodImpl(Inline)]
    public static DoubleLane FromInteger(int value) => new(value);

    [MethodImpl(Inline)]
    public static DoubleLane IfLess(DoubleLane a, DoubleLane b, DoubleLane less, DoubleLane otherwise) =>
        new(ILGPU.Util.Utilities.Select(a.Value < b.Value, less.Value, otherwise.Value));

    [MethodImpl(Inline)]
    public static DoubleLane Scale(DoubleLane a, DoubleLane n) =>
        new(Interop.IntAsFloat((ulong)((long)Interop.FloatAsInt(a.Value) + ((long)n.Value << DoublePrecision.FractionBits))));

    [MethodImpl(Inline)]
    public static DoubleLane Split(DoubleLane a, out DoubleLane exponent)
    {
        long bits = (long)Interop.FloatAsInt(a.Value);
        long whole = (bits - DoublePrecision.RootHalfBits) >> DoublePrecision.FractionBits;
        exponent = new(whole);
        return new(Interop.IntAsFloat((ulong)(bits - (whole << DoublePrecision.FractionBits))));
    }
}
