using GpuBridge.Core;
using GpuBridge.Diagnostics;
using MathNet.Numerics;
using MathNet.Numerics.RootFinding;

namespace GpuBridge.Regression;

/// <summary>
/// Griffin and Hoff's estimator of q (Testing sparsity-inducing penalties, 2020): the shape whose kurtosis, Γ(5/q)Γ(1/q)/Γ(3/q)²,
/// equals that of the least-squares coefficients. Where those do not exist, a ridge estimate takes their place, and the kurtosis is
/// corrected for the way that ridge blends coefficients.
/// </summary>
internal static class KurtosisEstimator
{
    private const double Smallest = 0.1,
        Largest = 2;

    public static (double Q, string? Warning) Estimate(Basis basis)
    {
        InputException.Require(
            basis.Penalized >= 4,
            $"--q estimate needs at least 4 penalized predictors, and there are {basis.Penalized}."
        );
        InputException.Require(!basis.IsImplicit, $"--q estimate cannot take a sparse matrix of {basis.Count} columns. Fix or sample q.");
        double kurtosis = Kurtosis(basis);
        double Excess(double q) =>
            SpecialFunctions.GammaLn(5 / q) + SpecialFunctions.GammaLn(1 / q) - 2 * SpecialFunctions.GammaLn(3 / q) - Math.Log(kurtosis);
        return kurtosis > 3 && Excess(Smallest) > 0
            ? (Bisection.FindRoot(Excess, Smallest, Largest, 1e-10, 200), null)
            : (
                kurtosis > 3 ? Smallest : Largest,
                Invariant(
                    $"The coefficients' kurtosis, {kurtosis:0.##}, matches no q from {Smallest} to {Largest}, so q was set to the nearer end."
                )
            );
    }

    private static double Kurtosis(Basis basis)
    {
        int count = basis.Penalized;
        var quadratic = Quadratic.Uniform(basis, 1);
        bool fullRank =
            !basis.IsWide && Enumerable.Range(0, count).All(j => Math.Pow(quadratic.Factor[j][j], 2) > 1e-10 * quadratic.Diagonal(j));

        // The ridge adds X′X's own diagonal: δ² = 1 on the correlation scale, where the smallest eigenvalue is zero.
        var solve = quadratic.Solver(Blas.Generate(basis.Count, j => (fullRank ? 1e30 : 1) / Math.Max(quadratic.Diagonal(j), 1e-100)));
        double[] estimate = solve(basis.Dots(basis.Data.Weighted(basis.Residual(basis.Data.Bare()))))[..count];
        double observed = estimate.Average(b => Math.Pow(b, 4)) / Math.Pow(estimate.Average(b => b * b), 2);
        if (fullRank)
        {
            return observed;
        }

        // With M the map from the true coefficients to the estimate's mean.
        double alpha = 0,
            gamma = 0,
            omega = 0;
        for (int j = 0; j < count; j++)
        {
            double[] column = solve(Dense.Dots(quadratic.Factor, quadratic.Factor[j]))[..count];
            double length = Blas.Dot(column, column),
                own = Math.Pow(column[j], 4);
            (alpha, gamma, omega) = (alpha + length / count, gamma + own / count, omega + 3 * (length * length - own) / count);
        }

        return (alpha * alpha * observed - omega) / gamma;
    }
}
