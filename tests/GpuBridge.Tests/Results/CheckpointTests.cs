using System.Security.Cryptography;

namespace GpuBridge.Tests;

public class CheckpointTests : WithFolder
{
    private static readonly FitOptions Fit = new()
    {
        Chains = 4,
        Warmup = 0,
        Draws = 1,
        Seed = 1,
        Device = "cpu",
    };

    /// <summary>Options that cannot change a run's draws, or that are checked against the stored run in another way.</summary>
    private static readonly string[] Harmless =
    [
        "Threads",
        "Out",
        "Resume",
        "Overwrite",
        "Report",
        "Loo",
        "Kfold",
        "Threshold",
        "Level",
        "Truth",
    ];

    private static readonly Dictionary<string, Func<RunOptions, RunOptions>> RunChanges = new()
    {
        ["Chains"] = o => o with { Chains = 5 },
        ["Warmup"] = o => o with { Warmup = 1 },
        ["Draws"] = o => o with { Draws = 2 },
        ["Thin"] = o => o with { Thin = 2 },
        ["TargetEss"] = o => o with { TargetEss = 1 },
        ["Seed"] = o => o with { Seed = 2 },
        ["Precision"] = o => o with { Precision = Precision.Double },
        ["Device"] = o => o with { Device = "emulator" },
    };

