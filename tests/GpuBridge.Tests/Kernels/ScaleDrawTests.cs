namespace GpuBridge.Tests;

/// <summary>The draws of the scales, as the tilted stable variable X = u²/(2s²).</summary>
public class ScaleDrawTests
{
    private const int Chains = 40_000;
    private static readonly double[] Tilts = [0, 1e-4, 0.05, 0.7, 4, 30, 1000];

    [Theory]
    [InlineData(0.1)]
    [InlineData(0.3)]
    [InlineData(0.5)]
    [InlineData(0.9)]
    [InlineData(1)]
    [InlineData(1.5)]
    [InlineData(1.95)]
    public void They_match_quadrature_and_the_Laplace_transform_at_every_tilt(double q)
    {
        double alpha = q / 2;
        foreach (var (gamma, logs) in Tilts.Zip(LogDraws(q)))
        {
            var truth = Quadrature(alpha, gamma);
            Near(truth.Means[0], logs, $"the mean of log X at {gamma}");
            Near(truth.Sds[0] * truth.Sds[0], [.. logs.Select(log => Math.Pow(log - truth.Means[0], 2))], $"its variance at {gamma}");

            // E exp(−tX) = exp(γ − (γ^(1/α) + t)^α), taken where that is e^−k.
            foreach (double k in (double[])[0.2, 1, 3])
            {
                double t = Math.Pow(gamma + k, 1 / alpha) - Math.Pow(gamma, 1 / alpha);
                Near(Math.Exp(-k), [.. logs.Select(log => Math.Exp(-t * Math.Exp(log)))], $"the transform at {gamma} and {k}");
            }
        }
    }

    [Fact]
    public void At_q_2_every_scale_is_tau() => Assert.All(LogDraws(2).SelectMany(logs => logs[..64]), log => Assert.Equal(0, log, 1e-5));

    /// <summary>Tries are packed by which coefficients are still open, and in batches. Neither may show in a draw.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_scale_does_not_depend_on_the_other_coefficients(bool useDouble)
    {
        double[][] Draws(double others) => LogDraws(0.3, Blas.Generate(40, j => j % 3 == 2 ? 2 : others), new("cpu", useDouble), 200);
        double[][] loose = Draws(0),
            tight = Draws(5);
        Assert.All(Enumerable.Range(0, 40), j => Assert.Equal(j % 3 == 2, loose[j].SequenceEqual(tight[j])));
        double[] alike = [.. loose.Where((_, j) => j % 3 == 2).SelectMany(logs => logs)];
        Assert.InRange(alike.Distinct().Count(), alike.Length - 5, alike.Length);
    }

    private static void Near(double truth, double[] values, string what)
    {
        double distance = (Blas.Mean(values) - truth) / Math.Sqrt(Blas.Variance(values) / values.Length);
        Assert.True(Math.Abs(distance) < Truth.Tolerance, $"{what} is {Blas.Mean(values)} for {truth}, {distance:0.0} standard errors off");
    }

    /// <summary>By Kanter's formula X = (A(U)/E)^((1 − α)/α), for a uniform angle and an exponential E, before the tilt.</summary>
    private static Moments Quadrature(double alpha, double gamma)
    {
        double beta = 1 - alpha,
            mode = beta * gamma,
            widest = Math.Min(1, 3 / Math.Sqrt(alpha * mode)),
            tilt = Math.Pow(gamma, 1 / alpha);

        // The angle is π(1 − v³), which resolves the long tail at π.
        double LogX(double[] point)
        {
            double angle = Math.PI * (1 - Math.Pow(point[0], 3));
            return (
                    alpha * Math.Log(Math.Sin(alpha * angle))
                    + beta * Math.Log(Math.Sin(beta * angle))
                    - Math.Log(Math.Sin(angle))
                    - beta * point[1]
                ) / alpha;
        }

        return Truth.Quadrature(
            [
                Truth.Even(Math.Cbrt(1 - widest), 1, 300),
                mode > 20 ? Truth.Even(Math.Log(mode) - 1.5, Math.Log(mode) + 1.5, 1000) : Truth.Even(-16, 5, 1000),
            ],
            point => 2 * Math.Log(point[0]) + point[1] - Math.Exp(point[1]) - tilt * Math.Exp(LogX(point)),
            point => [LogX(point)]
        );
    }

    private static double[][] LogDraws(double q) => LogDraws(q, Tilts, new("cpu", Double: q < 0.2), Chains);

    private static double[][] LogDraws(double q, double[] tilts, Site site, int count)
    {
        var posterior = Make.Posterior(Make.Table(50, new double[tilts.Length]), Make.Plain with { Q = q, Moves = Moves.Scales });
        var (model, stage) = (posterior.Layout, posterior.Stages(posterior.Untuned())[^1]);
        double unit = Math.Pow(Truth.Rate(q, 1), -1 / q);
        using var engine = Probe.Engine(site, posterior.Packed, count);
        var chains = new ChainSet(engine, 0, count);
        chains.Write(model.Proposed.Coefficient, tilts.Length, _ => Array.ConvertAll(tilts, gamma => -unit * Math.Pow(gamma, 1 / q)));
        engine.Run([stage with { Type = new(typeof(DrawOnly<,>)) }], 0, 1, null);
        return [.. chains.Read(model.Slope, tilts.Length).Select(precision => Math.Log(unit * unit * precision / 2)).Chunk(count)];
    }

    /// <summary>Leaves the precisions in the slopes' slots.</summary>
    private readonly struct DrawOnly<T, TBlock> : IStage<T, TBlock>
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T>
    {
        public static void Run(TBlock block, Moment moment)
        {
            ref readonly var own = ref block.Own(moment).As<ScaleLayout>().Draws;
            Hyperparameters<T, TBlock>.Derive<PlainForm<T, TBlock>>(block);
            ScaleDraws<T, TBlock>.Run(block, own, moment);
            Vectors<T, TBlock>.Copy(block, own.Precision, block.Model().Slope, block.Model().Penalized);
        }
    }
}
