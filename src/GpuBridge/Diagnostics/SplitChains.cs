using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using GpuBridge.Core;
using MathNet.Numerics.IntegralTransforms;

namespace GpuBridge.Diagnostics;

/// <summary>R-hat and the effective sample size of half-chains of equal length, as Vehtari et al. (2021) define them.</summary>
internal sealed class SplitChains(int count, int length)
{
    /// <summary>
    /// Lags are summed directly, a few at a time, because most runs need only a few. Past this many, the FFT does them all.
    /// </summary>
    private const int DirectLags = 512;

    /// <summary>The lags that one vector holds, and the most products that are summed in single precision.</summary>
    private const int Lags = 8,
        Block = 512;

    private readonly double[] covariances = new double[length + Lags];

    /// <summary>One half-chain, then zeros for the lags that reach past its end.</summary>
    private readonly float[] padded = new float[length + 2 * Lags];
    private double within,
        total;
    private int known;

    /// <summary>The half-chains' means. A chain's two halves are neighbours.</summary>
    public double[] Means { get; } = new double[count];

    /// <summary>Their sums of squares about those means.</summary>
    public double[] Squares { get; } = new double[count];

    public double Rhat => total > 0 ? Math.Sqrt(total / within) : double.NaN;

    /// <summary>Centres each half-chain in place, and finds the variances within and between them.</summary>
    [MethodImpl(Optimized)]
    public void Centre(Span<float> values)
    {
        for (int chain = 0; chain < count; chain++)
        {
            var own = values.Slice(chain * length, length);
            Means[chain] = Sum(own) / length;
            Blas.Affine(own, (float)-Means[chain], 1);
            Squares[chain] = Dot(own, own);
        }

        covariances[0] = Blas.Mean(Squares) / length;
        within = covariances[0] * length / (length - 1);
        total = covariances[0] + Blas.Variance(Means);
        known = 1;
    }

    /// <summary>The effective size of centred values.</summary>
    public double EffectiveSize(Memory<float> values) =>
        total > 0 ? EffectiveSize(count, length, lag => Correlation(values.Span, lag)) : double.NaN;

    /// <summary>By Geyer's initial monotone sequence, which asks for the correlations in order, and only as far as it needs.</summary>
    public static double EffectiveSize(int count, int length, Func<int, double> correlation)
    {
        if (length < 3)
        {
            return double.NaN;
        }

        double even = 1,
            odd = correlation(1),
            sum = 0,
            bound = double.PositiveInfinity;
        int lag = 0;
        for (; lag < length - 5 && even + odd > 0; lag += 2)
        {
            bound = Math.Min(bound, even + odd);
            sum += bound;
            (even, odd) = (correlation(lag + 2), correlation(lag + 3));
        }

        double draws = (double)count * length,
            time = -1 + 2 * (lag == 0 ? 1 : sum) + (even > 0 || even + odd >= 0 ? even : 0);
        return draws / Math.Max(time, 1 / Math.Log10(draws));
    }

    /// <summary>In blocks, so that single-precision sums stay short.</summary>
    [MethodImpl(Inline)]
    private static double Dot(ReadOnlySpan<float> a, ReadOnlySpan<float> b)
    {
        double sum = 0;
        for (int first = 0; first < a.Length; first += 4096)
        {
            sum += Blas.Dot(a.Slice(first, Math.Min(4096, a.Length - first)), b[first..]);
        }

        return sum;
    }

    [MethodImpl(Inline)]
    private static double Sum(ReadOnlySpan<float> values)
    {
        var vectors = MemoryMarshal.Cast<float, Vector256<float>>(values);
        Vector256<double> low = default,
            high = default;
        foreach (var vector in vectors)
        {
            low += Vector256.WidenLower(vector);
            high += Vector256.WidenUpper(vector);
        }

        double sum = Vector256.Sum(low + high);
        foreach (float value in values[(vectors.Length * Vector256<float>.Count)..])
        {
            sum += value;
        }

        return sum;
    }

    private double Correlation(ReadOnlySpan<float> values, int lag)
    {
        if (lag >= known && known >= DirectLags)
        {
            Transform(values);
        }
        else if (lag >= known)
        {
            Extend(values, Math.Min(length, known + Math.Clamp(known - 1, Lags, 4 * Lags)));
        }

        return 1 - (within - covariances[lag]) / total;
    }

    [MethodImpl(Optimized)]
    private void Extend(ReadOnlySpan<float> values, int end)
    {
        covariances.AsSpan(known).Clear();
        double weight = 1.0 / count / length;
        for (int chain = 0; chain < count; chain++)
        {
            values.Slice(chain * length, length).CopyTo(padded);
            for (int lag = known; lag < end; lag += Lags)
            {
                var sums = MemoryMarshal.Cast<double, Vector256<double>>(covariances.AsSpan(lag, Lags));
                for (int first = 0; first < length - lag; first += Block)
                {
                    var products = Products(first, Math.Min(first + Block, length - lag), lag);
                    sums[0] += weight * Vector256.WidenLower(products);
                    sums[1] += weight * Vector256.WidenUpper(products);
                }
            }
        }

        known = end;
    }

    /// <summary>Σ x[i] · x[i + lag] from this lag on. It goes in fours, and what passes the half-chain's end meets zeros.</summary>
    [MethodImpl(Inline)]
    private Vector256<float> Products(int first, int end, int lag)
    {
        ref float x = ref MemoryMarshal.GetArrayDataReference(padded);
        ref float later = ref Unsafe.Add(ref x, lag);
        Vector256<float> a = default,
            b = default,
            c = default,
            d = default;
        for (nuint i = (nuint)first; i < (nuint)end; i += 4)
        {
            a += Unsafe.Add(ref x, i) * Vector256.LoadUnsafe(ref later, i);
            b += Unsafe.Add(ref x, i + 1) * Vector256.LoadUnsafe(ref later, i + 1);
            c += Unsafe.Add(ref x, i + 2) * Vector256.LoadUnsafe(ref later, i + 2);
            d += Unsafe.Add(ref x, i + 3) * Vector256.LoadUnsafe(ref later, i + 3);
        }

        return a + b + (c + d);
    }

    private void Transform(ReadOnlySpan<float> values)
    {
        int size = (int)BitOperations.RoundUpToPowerOf2((uint)(2 * length));
        Complex[] spectrum = new Complex[size],
            power = new Complex[size];
        for (int chain = 0; chain < count; chain++)
        {
            for (int i = 0; i < size; i++)
            {
                spectrum[i] = i < length ? values[chain * length + i] : 0;
            }

            Fourier.Forward(spectrum, FourierOptions.Matlab);
            for (int i = 0; i < size; i++)
            {
                power[i] += spectrum[i] * Complex.Conjugate(spectrum[i]);
            }
        }

        Fourier.Inverse(power, FourierOptions.Matlab);
        for (; known < length; known++)
        {
            covariances[known] = power[known].Real / count / length;
        }
    }
}
