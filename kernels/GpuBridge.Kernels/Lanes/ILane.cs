namespace GpuBridge;

/// <summary>
/// One real number for each of several chains: a vector register on the CPU, a single number on a GPU thread. Code that is
/// generic in its lane runs on every back end and in both precisions. Lanes cannot be compared: branch with <see cref="IfLess"/>.
/// </summary>
/// <typeparam name="T">The lane type itself.</typeparam>
public interface ILane<T>
    where T : struct, ILane<T>
{
    /// <summary>The same constant for every chain.</summary>
    static abstract implicit operator T(double value);

    /// <summary>a + b.</summary>
    static abstract T operator +(T a, T b);

    /// <summary>a − b.</summary>
    static abstract T operator -(T a, T b);

    /// <summary>a · b.</summary>
    static abstract T operator *(T a, T b);

    /// <summary>a / b.</summary>
    static abstract T operator /(T a, T b);

    /// <summary>−a.</summary>
    static abstract T operator -(T a);

    /// <summary>a · b + c, fused where the device can.</summary>
    static abstract T MultiplyAdd(T a, T b, T c);

    /// <summary>|a|.</summary>
    static abstract T Abs(T a);

    /// <summary>√a.</summary>
    static abstract T Sqrt(T a);

    /// <summary>The smaller of two numbers.</summary>
    static abstract T Min(T a, T b);

    /// <summary>The larger of two numbers.</summary>
    static abstract T Max(T a, T b);

    /// <summary><paramref name="less"/> where a &lt; b, else <paramref name="otherwise"/>, also where either is NaN.</summary>
    static abstract T IfLess(T a, T b, T less, T otherwise);

    /// <summary>2^a, held between the smallest and the largest normal number.</summary>
    static abstract T Exp2(T a);

    /// <summary>log₂ a for a ≥ 0. Zero gives a finite number, just below the logarithm of the smallest normal one.</summary>
    static abstract T Log2(T a);
}
