using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Sampling;

namespace GpuBridge.Transitions;

/// <summary>
/// A metric and a trajectory length from positions and gradients across chains, each given as one array of samples a coordinate.
/// The metric is the geometric mean of the positions' covariance and the inverse of the gradients' (Seyboldt, Carlson and Carpenter's
/// nutpie): it is exact for a normal posterior however few the samples, and a compromise where scales vary.
/// </summary>
internal sealed class MetricEstimator(double[][] positions, double[][] gradients, SeededRandom random)
{
    /// <summary>A gradient this many times the mean size is ten standard deviations out, if gradients are normal.</summary>
    private const double OutlierSizes = 12;

    /// <summary>Directions are estimates, so they must promise this much to be taken. They cannot shorten a trajectory of two steps.</summary>
    private const double DiagonalPreference = 1.1,
        FewSteps = 2,
        FewestSamples = 16;

    /// <summary>A larger variance in the metric's units means chains that have not met, which no trajectory should try to span.</summary>
    private const double WidestTrusted = 1e4;

    private readonly int dimension = positions.Length,
        samples = positions[0].Length;

    /// <summary>512 samples give a variance to 6%. Directions need a few for each coordinate, but more than 1,024 cost more than they save.</summary>
    public static Watch Watch(Slot vector, int length) =>
        new(vector, length, Math.Clamp(4 * length, 512, 1024), Math.Clamp(8 * length, 512, 1024));

    /// <summary>The variance of one coordinate's gradient, whose outliers are first pulled in.</summary>
    public static double GradientVariance(double[] gradient)
    {
        Winsorize(gradient);
        return Blas.Variance(gradient);
    }

    /// <summary>Estimates the metric, with directions only if they save more steps than they cost. The samples are used up.</summary>
    /// <param name="previous">Scales for coordinates whose samples say nothing.</param>
    /// <param name="steps">The steps that a trajectory now takes; zero asks for a diagonal metric.</param>
    /// <param name="stepWork">The multiply-adds of a step with a diagonal metric.</param>
    public (Metric Metric, double Length) Estimate(double[] previous, double steps, double stepWork)
    {
        double[] scales = Standardize(previous);
        var metric = new Metric(scales, [], []);
        if (steps > FewSteps && samples >= FewestSamples && dimension > 1)
        {
            metric = AddDirections(scales, steps, stepWork);
        }

        return (metric, Math.PI / 2 * Math.Sqrt(Math.Clamp(WidestVariance(), 1, WidestTrusted)));
    }

    /// <summary>Centres the samples and puts them in the units of the diagonal metric, which it returns.</summary>
    [MethodImpl(Optimized)]
    private double[] Standardize(double[] previous)
    {
        var scales = new double[dimension];
        for (int j = 0; j < dimension; j++)
        {
            double[] x = positions[j],
                gradient = gradients[j];

            double scale = Math.Sqrt(Math.Sqrt(Blas.Variance(x) / GradientVariance(gradient)));
            scales[j] = scale is > 1e-30 and < 1e30 ? previous[j] * Math.Pow(scale / previous[j], samples / (samples + 2.0)) : previous[j];
            Blas.Affine(x, -Blas.Mean(x), 1 / scales[j]);
            Blas.Affine(gradient, -Blas.Mean(gradient), scales[j]);
        }

        return scales;
    }

    /// <summary>Near a cusp the gradient has no variance, and one chain would set the scale.</summary>
    [MethodImpl(Optimized)]
    private static void Winsorize(double[] values)
    {
        for (int pass = 0; pass < 2; pass++)
        {
            double size = 0;
            foreach (double value in values)
            {
                size += double.IsFinite(value) ? Math.Abs(value) : 0;
            }

            double limit = OutlierSizes * size / values.Length;
            foreach (ref double value in values.AsSpan())
            {
                value = double.IsFinite(value) ? Math.Clamp(value, -limit, limit) : 0;
            }
        }
    }

    private Metric AddDirections(double[] scales, double steps, double stepWork)
    {
        // With enough samples the whole space is searched; else the span of the stiffest and the widest directions.
        int size = Math.Min(Metric.LowRank, Math.Min(samples / 4, dimension));
        double[][]? basis =
            dimension <= Metric.DenseLimit && 2 * dimension <= samples
                ? null
                : Dense.Orthonormalize([.. Leading(gradients, size - size / 4), .. Leading(positions, size / 4)]);
        double[][] x = Dense.Gram(Project(positions, basis)),
            g = Dense.Gram(Project(gradients, basis));
        if (!(Trace(x) > 0 && Trace(g) > 0 && double.IsFinite(Trace(x) + Trace(g))))
        {
            return new(scales, [], []);
        }

        double outside = (SumOfSquares(positions) - Trace(x)) / (SumOfSquares(gradients) - Trace(g));
        var (variances, vectors) = Dense.Eigen(GeometricMean(x, g));
        double bulk = x.Length < dimension && outside > 0 ? Math.Sqrt(outside) : variances[variances.Length / 2];
        int[] order =
        [
            .. Enumerable
                .Range(0, variances.Length)
                .Where(i => variances[i] > 0)
                .OrderByDescending(i => Math.Abs(Math.Log(variances[i] / bulk))),
        ];
        int rank = BestRank([.. order.Select(i => variances[i] / bulk)], steps, stepWork);
        if (rank == 0 || !(bulk > 0 && double.IsFinite(bulk)))
        {
            return new(scales, [], []);
        }

        double[][] directions = [.. order.Take(rank).Select(i => basis is null ? vectors[i] : Dense.Combine(basis, vectors[i], dimension))];
        double[] stretches = [.. order.Take(rank).Select(i => Math.Sqrt(variances[i] / bulk))];
        double[][] along = Project(positions, directions);
        for (int j = 0; j < dimension; j++)
        {
            for (int i = 0; i < rank; i++)
            {
                Blas.Add((1 / stretches[i] - 1) * directions[i][j], along[i], positions[j]);
            }

            Blas.Scale(positions[j], 1 / Math.Sqrt(bulk));
        }

        Blas.Scale(scales, Math.Sqrt(bulk));
        return new(scales, directions, stretches);
    }

