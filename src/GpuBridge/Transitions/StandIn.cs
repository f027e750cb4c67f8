using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Regression;

namespace GpuBridge.Transitions;

/// <summary>How the size of the linear predictors follows the scales, as <see cref="ScaleLayout.Centre"/> says; and a typical log τ.</summary>
internal sealed record Growth(double OfTau = 0, double OfExcess = 0, double Centre = 0, double LogTau = 0, double Least = 0)
{
    /// <summary>The stand-in and its step suit this quantile of the chains' sizes. Chains beyond it shorten their steps.</summary>
    private const double CentreQuantile = 0.6;

    /// <summary>Linear predictors whose root mean square is below this all see about the same curvature.</summary>
    private const double SmallestSize = 2;

    /// <summary>Each power is a regression's slope, from 0 to 1. The excess hardly depends on τ, so they are fitted in turn.</summary>
    public static Growth Fitted(double[] logSizes, double[] logTaus, double[] excesses)
    {
        double[] rest = [.. logSizes];
        double ofTau = Slope(rest, logTaus);
        Blas.Add(-ofTau, logTaus, rest);
        var growth = new Growth(
            ofTau,
            Slope(rest, excesses),
            0,
            Order.Quantile(Order.Sorted(logTaus), CentreQuantile),
            double.NegativeInfinity
        );
        return growth with
        {
            Centre = Order.Quantile(Order.Sorted([.. logTaus.Zip(excesses, growth.LogSize)]), CentreQuantile),
            Least = Math.Min(0, Math.Log(SmallestSize) - Order.Quantile(Order.Sorted(logSizes), CentreQuantile)),
        };
    }

    public double LogSize(double logTau, double excess) => Math.Max(OfTau * logTau + OfExcess * excess - Centre, Least);

    private static double Slope(double[] y, double[] x) =>
        Blas.Variance(x) * (x.Length - 1) > 1e-9 ? Math.Clamp(Blas.Slope(y, x), 0, 1) : 0;
}

/// <summary>
/// The normal likelihood that stands in for the true one in moves given the scales: for each row a curvature, and the linear predictor and
/// the slope about which it is taken. It only steers proposals.
/// </summary>
internal sealed record StandIn(double[] Curvatures, double[] Eta, double[] Slopes, double[] Deviation, Growth Growth)
{
    /// <summary>At the mode.</summary>
    public static StandIn Of(Approximation approximation)
    {
        var (_, basis, family, laplace, units) = approximation;
        double? information = family.ConstantInformation(laplace.Pointwise);
        double[] curvatures = information is null
            ? laplace.RowLoss.Curvatures(laplace.Eta)
            : Blas.Generate(laplace.Eta.Length, i => information.Value * basis.Data.Weight(i));
        return new(curvatures, laplace.Eta, laplace.RowLoss.Slopes(laplace.Eta), new double[units.Length], new());
    }

    /// <summary>
    /// From the loss at the chains' parameters, and samples of the kernels' deviations, log τ and the excess. A row gets its mean curvature, but no more than the inverse of its
    /// predictor's variance: a row that is a wall has a curvature only where few chains are.
    /// </summary>
    public static StandIn Of(Approximation approximation, RowLoss loss, double[][] deviations, double[] logTaus, double[] excesses)
    {
        var (_, basis, _, laplace, units) = approximation;
        int rows = basis.Data.Rows;
        double[][] etas = Array.ConvertAll(deviations, deviation => basis.Combine(Blas.Times(deviation, units)));
        Array.ForEach(etas, eta => Blas.Add(1, laplace.Eta, eta));
        var growth = Growth.Fitted(Array.ConvertAll(etas, eta => 0.5 * Math.Log(Blas.Dot(eta, eta) / rows)), logTaus, excesses);
        double share = 1.0 / etas.Length;
        double[] curvatures = new double[rows],
            means = new double[rows],
            squares = new double[rows],
            slopes = new double[rows],
            middle = new double[units.Length];
        for (int k = 0; k < etas.Length; k++)
        {
            double size = Math.Exp(growth.LogSize(logTaus[k], excesses[k]));
            Blas.Add(share / size, deviations[k], middle);
            Blas.Add(share * (1 / size - 1), Blas.Generate(units.Length, j => laplace.Mode[j] / units[j]), middle);
            Blas.Add(share / size, etas[k], means);
            Blas.Add(share / (size * size), Blas.Times(etas[k], etas[k]), squares);
            Blas.Add(share * size * size, loss.Curvatures(etas[k]), curvatures);
            Blas.Add(share * size, loss.Slopes(etas[k]), slopes);
        }

        double[] bounded = Blas.Generate(rows, i => Math.Min(curvatures[i], 1 / Math.Max(squares[i] - means[i] * means[i], 1e-300)));
        return new(bounded, means, slopes, middle, growth);
    }

    public bool IsFinite => double.IsFinite(Curvatures.Sum() + Eta.Sum() + Slopes.Sum() + Deviation.Sum() + Growth.Centre);
}
