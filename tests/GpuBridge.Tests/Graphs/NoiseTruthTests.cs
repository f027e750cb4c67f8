using MathNet.Numerics.Distributions;

namespace GpuBridge.Tests;

/// <summary>The models of wrong labels against importance sampling from their priors, on a path whose modes are cosines.</summary>
public class NoiseTruthTests
{
    private const int Nodes = 12,
        Modes = 6;

    private static readonly double[][] Vectors =
    [
        .. Enumerable
            .Range(0, Modes)
            .Select(k => Blas.Generate(Nodes, i => Math.Cos(Math.PI * k * (i + 0.5) / Nodes) * Math.Sqrt(k == 0 ? 1 : 2))),
    ];

    /// <summary>One label stands between two of another class. With many more, the weights would be too uneven for their errors to be known.</summary>
    [Theory]
    [InlineData("00100..11.11", "0.1", "0")]
    [InlineData("0020.11..2.2", "0.05", "0")]
    [InlineData("00100..11.11", "sample", "0")]
    [InlineData("020..1....2.", "sample", "0")]
    [InlineData("00100..11.11", "sample", null)]
    [InlineData("0020.11..2.2", "sample", null)]
    [InlineData("0020.11..2.2", "0.1", "0.3")]
    [InlineData("00100..11.11", null, "0.2:2")]
    [InlineData("00100..11.11", "sample", "probit")]
    [InlineData("0020.11..2.2", "0.1", "probit")]
    public void Small_cases_match_importance_sampling_from_the_prior(string labels, string? noise, string? overlap)
    {
        bool probit = overlap == "probit";
        var options = new ClassifyOptions
        {
            Edges = Make.Table([Blas.Generate(Nodes - 1, i => i + 1)], Blas.Generate(Nodes - 1, i => i + 2)),
            Laplacian = Laplacian.Unnormalized,
            Likelihood = probit ? LabelLikelihood.Probit : LabelLikelihood.LevelSet,
            Gamma = probit ? 0.3 : 0.1,
            LabelNoise = noise is null ? (Setting?)null : Setting.Parse(noise),
            Overlap = probit || overlap is null ? (Interval?)null : Interval.Parse(overlap),
            Tau = new(0.2, 2),
            Alpha = new(0.5, 4),
            Modes = new(1, Modes),
            Chains = 128,
            Draws = 1000,
            Seed = 1,
            Device = "cpu",
        };
        var truth = Truth.Importance(600_000, random => Draw(random, labels, options));
        var (means, errors) = (truth.Means, truth.MeanErrors!);
        var table = new Table([], [new("label", [.. labels.Select(label => label == '.' ? null : $"c{label}")])]);
        ClassifyOptions[] samplers =
        [
            options with
            {
                Passages = 0,
            },
            options with
            {
                Passages = 6,
                PassagesAlone = true,
            },
            .. overlap == "0" && noise != "sample" ? [options with { Moves = GraphMoves.Pcn }] : Array.Empty<ClassifyOptions>(),
        ];
        foreach (var own in samplers)
        {
            using var result = GraphClassifier.Classify(table, "label", own);
            Truth.Matches(result, truth with { Means = means[..^Nodes] });
            Assert.Equal(means.Length - Nodes, result.Parameters.Count);
            Assert.All(
                result.Nodes,
                node =>
                {
                    Index at = ^(Nodes + 1 - node.Row);
                    Assert.Equal(means[at], node.Probabilities["c0"], Truth.Tolerance * double.Hypot(node.Mcse, errors[at]) + 1e-9);
                    Assert.Equal(noise is null || node.Given is null ? null : 1 - node.Probabilities[node.Given], node.PWrong);
                }
            );
        }
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    public void The_slopes_match_finite_differences(int classes)
    {
        var posterior = Catalogue.Graph(classes, LabelLikelihood.LevelSet, GraphMoves.Hmc);
        using var engine = new Site("cpu", true).Hardware.Create(new EnginePlan([posterior.Packed], true, 64));
        var chains = new ChainSet(engine, 0, 64);
        Sampler.Start(engine, [posterior], [chains]);
        engine.Run([posterior.Stages(posterior.Untuned())[0] with { Type = new(typeof(Differences<,>)), Steps = 1 }], 0, 1, null);
        double[] Read(string name) => chains.Read(posterior.Packed.Kept.Single(kept => kept.Name == name).First);
        Assert.InRange(Read("tau").Max(), 0, 1e-5);
        Assert.InRange(Read("alpha").Average(), 0.5, 100);
    }

    /// <summary>A draw from the prior: its log likelihood, its sampled parameters, and each node's chance of the first class.</summary>
    private static (double, double[]) Draw(Random random, string labels, ClassifyOptions options)
    {
        int classes = labels.Max() - '0' + 1;
        bool learnt = options.LabelNoise == Setting.Sample,
            probit = options.Likelihood == LabelLikelihood.Probit;
        double Within(Interval range, bool logarithmic) =>
            logarithmic
                ? range.Low * Math.Pow(range.High / range.Low, random.NextDouble())
                : ContinuousUniform.Sample(random, range.Low, range.High);
        var range = options.Overlap ?? (learnt && !probit ? new Interval(0.02, 1) : 0);
        double tau = Within(options.Tau, learnt),
            alpha = Within(options.Alpha, learnt),
            overlap = range.IsFixed ? range.Low : Within(range, true),
            epsilon = learnt ? 1 : options.LabelNoise?.Value ?? 0;
        while (epsilon > 1 - 1.0 / classes)
        {
            epsilon = 1 - Math.Pow(random.NextDouble(), 1.0 / 9);
        }

        int modes = 1 + Categorical.Sample(random, Blas.Generate(Modes, k => learnt ? 1.0 / (k + 1) : 1));
        double[] weights = Blas.Generate(
            Modes,
            k => k < modes ? Math.Pow(2 - 2 * Math.Cos(Math.PI * k / Nodes) + tau * tau, -alpha / 2) : 0
        );
        Blas.Scale(weights, 1 / Math.Sqrt(Blas.Dot(weights, weights)));

        // Of two classes, the first has no field.
        bool HasField(int k) => classes > 2 || k == 1;
        double[][] fields =
        [
            .. Enumerable
                .Range(0, classes)
                .Select(k =>
                    Dense.Combine(Vectors, Array.ConvertAll(weights, w => HasField(k) ? w * Normal.Sample(random, 0, 1) : 0), Nodes)
                ),
        ];
        static double[] Chances(double[] u, double size)
        {
            double largest = u.Max();
            double[] shares = Array.ConvertAll(
                u,
                own =>
                    size > 0 ? Math.Exp((own - largest) / size)
                    : own == largest ? 1
                    : 0
            );
            Blas.Scale(shares, 1 / shares.Sum());
            return shares;
        }

        double logLikelihood = 0;
        var first = new double[Nodes];
        for (int node = 0; node < Nodes; node++)
        {
            double[] u = Array.ConvertAll(fields, field => field[node]),
                chances = Chances(u, overlap);
            first[node] = chances[0];
            if (labels[node] != '.')
            {
                double[] seen = probit
                        ? Chances(Blas.Generate(classes, k => u[k] + (HasField(k) ? Normal.Sample(random, 0, options.Gamma) : 0)), 0)
                        : chances,
                    joint = Blas.Generate(classes, k => seen[k] * (k == labels[node] - '0' ? 1 - epsilon : epsilon / (classes - 1)));
                logLikelihood += Math.Log(joint.Sum());
                first[node] = probit ? first[node] : joint[0] / joint.Sum();
            }
        }

        return (
            logLikelihood,
            [
                tau,
                alpha,
                modes,
                .. Enumerable.Repeat(overlap, range.IsFixed ? 0 : 1),
                .. Enumerable.Repeat(epsilon, learnt ? 1 : 0),
                .. first,
            ]
        );
    }

    /// <summary>Leaves the largest error of a slope in τ, and the largest slope in α.</summary>
    private readonly struct Differences<T, TBlock> : IStage<T, TBlock>
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T>
    {
        public static void Run(TBlock block, Moment moment)
        {
            const double Step = 1e-5;
            var (graph, own) = (block.Graph(), block.Own(moment).As<GlideLayout>());
            Ladder<T, TBlock>.Raise(block, own, graph.Modes);
            Softness<T, TBlock>.Slopes(
                block,
                own,
                graph.Current.Xi,
                graph.Modes,
                Lane.Exp(-LabelLoss<T, TBlock>.Cost(block, graph.Current))
            );
            T error = 0.0,
                largest = 0.0;
            for (int k = 0; k < graph.Fields * graph.Modes; k++)
            {
                int at = k / graph.Modes * PackedMatrix.Padded(graph.Modes) + k % graph.Modes;
                T Loss(double shift)
                {
                    block[graph.Proposed.Xi + at] = block[graph.Current.Xi + at] + shift;
                    return Softness<T, TBlock>.Loss(block, own, graph.Proposed.Xi, graph.Modes);
                }

                T slope = (Loss(Step) - Loss(-Step)) / (2 * Step);
                error = T.Max(error, T.Abs(slope - block[own.Amplitudes + k % graph.Modes] * block[own.Slope + at]));
                largest = T.Max(largest, T.Abs(slope));
                Loss(0);
            }

            (block[graph.Current.Tau], block[graph.Current.Alpha]) = (error, largest);
        }
    }
}
