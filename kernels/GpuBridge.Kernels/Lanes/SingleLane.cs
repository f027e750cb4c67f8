using ILGPU;
using ILGPU.Algorithms;

namespace GpuBridge.Kernels;

/// <summary>One chain in single precision: a device thread's lane.</summary>
internal readonly struct SingleLane(float value) : IScalarLane<SingleLane>
{
    public readonly float Value = value;

    public static int Chains => 1;

    [MethodImpl(Inline)]
    public static implicit operator SingleLane(double value) => new((float)value);

    [MethodImpl(Inline)]
    public static SingleLane operator +(SingleLane a, SingleLane b) => new(a.Value + b.Value);

    [MethodImpl(Inline)]
    public static SingleLane operator -(SingleLane a, SingleLane b) => new(a.Value - b.Value);

    [MethodImpl(Inline)]
    public static SingleLane operator *(SingleLane a, SingleLane b) => new(a.Value * b.Value);

    [MethodImpl(Inline)]
    public static SingleLane operator /(SingleLane a, SingleLane b) => new(a.Value / b.Value);

    [MethodImpl(Inline)]
    public static SingleLane operator -(SingleLane a) => new(-a.Value);

    [MethodImpl(Inline)]
    public static SingleLane MultiplyAdd(SingleLane a, SingleLane b, SingleLane c) => new(a.Value * b.Value + c.Value);

    [MethodImpl(Inline)]
    public static SingleLane Abs(SingleLane a) => new(XMath.Abs(a.Value));

    [MethodImpl(Inline)]
    public static SingleLane Sqrt(SingleLane a) => new(XMath.Sqrt(a.Value));

    [MethodImpl(Inline)]
    public static SingleLane Min(SingleLane a, SingleLane b) => new(XMath.Min(a.Value, b.Value));

    [MethodImpl(Inline)]
    public static SingleLane Max(SingleLane a, SingleLane b) => new(XMath.Max(a.Value, b.Value));

    [MethodImpl(Inline)]
    public static bool AnyLess(SingleLane a, SingleLane b) => a.Value < b.Value;

    [MethodImpl(Inline)]
    public static SingleLane Floor(SingleLane a) => new(MathF.Floor(a.Value));

    [MethodImpl(Inline)]
    public static SingleLane Exp2(SingleLane a) => SinglePrecision.Exp2(a);

    [MethodImpl(Inline)]
    public static SingleLane Log2(SingleLane a) => SinglePrecision.Log2(a);

    [MethodImpl(Inline)]
    public static SingleLane SinPi(SingleLane a) => SinglePrecision.SinPi(a);

    [MethodImpl(Inline)]
    public static SingleLane FromSingle(float value) => new(value);

    [MethodImpl(Inline)]
    public static float ToSingle(SingleLane a) => a.Value;

    [MethodImpl(Inline)]
    public static Four<SingleLane> Uniforms(Counter counter) => ScalarWord.Uniforms<SingleLane>(counter);

    [MethodImpl(Inline)]
    public static Four<SingleLane> Uniforms(Counter counter, SingleLane offset) => Uniforms(counter.Moved(0, (int)offset.Value));

    [MethodImpl(Inline)]
    public static SingleLane Broadcast(SingleLane value) => value;

    [MethodImpl(Inline)]
    public static void StoreSingles(SingleLane a, ArrayView<float> destination, int index) => destination[index] = ToSingle(a);

    [MethodImpl(Inline)]
    public static SingleLane FromInteger(int value) => new(value);

    [MethodImpl(Inline)]
    public static SingleLane IfLess(SingleLane a, SingleLane b, SingleLane less, SingleLane otherwise) =>
        new(ILGPU.Util.Utilities.Select(a.Value < b.Value, less.Value, otherwise.Value));

    [MethodImpl(Inline)]
    public static SingleLane Scale(SingleLane a, SingleLane n) =>
        new(Interop.IntAsFloat((uint)((int)Interop.FloatAsInt(a.Value) + ((int)n.Value << SinglePrecision.FractionBits))));

    [MethodImpl(Inline)]
    public static SingleLane Split(SingleLane a, out SingleLane exponent)
    {
        int bits = (int)Interop.FloatAsInt(a.Value);
        int whole = (bits - SinglePrecision.RootHalfBits) >> SinglePrecision.FractionBits;
        exponent = new(whole);
        return new(Interop.IntAsFloat((uint)(bits - (whole << SinglePrecision.FractionBits))));
    }
}