    /// <summary>A new option fails this test until it has a row here, which only passes once it is among the settings.</summary>
    [Fact]
    public void A_change_of_any_option_of_a_fit_is_refused_on_resuming()
    {
        var (x, y) = Make.Regression(12, [1, 0], 0, Family.Logistic);
        var table = Make.Table(
            x,
            y,
            ("w", Blas.Generate(12, i => 1 + i % 2)),
            ("e", Blas.Generate(12, i => i / 6)),
            ("before", Blas.Generate(12, i => -1 - Math.Sqrt(i)))
        );
        FitOptions robust = Fit with { Family = Family.Robust, Q = Setting.Sample },
            logistic = Fit with { Family = Family.Logistic },
            cox = Fit with { Family = Family.Cox, Event = "w", Predictors = ["x1"] },
            plain = Fit with { Tau2 = 1, Sigma2 = 1, Predictors = ["x1", "x2"] };
        FitOptions grouped = plain with { Groups = ["w"] },
            fused = Fit with { Fused = ["x1:x2", "e"] },
            text = Fit with { Loss = "(y - eta)^2 / exp(eta2) + eta2 + s", Parameters = ["s = 1"] },
            ordinal = Fit with { Family = Family.Ordinal };
        static Differences Matrix(double last) => new(new([new("a", [1]), new("b", [0]), new("c", [last])]));
        Check(
            options => Bridge.Fit(table, "y", options),
            Fit,
            new()
            {
                ["Family"] = (Fit, logistic),
                ["Likelihood"] = (
                    Fit with
                    {
                        Likelihood = PointwiseLikelihood.Of<Sample.StudentT>(4, 1),
                    },
                    Fit with
                    {
                        Likelihood = PointwiseLikelihood.Of<Sample.StudentT>(5, 1),
                    }
                ),
                ["Link"] = (logistic with { Link = Link.Cloglog }, logistic with { Link = Link.Probit }),
                ["Loss"] = (text, text with { Loss = text.Loss + " * eta" }),
                ["Parameters"] = (text, text with { Parameters = ["s = 2"] }),
                ["Mean"] = (text, text with { Mean = "-eta" }),
                ["Second"] = (text, text with { Second = ["x1"] }),
                ["NoiseQ"] = (robust, robust with { NoiseQ = 1.5 }),
                ["NoiseForm"] = (robust, robust with { NoiseForm = NoiseForm.Centered }),
                ["Prior"] = (logistic, logistic with { Prior = PriorKind.Adaptive }),
                ["Q"] = (plain, plain with { Q = 1.5 }),
                ["Tau2"] = (plain, plain with { Tau2 = 2 }),
                ["Lambda"] = (Fit with { Lambda = 1 }, Fit with { Lambda = 2 }),
                ["Sigma2"] = (plain, plain with { Sigma2 = 2 }),
                ["TauPrior"] = (robust, robust with { TauPrior = new(5, 1) }),
                ["SigmaPrior"] = (robust, robust with { SigmaPrior = new(5, 1) }),
                ["QPrior"] = (robust, robust with { QPrior = new(0.5, 1) }),
                ["PriorCorrelation"] = (
                    Fit with
                    {
                        PriorCorrelation = PriorCorrelation.Ar1(0.1),
                    },
                    Fit with
                    {
                        PriorCorrelation = PriorCorrelation.Ar1(0.2),
                    }
                ),
                ["Form"] = (Fit, Fit with { Form = Form.Centered }),
                ["Moves"] = (Fit with { Moves = Moves.Hmc }, Fit with { Moves = Moves.Scales }),
                ["Intercept"] = (plain, plain with { Intercept = false }),
                ["Standardize"] = (plain, plain with { Standardize = false }),
                ["Predictors"] = (plain, plain with { Predictors = ["x1"] }),
                ["Drop"] = (Fit, Fit with { Drop = ["w"] }),
                ["Categorical"] = (Fit, Fit with { Categorical = ["w"] }),
                ["Unpenalized"] = (plain, plain with { Unpenalized = ["x1"] }),
                ["Flat"] = (Fit, Fit with { Flat = true }),
                ["Offset"] = (plain, plain with { Offset = "w" }),
                ["Weights"] = (plain, plain with { Weights = "w" }),
                ["WeightKind"] = (plain with { Weights = "w" }, plain with { Weights = "w", WeightKind = WeightKind.Relative }),
                ["Impute"] = (plain, plain with { Impute = Imputation.Mean }),
                ["Nonzero"] = (Fit with { Nonzero = 1 }, Fit with { Nonzero = 1.5 }),
                ["Slab"] = (plain, plain with { Slab = 1 }),
                ["InterceptSd"] = (plain, plain with { InterceptSd = 1 }),
                ["UnpenalizedSd"] = (plain, plain with { UnpenalizedSd = 1 }),
                ["Trials"] = (logistic with { Drop = ["w"] }, logistic with { Trials = "w" }),
                ["Event"] = (cox, cox with { Event = "e" }),
                ["Strata"] = (cox, cox with { Strata = "e" }),
                ["Entry"] = (cox with { Event = "e" }, cox with { Event = "e", Entry = "before" }),
                ["AllLevels"] = (plain, plain with { AllLevels = true }),
                ["Groups"] = (grouped, plain with { Groups = ["e"] }),
                ["Smooths"] = (grouped, grouped with { Smooths = ["x1"] }),
                ["TermPrior"] = (grouped, grouped with { TermPrior = new(5, 1) }),
                ["Fused"] = (fused, fused with { Fused = ["e", "x1:x2"] }),
                ["Trends"] = (Fit, Fit with { Trends = ["x1"] }),
                ["Order"] = (fused, fused with { Order = 2 }),
                ["Differences"] = (fused with { Differences = Matrix(-1) }, fused with { Differences = Matrix(-2) }),
                ["Classes"] = (ordinal, ordinal with { Classes = ["1", "0"] }),
                ["Positive"] = (logistic, logistic with { Positive = "0" }),
            }
        );
    }

