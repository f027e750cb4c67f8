using MathNet.Numerics.Distributions;

namespace GpuBridge.Tests;

public class ClassifyTests : WithFolder
{
    private static readonly ClassifyOptions Votes = new()
    {
        Truth = "party",
        Graph = GraphKind.Full,
        LengthScale = 1.25,
        Standardize = false,
        Seed = 1,
        Device = "cpu",
    };

    [SkippableTheory]
    [InlineData("cpu", GraphMoves.Billiard)]
    [InlineData("cpu", GraphMoves.Pcn)]
    [InlineData("opencl", GraphMoves.Billiard, 16)]
    public void The_votes_match_the_reference(string device, GraphMoves moves, int? passages = null)
    {
        var reference = Repository.Reference("votes");
        using var result = Classify(
            Votes with
            {
                Device = Repository.Device(device),
                Moves = moves,
                Passages = passages,
                Chains = device == "cpu" ? null : 128,
            }
        );
        double[] Each(string key) => [.. result.Parameters.Select(parameter => reference.GetProperty(key).Number(parameter.Name))];
        double[] errors = Array.ConvertAll(Each("sd"), sd => sd / Math.Sqrt(reference.Number("independent_draws")));
        Truth.Matches(result, new(Each("mean"), Each("sd"), errors, errors));
        Assert.Equal(
            reference.Numbers("probability"),
            result.Nodes.Select(node => node.Probabilities["republican"]),
            (a, b) => Math.Abs(a - b) < 0.02
        );
        Assert.Equal(reference.Numbers("eigenvalues"), result.Eigenvalues.Take(6), (a, b) => Math.Abs(a - b) < 1e-7);
        Assert.InRange(result.Accuracy!.Value, 0.86, 0.9);
    }

    [SkippableFact]
    public void Yes_no_and_blank_make_the_same_graph_as_one_minus_one_and_zero()
    {
        var brief = Votes with { Chains = 16, Draws = 10 };
        using ClassifyResult text = Classify(brief),
            numbers = GraphClassifier.Classify(Table.Read(Repository.Shared("votes-5-labels.csv")), "party", brief with { Truth = null });
        Assert.Equal(
            text.Nodes.Select(node => node.Probabilities["democrat"]),
            numbers.Nodes.Select(node => node.Probabilities["democrat"])
        );
    }

    [Theory]
    [InlineData(GraphMoves.Billiard, LabelLikelihood.LevelSet)]
    [InlineData(GraphMoves.Billiard, LabelLikelihood.Probit)]
    [InlineData(GraphMoves.Billiard, LabelLikelihood.LevelSet, 16)]
    [InlineData(GraphMoves.Pcn, LabelLikelihood.LevelSet)]
    public void With_the_likelihood_switched_off_the_chain_returns_the_prior(
        GraphMoves moves,
        LabelLikelihood likelihood,
        int? passages = null
    )
    {
        using var result = Classify(Votes with { Gamma = 1e9, Moves = moves, Passages = passages, Likelihood = likelihood, Chains = 128 });
        Truth.Matches(result, new([30.005, 30.05, 35.5], [59.99 / Math.Sqrt(12), 59.9 / Math.Sqrt(12), Math.Sqrt((70 * 70 - 1) / 12.0)]));
        Assert.Equal(
            [59.99 / Math.Sqrt(12), 59.9 / Math.Sqrt(12), Math.Sqrt(4899 / 12.0)],
            result.Parameters.Select(p => p.Sd),
            (a, b) => Math.Abs(a / b - 1) < 0.01
        );
        Assert.All(result.Nodes, node => Assert.Equal(0.5, node.Probabilities["democrat"], Truth.Tolerance * node.Mcse));
    }

