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
        StrongestSignal = 1e28;

    /// <summary>The signal-to-noise ratio assumed when the data can be fitted exactly and prefer no noise at all.</summary>
    private const double ExactFitSignal = 10;

    /// <summary>Random vectors that estimate the log determinant of a large sparse design.</summary>
    private const int Probes = 16;

    /// <summary>A sparse design with up to this many rows, and more columns, gets all eigenvalues of its rows' products.</summary>
    private const int MostExactRows = 1500;

    /// <summary>Eigenvalues with the squared parts of y along them; and eigenvalues with how often each occurs.</summary>
    private readonly double[] spectrum,
        squares;
    private readonly (double Value, double Count)[] counted;
    private readonly double total,
        outside,
        freedom;

    /// <summary>The share of the total below which what lies outside the columns' span is only rounding.</summary>
    private readonly double rounding;

    /// <summary>For a response less its offset.</summary>
    public EmpiricalBayes(Basis basis, double[] response)
    {
        double[] y = basis.Residual([.. response]);
        (total, freedom) = (Blas.Dot(y, basis.Data.Weighted(y)), basis.TotalWeight - basis.Unpenalized);
        bool estimated = basis.IsImplicit && (!basis.IsWide || basis.Data.Rows > MostExactRows);
        double? left = basis.Penalized == 0 ? total : null;
        var (values, parts) =
            basis.Penalized == 0 ? ([], [])
            : estimated ? ByQuadrature(basis, y)
            : basis.IsWide ? FromRows(basis, y)
            : FromColumns(basis, y, out left);
        int[] kept = Nonzero(values);
        (spectrum, squares) = (Array.ConvertAll(kept, i => values[i]), Array.ConvertAll(kept, i => parts[i]));
        counted = estimated && kept.Length > 0 ? Counted(basis) : Array.ConvertAll(spectrum, value => (value, 1.0));
        rounding = left is null ? 1e-12 : 1e-24 * Math.Max(1, 1e-4 * Blas.Dot(response, basis.Data.Weighted(response)) / total);
        outside = Math.Max(left ?? total - squares.Sum(), 1e-3 * rounding * total);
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
        bool exact = outside < rounding * Squares(0);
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

    /// <summary>The places of those ascending eigenvalues that are not zero.</summary>
    private static int[] Nonzero(double[] values) => [.. Enumerable.Range(0, values.Length).Where(i => values[i] > 1e-13 * values[^1])];

    /// <summary>The eigenvalues of X′X, the squared parts of y along the left singular vectors, and the squares that least squares leaves.</summary>
    private static (double[] Values, double[] Parts) FromColumns(Basis basis, double[] y, out double? left)
    {
        var (values, vectors) = Dense.Eigen([.. basis.Gram[..basis.Penalized].Select(row => row[..basis.Penalized])]);
        double[] Along(double[] x) => Dense.Dots(vectors, basis.Dots(basis.Data.Weighted(x)).AsSpan(0, basis.Penalized));
        double[] parts = Along(y),
            residual = [.. y];

        // A difference of sums of squares would lose a close fit's residual. The second round takes out the first one's error.
        for (int round = 0; round < 2; round++)
        {
            double[] along = round == 0 ? parts : Along(residual),
                steps = new double[values.Length];
            Array.ForEach(Nonzero(values), i => steps[i] = along[i] / values[i]);
            Blas.Add(-1, basis.Combine(Dense.Combine(vectors, steps, basis.Penalized)), residual);
        }

        left = Blas.Dot(residual, basis.Data.Weighted(residual));
        return (values, Blas.Generate(values.Length, i => parts[i] * parts[i] / values[i]));
    }

    /// <summary>The same eigenvalues and parts, from XX′ with the weights' roots on both sides.</summary>
    private static (double[] Values, double[] Parts) FromRows(Basis basis, double[] y)
    {
        double[] roots = Roots(basis);
        var (values, vectors) = Dense.Eigen(
            basis.IsImplicit
                ? [.. y.Select((_, i) => RowProducts(basis, roots, Blas.Generate(y.Length, k => k == i ? 1 : 0)))]
                : Dense.Gram(Dense.Transpose([.. basis.Columns[..basis.Penalized].Select(x => Blas.Times(x, roots))], y.Length))
        );
        double[] parts = Dense.Dots(vectors, Blas.Times(y, roots));
        return (values, Blas.Times(parts, parts));
    }

    private static double[] Roots(Basis basis) => Blas.Generate(basis.Data.Rows, i => Math.Sqrt(basis.Data.Weight(i)));

    private static double[] RowProducts(Basis basis, double[] roots, double[] x) =>
        Blas.Times(basis.Combine(basis.Dots(Blas.Times(x, roots)).AsSpan(0, basis.Penalized)), roots);

    /// <summary>In the smaller of the two spaces, where hardly any eigenvalue is zero, so that the rank has no random error.</summary>
    private static (double[] Nodes, double[] Weights) Quadrature(Basis basis, double[] start)
    {
        double[] roots = Roots(basis);
        return Krylov.Quadrature(
            x => basis.IsWide ? RowProducts(basis, roots, x) : basis.Dots(basis.Data.Weighted(basis.Combine(x)))[..basis.Penalized],
            start
        );
    }

    private static (double[] Values, double[] Parts) ByQuadrature(Basis basis, double[] y)
    {
        if (basis.IsWide)
        {
            return Quadrature(basis, Blas.Times(y, Roots(basis)));
        }

        var (nodes, weights) = Quadrature(basis, basis.Dots(basis.Data.Weighted(y))[..basis.Penalized]);
        return (nodes, Blas.Generate(nodes.Length, i => weights[i] / nodes[i]));
    }

    /// <summary>Hutchinson's estimate of a trace, with fixed signs so that it depends on the data alone. The eigenvalues get their known sum.</summary>
    private static (double Value, double Count)[] Counted(Basis basis)
    {
        var random = new SeededRandom(0, HostStream.Eigenvectors);
        double[] Signs() => Blas.Generate(basis.IsWide ? basis.Data.Rows : basis.Penalized, _ => random.NextDouble() < 0.5 ? -1 : 1);
        (double Value, double Count)[] all =
        [
            .. Enumerable
                .Range(0, Probes)
                .Select(_ => Quadrature(basis, Signs()))
                .SelectMany(probe => probe.Nodes.Zip(probe.Weights, (node, weight) => (node, weight / Probes))),
        ];
        double largest = all.Max(each => each.Value),
            factor = basis.Squares()[..basis.Penalized].Sum() / all.Sum(each => each.Value * each.Count);
        return [.. all.Where(each => each.Value > 1e-13 * largest).Select(each => (factor * each.Value, each.Count))];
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