    [Fact]
    public void A_change_of_any_option_of_a_classification_is_refused_on_resuming()
    {
        var table = Make.Table(
            Make.Regression(12, [1, 0]).X,
            Blas.Generate(12, i => i < 3 ? i : double.NaN),
            ("w", Blas.Generate(12, i => i % 3))
        );
        var first = new ClassifyOptions
        {
            Chains = 4,
            Warmup = 0,
            Draws = 1,
            Seed = 1,
            Device = "cpu",
            Modes = new(1, 5),
        };
        var full = first with { Graph = GraphKind.Full };

        // The searches differ only on a large table.
        var large = Make.Table(Make.Regression(20_100, new double[6]).X, Blas.Generate(20_100, i => i < 2 ? i : double.NaN));
        Check(
            options => GraphClassifier.Classify(options.Neighbours == 7 ? large : table, "y", options),
            first,
            new()
            {
                ["Graph"] = (first, full),
                ["Neighbours"] = (first, first with { Neighbours = 5 }),
                ["LengthScale"] = (full, full with { LengthScale = 3 }),
                ["Edges"] = (
                    first,
                    first with
                    {
                        Edges = new([new("from", Blas.Generate(11, i => i + 1)), new("to", Blas.Generate(11, i => i + 2))]),
                    }
                ),
                ["Laplacian"] = (first, first with { Laplacian = Laplacian.Unnormalized }),
                ["Likelihood"] = (first, first with { Likelihood = LabelLikelihood.Probit }),
                ["Gamma"] = (first, first with { Gamma = 1 }),
                ["Search"] = (first with { Neighbours = 7 }, first with { Neighbours = 7, Search = NeighbourSearch.Exact }),
                ["Moves"] = (first, first with { Moves = GraphMoves.Pcn }),
                ["Passages"] = (first, first with { Passages = 8 }),
                ["LabelNoise"] = (first, first with { LabelNoise = 0.1 }),
                ["Overlap"] = (first with { Overlap = 0.2 }, first with { Overlap = 0.3 }),
                ["Tau"] = (first, first with { Tau = 1 }),
                ["Alpha"] = (first, first with { Alpha = 1 }),
                ["Modes"] = (first, first with { Modes = 5 }),
                ["Unknown"] = (first, first with { Unknown = "2" }),
                ["DropConstant"] = (first, first with { DropConstant = true }),
                ["Standardize"] = (first, first with { Standardize = false }),
                ["Predictors"] = (first, first with { Predictors = ["x1"] }),
                ["Drop"] = (first, first with { Drop = ["w"] }),
                ["Categorical"] = (first, first with { Categorical = ["w"] }),
            }
        );
    }

    [Theory]
    [InlineData("sampled", -8)]
    [InlineData("sampled", 128)]
    [InlineData("classify", -128)]
    public void State_of_the_wrong_length_is_refused_even_under_a_sound_checksum(string name, int extra)
    {
        System.IO.Compression.ZipFile.ExtractToDirectory(Repository.At("tests/data/format-1/interrupted.zip"), Folder);
        byte[] body = File.ReadAllBytes(In(name + "/checkpoint.bin"))[SHA256.HashSizeInBytes..],
            draws = File.ReadAllBytes(In(name + "/draws.bin"));
        Array.Resize(ref body, body.Length + extra);
        File.WriteAllBytes(In(name + "/checkpoint.bin"), [.. SHA256.HashData(body), .. body]);
        string[] command = File.ReadAllLines(In(name + ".args"));
        Shell
            .Cli([command[0], In(command[1]), .. command[2..], "--device", "cpu", "--out", In(name), "--resume"])
            .Refused("checkpoint.bin", "numbers of state");
        Assert.Equal(draws, File.ReadAllBytes(In(name + "/draws.bin")));
    }

    private void Check<T>(Func<T, RunResult> run, T plain, Dictionary<string, (T First, T Changed)> cases)
        where T : RunOptions
    {
        foreach (var (name, change) in RunChanges)
        {
            cases[name] = (plain, (T)change(plain));
        }

        Assert.Equal(typeof(T).GetProperties().Select(property => property.Name).Except(Harmless).Order(), cases.Keys.Order());
        foreach (var (name, (first, changed)) in cases)
        {
            run(first with { Out = In(name) }).Dispose();
            run(first with { Out = In(name), Resume = true, Threads = 1 }).Dispose();
            Assert.Contains(
                "cannot be resumed",
                Assert.Throws<InputException>(() => run(changed with { Out = In(name), Resume = true })).Message
            );
        }
    }
}