    /// <summary>A path of twelve nodes, whose unnormalized Laplacian has cosines for eigenvectors.</summary>
    [Theory]
    [InlineData(3, LabelLikelihood.LevelSet, 0.7, false)]
    [InlineData(2, LabelLikelihood.LevelSet, 1.2, true)]
    [InlineData(2, LabelLikelihood.Probit, 0.3, false)]
    [InlineData(3, LabelLikelihood.Probit, 1, true)]
    [InlineData(3, LabelLikelihood.LevelSet, 0.1, false)]
    [InlineData(2, LabelLikelihood.LevelSet, 0.1, false)]
    [InlineData(3, LabelLikelihood.Probit, 0.1, false)]
    public void Small_cases_match_importance_sampling_from_the_prior(
        int classes,
        LabelLikelihood likelihood,
        double gamma,
        bool dropConstant
    )
    {
        const int Nodes = 12;
        int[] labelled = [0, 5, 10];
        int fields = classes == 2 ? 1 : classes,
            first = dropConstant ? 1 : 0;
        double[][] vectors =
        [
            .. Enumerable
                .Range(first, 6)
                .Select(k => Blas.Generate(Nodes, i => Math.Cos(Math.PI * k * (i + 0.5) / Nodes) * Math.Sqrt((k == 0 ? 1.0 : 2) / Nodes))),
        ];
        var truth = Truth.Importance(
            gamma > 0.1 ? 400_000 : 1_500_000,
            random =>
            {
                double tau = 0.2 + 1.8 * random.NextDouble(),
                    alpha = 0.5 + 3.5 * random.NextDouble(),
                    loss = 0;
                int modes = random.Next(1, 7);
                double[] weights = Blas.Generate(
                    6,
                    k => k < modes ? Math.Pow(2 - 2 * Math.Cos(Math.PI * (k + first) / Nodes) + tau * tau, -alpha / 2) : 0
                );
                double[][] u =
                [
                    .. Enumerable
                        .Range(0, fields)
                        .Select(_ => Dense.Combine(vectors, Array.ConvertAll(weights, w => w * Normal.Sample(random, 0, 1)), Nodes)),
                ];
                int Class(int node) => fields == 1 ? (u[0][node] > 0 ? 1 : 0) : Enumerable.Range(0, fields).MaxBy(field => u[field][node]);
                foreach (var (k, node) in labelled.Index())
                {
                    loss +=
                        likelihood == LabelLikelihood.LevelSet
                            ? (Class(node) == k % classes ? 0 : (fields == 1 ? 2 : 1) / (gamma * gamma))
                            : -u.Select(
                                    (own, field) =>
                                        Math.Log(
                                            Normal.CDF(
                                                0,
                                                gamma * Math.Sqrt(Blas.Dot(weights, weights) / Nodes),
                                                (k % classes == (fields == 1 ? 1 : field) ? 1 : -1) * own[node]
                                            )
                                        )
                                )
                                .Sum();
                }

                return (-loss, [tau, alpha, modes, .. Enumerable.Range(0, Nodes).Select(node => Class(node) == 1 ? 1.0 : 0)]);
            }
        );
        var table = new Table(
            [],
            [new("label", [.. Enumerable.Range(0, Nodes).Select(node => labelled.Contains(node) ? $"c{node / 5 % classes}" : null)])]
        );
        foreach (
            var (moves, passages) in ((GraphMoves, int?)[])[(GraphMoves.Billiard, 0), (GraphMoves.Billiard, 6), (GraphMoves.Pcn, null)]
        )
        {
            using var result = GraphClassifier.Classify(
                table,
                "label",
                new()
                {
                    Edges = Make.Table([Blas.Generate(Nodes - 1, i => i + 1)], Blas.Generate(Nodes - 1, i => i + 2)),
                    Laplacian = Laplacian.Unnormalized,
                    Likelihood = likelihood,
                    Gamma = gamma,
                    DropConstant = dropConstant,
                    Tau = new(0.2, 2),
                    Alpha = new(0.5, 4),
                    Modes = new(1, 6),
                    Moves = moves,
                    Passages = passages,
                    PassagesAlone = passages > 0,
                    Chains = 128,
                    Seed = 1,
                    Device = "cpu",
                }
            );
            var (means, errors) = (truth.Means, truth.MeanErrors!);
            Truth.Matches(result, truth with { Means = means[..3] });
            Assert.All(
                result.Nodes,
                node =>
                    Assert.Equal(
                        means[2 + node.Row],
                        node.Probabilities["c1"],
                        Truth.Tolerance * double.Hypot(node.Mcse, errors[2 + node.Row])
                    )
            );
        }
    }

    [SkippableFact]
    public void Two_moons_are_told_apart_and_the_report_draws_them()
    {
        string file = Write("moons.csv", Shell.Cli("moons", "--seed", 3).Succeeded().Output);
        var json = Shell
            .Cli(
                "classify",
                file,
                "--label",
                "label",
                "--truth",
                "truth",
                "--no-standardize",
                "--modes",
                50,
                "--chains",
                64,
                "--draws",
                200,
                "--seed",
                1,
                "--out",
                In("run"),
                "--json"
            )
            .Json;
        Assert.InRange(json.Number("accuracy"), 0.97, 1);
        Assert.Equal(["tau", "alpha"], Summary.Read(json).Parameters.Select(parameter => parameter.Name));
        Assert.All(
            json.Numbers("label_next"),
            row => Assert.InRange(json.GetProperty("nodes")[(int)row - 1].GetProperty("probabilities").Number("upper"), 0.1, 0.9)
        );
        Assert.Equal(2000, Table.Read(In("run/nodes.csv")).Numbers("p_upper").Length);
        Assert.InRange(Browser.Dom(In("run/report.html"), Folder).Split("<ellipse").Length, 2000, 2100);
    }

    [Fact]
    public void A_component_without_a_label_and_more_modes_than_nodes_are_stated()
    {
        var outcome = Shell
            .Cli(
                "classify",
                Write("d.csv", "id,class\n1,a\n2,\n3,b\n4,\n5,\n"),
                "--label",
                "class",
                "--edges",
                Write("e.csv", "1,2\n2,3\n4,5\n"),
                "--tau",
                1,
                "--alpha",
                2,
                "--modes",
                9,
                "--seed",
                1,
                "--strict"
            )
            .Succeeded();
        Assert.Contains("1 of the graph's 2 components, with 2 rows in all, have no label (row 4", outcome.Errors);
        Assert.Contains("--modes 9 was clamped to 5", outcome.Errors);
        Assert.Matches(@"\n3 +b +b +0\.000 +1\.000\n", outcome.Output);
    }

    [Theory]
    [InlineData("x,c\n1,\n2,\n", "", "no labels")]
    [InlineData("x,c\n1,a\n2,\n3,a\n", "", "every label in column 'c' is 'a'")]
    [InlineData("x,c\n1,a\n1,b\n", "", "no feature column varies")]
    [InlineData("x,c\n1,a\n2,b\n", "from,to\n1,2\n0,1\n", "line 3 (data row 2), column 'from': '0' is not a row number from 1 to 2")]
    [InlineData("x,c\n1,a\n2,b\n", "from,to,weight\n1,2,-1\n", "'-1' is not a weight")]
    public void What_cannot_be_classified_is_refused(string table, string edges, string cause) =>
        Shell
            .Cli(
                [
                    "classify",
                    Write("d.csv", table),
                    "--label",
                    "c",
                    .. edges.Length == 0 ? Array.Empty<string>() : ["--edges", Write("e.csv", edges)],
                ]
            )
            .Refused(cause);

    private static ClassifyResult Classify(ClassifyOptions options) =>
        GraphClassifier.Classify(Table.Read(Repository.At("data/votes.csv")), "label", options);
}
