namespace GpuBridge.Kernels;

/// <summary>A value and its derivative in one variable, for each chain. At a kink the derivative is that of the right side.</summary>
internal readonly struct Dual<T> : ILane<Dual<T>>
    where T : struct, ILane<T>
{
    public readonly T Value,
        Slope;

    [MethodImpl(Inline)]
    public Dual(T value, T slope) => (Value, Slope) = (value, slope);

    [MethodImpl(Inline)]
    public static implicit operator Dual<T>(double value) => new(value, 0.0);

    [MethodImpl(Inline)]
    public static Dual<T> operator +(Dual<T> a, Dual<T> b) => new(a.Value + b.Value, a.Slope + b.Slope);

    [MethodImpl(Inline)]
    public static Dual<T> operator -(Dual<T> a, Dual<T> b) => new(a.Value - b.Value, a.Slope - b.Slope);

    [MethodImpl(Inline)]
    public static Dual<T> operator *(Dual<T> a, Dual<T> b) => new(a.Value * b.Value, T.MultiplyAdd(a.Slope, b.Value, a.Value * b.Slope));

    [MethodImpl(Inline)]
    public static Dual<T> operator /(Dual<T> a, Dual<T> b)
    {
        T ratio = a.Value / b.Value;
        return new(ratio, (a.Slope - ratio * b.Slope) / b.Value);
    }

    [MethodImpl(Inline)]
    public static Dual<T> operator -(Dual<T> a) => new(-a.Value, -a.Slope);

    [MethodImpl(Inline)]
    public static Dual<T> MultiplyAdd(Dual<T> a, Dual<T> b, Dual<T> c) => a * b + c;

    [MethodImpl(Inline)]
    public static Dual<T> Abs(Dual<T> a) => IfLess(a, 0.0, -a, a);

    [MethodImpl(Inline)]
    public static Dual<T> Sqrt(Dual<T> a)
    {
        T root = T.Sqrt(a.Value);
        return new(root, Over(a.Slope, root + root));
    }

    [MethodImpl(Inline)]
    public static Dual<T> Min(Dual<T> a, Dual<T> b) => IfLess(a, b, a, b);

    [MethodImpl(Inline)]
    public static Dual<T> Max(Dual<T> a, Dual<T> b) => IfLess(a, b, b, a);

    [MethodImpl(Inline)]
    public static Dual<T> IfLess(Dual<T> a, Dual<T> b, Dual<T> less, Dual<T> otherwise) =>
        new(T.IfLess(a.Value, b.Value, less.Value, otherwise.Value), T.IfLess(a.Value, b.Value, less.Slope, otherwise.Slope));

    [MethodImpl(Inline)]
    public static Dual<T> Exp2(Dual<T> a)
    {
        T power = T.Exp2(a.Value);
        return new(power, power * (a.Slope * Ln2));
    }

    [MethodImpl(Inline)]
    public static Dual<T> Log2(Dual<T> a) => new(T.Log2(a.Value), Over(a.Slope * Log2E, a.Value));

    /// <summary>Zero where the divisor is, so that the root or the logarithm of a zero response spoils no slope.</summary>
    [MethodImpl(Inline)]
    private static T Over(T slope, T divisor) => T.IfLess(0.0, divisor, slope / divisor, 0.0);
}
