using GpuBridge.Core;
using GpuBridge.Diagnostics;

namespace GpuBridge.Regression;

/// <summary>
/// The σ² and τ² that minimize log|Σ| + y′Σ⁻¹y, Σ = τ²XX′ + σ²I, after the unpenalized columns are projected out.
/// In X's singular vectors that is a search along one number, the ratio τ²/σ².
/// </summary>
internal sealed class EmpiricalBayes
{
    /// <summary>The search covers signal-to-noise ratios, for a typical direction, between these.</summary>
    private const double WeakestSignal = 0.01,
        StrongestSignal = 1e16;

    /// <summary>The signal-to-noise ratio assumed when the data can be fitted exactly and prefer no noise at all.</summary>
    private const double ExactFitSignal = 10;

    /// <summary>Random vectors that estimate the log determinant of a large sparse design.</summary>
    private const int Probes = 16;

    /// <summary>Eigenvalues with the squared parts of y along them; and eigenvalues with how often each occurs.</summary>
    private readonly double[] spectrum,
        squares;
    private readonly (double Value, double Count)[] counted;
    private readonly double total,
        outside,
        freedom;

    /// <summary>For a response less its offset.</summary>
    public EmpiricalBayes(Basis basis, double[] response)
    {
        double[] y = basis.Residual(response),
            weighted = basis.Data.Weighted(y);
        (total, freedom) = (Blas.Dot(y, weighted), basis.TotalWeight - basis.Unpenalized);
        var (values, parts) =
            basis.Penalized == 0 ? ([], [])
            : basis.IsImplicit ? ByQuadrature(basis, weighted)
            : basis.IsWide ? FromRows(basis, y)
            : FromColumns(basis, weighted);
        int[] kept = [.. Enumerable.Range(0, values.Length).Where(i => values[i] > 1e-13 * values[^1])];
        (spectrum, squares) = (Array.ConvertAll(kept, i => values[i]), Array.ConvertAll(kept, i => parts[i]));
        counted = basis.IsImplicit ? Counted(basis) : Array.ConvertAll(spectrum, value => (value, 1.0));
        outside = Math.Max(total - squares.Sum(), 1e-15 * total);
    }

    /// <summary>For the data's own response, which must leave something to estimate from.</summary>
    public static EmpiricalBayes Of(Basis basis)
    {
        var (data, own) = (basis.Data, new EmpiricalBayes(basis, basis.Data.Bare()));
        InputException.Require(
            own.freedom > 0 || data.Weights is null,
            $"{data.Source}: the weights sum to {data.TotalWeight}, too little to estimate a variance from. A weight counts how often its row was seen: scale them up, or give --sigma2 and --tau2."
        );
        InputException.Require(
            own.freedom > 0 && own.total > 1e-24 * Blas.Dot(data.Response, data.Weighted(data.Response)),
            $"{data.Source}: the response is constant, or the unpenalized columns fit it exactly, so no variance can be estimated. Give --sigma2 and --tau2."
        );
        return own;
    }

