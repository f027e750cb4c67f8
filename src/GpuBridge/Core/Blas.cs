using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace GpuBridge.Core;

/// <summary>
/// Loops over spans for the host's hot paths. They are compiled optimized at first use, and always sum in the order of
/// 256-bit vectors, so that results do not depend on the processor.
/// </summary>
internal static class Blas
{
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b) => Dot<double>(a, b);

    [MethodImpl(Optimized)]
    public static T Dot<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b)
        where T : unmanaged, INumber<T>
    {
        var x = MemoryMarshal.Cast<T, Vector256<T>>(a);
        var y = MemoryMarshal.Cast<T, Vector256<T>>(b[..a.Length]);
        Vector256<T> first = default,
            second = default,
            third = default,
            fourth = default;
        int i = 0;
        for (; i + 3 < x.Length; i += 4)
        {
            first += x[i] * y[i];
            second += x[i + 1] * y[i + 1];
            third += x[i + 2] * y[i + 2];
            fourth += x[i + 3] * y[i + 3];
        }

        for (; i < x.Length; i++)
        {
            first += x[i] * y[i];
        }

        T sum = Vector256.Sum(first + second + (third + fourth));
        for (i *= Vector256<T>.Count; i < a.Length; i++)
        {
            sum += a[i] * b[i];
        }

        return sum;
    }

    /// <summary>y += factor · x.</summary>
    [MethodImpl(Optimized)]
    public static void Add(double factor, ReadOnlySpan<double> x, Span<double> y)
    {
        var from = MemoryMarshal.Cast<double, Vector256<double>>(x);
        var to = MemoryMarshal.Cast<double, Vector256<double>>(y[..x.Length]);
        for (int i = 0; i < from.Length; i++)
        {
            to[i] += from[i] * factor;
        }

        for (int i = from.Length * Vector256<double>.Count; i < x.Length; i++)
        {
            y[i] += x[i] * factor;
        }
    }

    /// <summary>x = (x + shift) · factor.</summary>
    [MethodImpl(Optimized)]
    public static void Affine<T>(Span<T> x, T shift, T factor)
        where T : unmanaged, INumber<T>
    {
        var vectors = MemoryMarshal.Cast<T, Vector256<T>>(x);
        for (int i = 0; i < vectors.Length; i++)
        {
            vectors[i] = (vectors[i] + Vector256.Create(shift)) * factor;
        }

        for (int i = vectors.Length * Vector256<T>.Count; i < x.Length; i++)
        {
            x[i] = (x[i] + shift) * factor;
        }
    }

    public static void Scale(Span<double> x, double factor) => Affine(x, 0, factor);

    [MethodImpl(Optimized)]
    public static double Mean(ReadOnlySpan<double> x)
    {
        double sum = 0;
        foreach (double value in x)
        {
            sum += value;
        }

        return sum / x.Length;
    }

    /// <summary>The variance with divisor n − 1; zero for a single value.</summary>
    [MethodImpl(Optimized)]
    public static double Variance(ReadOnlySpan<double> x)
    {
        double mean = Mean(x),
            sum = 0;
        foreach (double value in x)
        {
            sum += (value - mean) * (value - mean);
        }

        return sum / Math.Max(x.Length - 1, 1);
    }

    [MethodImpl(Optimized)]
    public static double[] Times(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        var product = new double[a.Length];
        for (int i = 0; i < a.Length; i++)
        {
            product[i] = a[i] * b[i];
        }

        return product;
    }

    [MethodImpl(Optimized)]
    public static double[] Generate(int count, Func<int, double> value)
    {
        var values = new double[count];
        for (int i = 0; i < count; i++)
        {
            values[i] = value(i);
        }

        return values;
    }

    /// <summary>The least-squares slope of y on x, or zero if x hardly varies.</summary>
    public static double Slope(double[] y, double[] x)
    {
        double mean = Mean(x),
            spread = Variance(x) * (x.Length - 1);
        return spread > 1e-18 * x.Length * mean * mean ? y.Zip(x, (a, b) => a * (b - mean)).Sum() / spread : 0;
    }
}
