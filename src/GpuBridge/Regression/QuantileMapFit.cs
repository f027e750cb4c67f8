using System.Collections.Concurrent;
using GpuBridge.Core;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace GpuBridge.Regression;

/// <summary>Fits the polynomial of the <see cref="QuantileMap"/> to the exact quantile function of a prior of variance one.</summary>
internal static class QuantileMapFit
{
    private const int Nodes = 48,
        SeriesTerms = 14;

    private static readonly ConcurrentDictionary<(double, double), double[]> Cache = new();

    /// <summary>
    /// For each coefficient of the polynomial, its Chebyshev series in log q over a range; one term if the range is a point.
    /// </summary>
    public static double[] Series(double low, double high) =>
        Cache.GetOrAdd(
            (low, high),
            _ =>
            {
                int terms = low == high ? 1 : SeriesTerms;
                var series = new double[QuantileMap.Terms * terms];
                for (int node = 0; node < terms; node++)
                {
                    double angle = Math.PI * (node + 0.5) / terms;
                    double[] polynomial = Polynomial(low * Math.Pow(high / low, (1 + Math.Cos(angle)) / 2));
                    for (int i = 0; i < series.Length; i++)
                    {
                        series[i] += polynomial[i / terms] * Math.Cos(i % terms * angle) * (i % terms == 0 ? 1 : 2) / terms;
                    }
                }

                return series;
            }
        );

    /// <summary>Least squares at Chebyshev points in probability, at a few points of the far tail, and at infinity.</summary>
    private static double[] Polynomial(double q)
    {
        double power = 1 / q - 0.5,
            logUnit = -0.5 * ExponentialPower.LogVarianceRatio(q);
        List<(double Y, double Target, double Weight)> points =
        [
            (-0.5, logUnit - Math.Log(2) / q - power * Math.Log(QuantileMap.Square), 1),
        ];
        void Add(double u, double weight)
        {
            double r = 1 + QuantileMap.Root * Math.Sqrt(u) + QuantileMap.Square * u * u;
            points.Add((1 / r - 0.5, logUnit + LogGammaQuantile(1 / q, u) / q - Math.Log(u) - power * Math.Log(r), weight));
        }

        for (int node = 0; node < Nodes; node++)
        {
            double angle = Math.PI * (node + 0.5) / Nodes;
            Add(Normal.InvCDF(0, 1, 0.5 + 0.5 * Math.Pow(Math.Sin(angle / 2), 2)), Math.Sin(angle));
        }

        foreach (double u in (ReadOnlySpan<double>)[4, 5, 7, 10, 15, 20, 30])
        {
            Add(u, Math.Min(u * u / 50, 1));
        }

        double[] weights = Blas.Generate(points.Count, i => points[i].Weight),
            targets = Blas.Generate(points.Count, i => points[i].Target * Lane.Log2E);
        var powers = new double[QuantileMap.Terms][];
        for (int k = 0; k < powers.Length; k++)
        {
            powers[k] = Blas.Generate(points.Count, i => Math.Pow(points[i].Y, k));
        }

        return Dense.Solve(Dense.Cholesky(Dense.Gram(powers, weights)), Dense.Dots(powers, Blas.Times(targets, weights)));
    }

    /// <summary>
    /// log t, where t is as far into Gamma(shape) as |u| is into the half-normal. Newton's method on the logarithm of the smaller tail,
    /// which is concave in log t.
    /// </summary>
    private static double LogGammaQuantile(double shape, double u)
    {
        bool lower = u < 1;
        double wanted = Math.Log(lower ? SpecialFunctions.Erf(u / Math.Sqrt(2)) : SpecialFunctions.Erfc(u / Math.Sqrt(2))),
            logGamma = SpecialFunctions.GammaLn(shape);
        double log = lower ? (wanted + logGamma + Math.Log(shape)) / shape : Math.Log(shape + u * Math.Sqrt(shape) + u * u / 2);
        for (int step = 0; step < 50; step++)
        {
            double t = Math.Exp(log),
                tail = lower ? SpecialFunctions.GammaLowerRegularized(shape, t) : SpecialFunctions.GammaUpperRegularized(shape, t);
            double change = (Math.Log(tail) - wanted) * tail / Math.Exp(shape * log - t - logGamma);
            log += lower ? -change : change;
            if (Math.Abs(change) < 1e-9)
            {
                break;
            }
        }

        return log;
    }
}