    /// <summary>Estimates whichever of the two is not given, perhaps under −log prior of τ² and σ². A warning says so when the optimum is at the edge.</summary>
    public (double Sigma2, double Tau2, string? Warning) Estimate(double? sigma2, double? tau2, Func<double, double, double>? prior = null)
    {
        if (spectrum.Length == 0)
        {
            return (sigma2 ?? outside / freedom, tau2 ?? 1, null);
        }

        double typical = counted.Sum(each => each.Value * each.Count) / counted.Sum(each => each.Count);
        double Noise(double ratio) => sigma2 ?? tau2 / ratio ?? Squares(ratio) / freedom;
        double Objective(double logRatio)
        {
            double ratio = Math.Exp(logRatio),
                noise = Noise(ratio),
                sum = freedom * Math.Log(noise) + Squares(ratio) / noise;
            foreach (var (value, count) in counted)
            {
                sum += count * Math.Log(1 + ratio * value);
            }

            return sum + 2 * (prior?.Invoke(ratio * noise, noise) ?? 0);
        }

        // With τ² given, a small ratio means a large σ², which must be allowed to reach the response's variance.
        double low = Math.Log(Math.Min(WeakestSignal / typical, tau2 * freedom / (10 * Squares(0)) ?? double.MaxValue));
        double[] grid = Blas.Generate((int)(2 * (Math.Log(StrongestSignal / typical) - low)), i => low + i / 2.0),
            values = Array.ConvertAll(grid, Objective);

        // A rank-deficient X makes the objective unbounded as σ² → 0, so only local minima count, and none that rests on rounding.
        bool exact = outside < 1e-12 * Squares(0);
        int best = -1;
        for (int i = 0; i + 1 < grid.Length && !(exact && Math.Exp(grid[i]) * typical > 1e6); i++)
        {
            best = (i == 0 || values[i] < values[i - 1]) && values[i] < values[i + 1] && (best < 0 || values[i] < values[best]) ? i : best;
        }

        double found =
            best < 0
                ? ExactFitSignal / typical
                : Math.Exp(
                    best == 0
                        ? low
                        : MathNet.Numerics.FindMinimum.OfScalarFunctionConstrained(Objective, grid[best - 1], grid[best + 1], 1e-7)
                );
        string? warning =
            best > 0 ? null
            : best < 0
                ? "The predictors can fit the response exactly, so empirical Bayes finds no noise; sigma2 was set to about a tenth of the signal. Give --sigma2, or use --sigma2 sample."
            : "Empirical Bayes finds no signal, so tau2 was set to a small floor and the coefficients' intervals are too narrow. Give --tau2, or use --tau2 sample.";
        return (Noise(found), tau2 ?? found * Noise(found), warning);
    }

    /// <summary>The eigenvalues of X′X, and the squared parts of y along the left singular vectors.</summary>
    private static (double[] Values, double[] Parts) FromColumns(Basis basis, double[] weighted)
    {
        var (values, vectors) = Dense.Eigen([.. basis.Gram[..basis.Penalized].Select(row => row[..basis.Penalized])]);
        double[] parts = Dense.Dots(vectors, basis.Dots(weighted).AsSpan(0, basis.Penalized));
        return (values, Blas.Generate(values.Length, i => parts[i] * parts[i] / values[i]));
    }

    private static (double[] Nodes, double[] Weights) Quadrature(Basis basis, double[] start) =>
        Krylov.Quadrature(x => basis.Dots(basis.Data.Weighted(basis.Combine(x)))[..basis.Penalized], start);

    private static (double[] Values, double[] Parts) ByQuadrature(Basis basis, double[] weighted)
    {
        var (nodes, weights) = Quadrature(basis, basis.Dots(weighted)[..basis.Penalized]);
        return (nodes, Blas.Generate(nodes.Length, i => weights[i] / nodes[i]));
    }

    /// <summary>Hutchinson's estimate of a trace, with fixed signs so that it depends on the data alone.</summary>
    private static (double Value, double Count)[] Counted(Basis basis)
    {
        var random = new SeededRandom(0, HostStream.Eigenvectors);
        (double Value, double Count)[] all =
        [
            .. Enumerable
                .Range(0, Probes)
                .Select(_ => Quadrature(basis, Blas.Generate(basis.Penalized, _ => random.NextDouble() < 0.5 ? -1 : 1)))
                .SelectMany(probe => probe.Nodes.Zip(probe.Weights, (node, weight) => (node, weight / Probes))),
        ];
        double largest = all.Max(each => each.Value);
        return Array.FindAll(all, each => each.Value > 1e-13 * largest);
    }

    private static (double[] Values, double[] Parts) FromRows(Basis basis, double[] y)
    {
        double[] roots = Blas.Generate(y.Length, i => Math.Sqrt(basis.Data.Weight(i)));
        var (values, vectors) = Dense.Eigen(
            Dense.Gram(Dense.Transpose([.. basis.Columns[..basis.Penalized].Select(x => Blas.Times(x, roots))], y.Length))
        );
        double[] parts = Dense.Dots(vectors, Blas.Times(y, roots));
        return (values, Blas.Times(parts, parts));
    }

    /// <summary>σ² y′Σ⁻¹y.</summary>
    private double Squares(double ratio)
    {
        double sum = outside;
        for (int i = 0; i < spectrum.Length; i++)
        {
            sum += squares[i] / (1 + ratio * spectrum[i]);
        }

        return sum;
    }
}