    /// <summary>
    /// How many of the variances, most extreme first, to correct: steps go as the widest scale times (Σ variance⁻²)^¼ (Langmore et al.
    /// 2019).
    /// </summary>
    private int BestRank(double[] variances, double steps, double stepWork)
    {
        double widest = 1,
            stiffness = dimension,
            best = double.PositiveInfinity;
        int chosen = 0;
        for (int rank = variances.Length; rank >= 0; rank--)
        {
            // An iteration costs about two steps besides its trajectory. Where scales vary, the trajectory is longer than a normal's.
            double predicted = Math.Sqrt(widest) * Math.Pow(stiffness, 0.25) * Math.Clamp(steps / 8, 1, 2);
            double cost = predicted * (stepWork + Metric.Work(rank, dimension)) + 2 * stepWork;
            (best, chosen) = cost <= best * (rank == 0 ? DiagonalPreference : 1) ? (cost, rank) : (best, chosen);
            if (rank > 0)
            {
                widest = Math.Max(widest, variances[rank - 1]);
                stiffness += 1 / (variances[rank - 1] * variances[rank - 1]) - 1;
            }
        }

        return chosen;
    }

    /// <summary>The matrix Σ with Σ G Σ = X.</summary>
    private static double[][] GeometricMean(double[][] x, double[][] g)
    {
        int size = x.Length;
        double xRidge = 1e-11 * Trace(x),
            gRidge = 1e-11 * Trace(g);
        for (int i = 0; i < size; i++)
        {
            x[i][i] += xRidge;
            g[i][i] += gRidge;
        }

        // With G = LL′: Σ = L′⁻¹ (L′XL)^½ L⁻¹.
        double[][] lower = Dense.Cholesky(g),
            columns = Dense.Transpose(lower, size);
        var (values, vectors) = Dense.Eigen(Array.ConvertAll(columns, column => Dense.Dots(columns, Dense.Dots(x, column))));
        for (int i = 0; i < size; i++)
        {
            vectors[i] = Dense.SolveUpper(lower, vectors[i]);
            Blas.Scale(vectors[i], Math.Pow(Math.Max(values[i], 1e-15 * values[^1]), 0.25));
        }

        return Dense.Gram(Dense.Transpose(vectors, size));
    }

    /// <summary>
    /// The positions' largest variance in any direction. The direction is found on one half of the samples and measured on the other,
    /// because the largest sample eigenvalue is far too large when coordinates are many.
    /// </summary>
    private double WidestVariance()
    {
        double[] single = Array.ConvertAll(positions, x => Blas.Dot(x, x) / samples),
            direction = random.Normals(dimension);
        int half = samples / 2;
        for (int pass = 0; pass < 6; pass++)
        {
            double[] scores = Dense.Combine(positions, direction, samples);
            scores.AsSpan(half).Clear();
            direction = Dense.Dots(positions, scores);
            Blas.Scale(direction, 1 / Math.Sqrt(Blas.Dot(direction, direction)));
        }

        double measured = Blas.Variance(Dense.Combine(positions, direction, samples).AsSpan(half));
        double widest = single.Max() / (1 + Math.Sqrt(4 * Math.Log(dimension + 1.0) / samples));
        return double.IsFinite(measured + widest) ? Math.Max(measured, widest) : 1;
    }

    /// <summary>The leading principal directions, by subspace iteration.</summary>
    private double[][] Leading(double[][] data, int count)
    {
        double[][] basis = [.. Enumerable.Range(0, count).Select(_ => random.Normals(dimension))];
        for (int pass = 0; pass < 3; pass++)
        {
            basis = Dense.Orthonormalize(Project(data, basis).Select(scores => Dense.Dots(data, scores)));
        }

        return basis;
    }

    private double[][] Project(double[][] data, double[][]? basis) =>
        basis is null ? data : Array.ConvertAll(basis, direction => Dense.Combine(data, direction, samples));

    private static double Trace(double[][] matrix) => matrix.Select((row, i) => row[i]).Sum();

    private static double SumOfSquares(double[][] data) => data.Sum(values => Blas.Dot(values, values));
}
