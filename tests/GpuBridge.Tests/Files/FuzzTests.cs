using System.Globalization;
using System.Text;
using GpuBridge.Api;
using GpuBridge.Cli;
using GpuBridge.Results;

namespace GpuBridge.Tests;

/// <summary>
/// Any input gives a result or a clear error. Case k always has the seed k, and <c>GPUBRIDGE_FUZZ=FIRST:COUNT</c> runs other cases.
/// </summary>
public class FuzzTests : WithCases
{
    private static readonly string[] Pieces =
    [
        .. "\" \"\" ' , ; : # % \\ - + . e 0 1 -1 NA Inf NaN 1e999 1e-320 2147483647 99999999999 TRUE 2024-01-31 é = [ ] { } qid:".Split(
            ' '
        ),
        "\n",
        "\r",
        "\t",
        " ",
        "\0",
        "\uFEFF",
        "\u001A",
    ];

    private static readonly Dictionary<string, string> Values = new()
    {
        ["family"] = "gaussian logistic poisson robust negbin cox multinomial ordinal probit student quantile gamma weibull",
        ["link"] = "identity log inverse",
        ["loss"] = "(y-eta)^2 abs(y-eta)*w eta-y*log(eta) ((y-eta)/exp(eta2))^2+eta2 eta 1/eta",
        ["parameter"] = "s=1e-9 nu=1 s~normal(0,1) p=0.99",
        ["mean"] = "log(eta) w*eta",
        ["second"] = "x1 g,w",
        ["noise-q"] = "0.3 1 2",
        ["noise-form"] = "auto centered",
        ["prior"] = "adaptive adaptive bridge",
        ["q"] = "0.01 0.2 0.5 1 2 estimate sample 0.5,2",
        ["tau2"] = "1e-30 0.1 1e30 estimate sample",
        ["lambda"] = "1e-9 1 1e9",
        ["sigma2"] = "1e-30 1 1e30 estimate sample",
        ["tau-prior"] = "1,1e-9 3,1 1e9,1e9",
        ["sigma-prior"] = "1,1e-9 3,1 1e9,1e9",
        ["q-prior"] = "0.01:0.02 0.5:1 1.99:2",
        ["nonzero"] = "1e-9 1 3",
        ["slab"] = "1e-9 1 1e9",
        ["intercept-sd"] = "1e-9 1 1e9",
        ["unpenalized-sd"] = "1e-9 1 1e9",
        ["prior-ar1"] = "-0.999 0 0.5",
        ["prior-correlation"] = "absent.csv",
        ["form"] = "quantile noncentered centered naive",
        ["moves"] = "hmc scales coordinates",
        ["predictors"] = "x1 g x1,x2,g",
        ["drop"] = "x1 x1,x2 g",
        ["categorical"] = "x1 w",
        ["unpenalized"] = "x1 g x1,x2",
        ["group"] = "g g w x1|g g/e x2|g:w",
        ["smooth"] = "x1 x2 w",
        ["term-prior"] = "1,1e-9 3,1 1e9,1e9",
        ["fused"] = "x1:w x1,x2 x2",
        ["trend"] = "x1 w",
        ["order"] = "1 2 4",
        ["differences"] = "absent.csv",
        ["classes"] = "0,1 2,0,1",
        ["impute"] = "mean",
        ["offset"] = "x2 w",
        ["weights"] = "w w x2",
        ["weight-kind"] = "frequency relative",
        ["trials"] = "w",
        ["event"] = "e",
        ["strata"] = "g w",
        ["entry"] = "x2 w",
        ["positive"] = "0 1",
        ["threshold"] = "1e-30 1 1e30",
        ["level"] = "1e-30 0.95 0.999999999",
        ["kfold"] = "2 3 1000",
        ["precision"] = "single double",
    };

    private readonly List<string> faults = [];

    [Fact]
    public void A_changed_file_is_read_or_refused()
    {
        List<byte[]> samples =
        [
            .. Directory.GetFiles(Case("")).Order(StringComparer.Ordinal).Select(File.ReadAllBytes).Where(bytes => bytes.Length < 12_000),
        ];
        string[] texts =
        [
            "%%MatrixMarket matrix coordinate real symmetric\n3 3 3\n1 1 2\n3 1 -2\n3 2 0.5\n",
            "%%MatrixMarket matrix array integer general\n% note\n2 2\n1\n0\n3\n4\n",
            "1 1:2 3:1\n0 qid:2 2:1 # note\n1 1:-1\n",
            "GpuBridge table 1\n{\"rows\":1,\"dense\":[\"y\"],\"sparse\":[\"x\"],\"dropped\":1}\n" + new string('\0', 20),
        ];
        samples.AddRange(texts.SelectMany(text => Enumerable.Repeat(Encoding.UTF8.GetBytes(text), 5)));
        Each(
            3000,
            random =>
            {
                File.WriteAllBytes(In("file"), Changed(samples[random.Next(samples.Count)], random));
                var options = random.Next(8) switch
                {
                    0 => new ReadOptions { With = Case("r2-order-traits.csv") },
                    1 => new() { Range = "B2:D" },
                    2 => new() { Skip = 1, Decimal = "," },
                    3 => new() { Dates = ["day"], Missing = ["0"] },
                    _ => new(),
                };
                var table = Table.Read(In("file"), options);
                table.ByValue();
                Regression.Encoder.Learn(table, table.Names[0], new(), []);
            }
        );
    }

    [Fact]
    public void A_changed_study_file_is_read_or_refused()
    {
        File.Copy(Repository.Prostate, In("prostate.csv"));
        byte[][] samples = [File.ReadAllBytes(Repository.At("data/calibration.toml")), File.ReadAllBytes(Repository.At("data/paper.toml"))];
        Each(
            500,
            random =>
            {
                File.WriteAllBytes(In("study.toml"), Changed(samples[random.Next(samples.Length)], random));
                Study.Load(In("study.toml"));
            }
        );
    }

    [Fact]
    public void A_changed_design_or_list_of_fits_is_read_or_refused()
    {
        var options = new StudyOptions(In("study")) { Device = "cpu" };
        File.WriteAllText(In("design.json"), SupplyTests.Design);
        var study = new SuppliedStudy(In("design.json"));
        study.Missing(options, _ => { });
        Each(
            500,
            random =>
            {
                bool design = random.Next(2) == 0;
                File.WriteAllBytes(
                    In("changed"),
                    Changed(Encoding.UTF8.GetBytes(design ? SupplyTests.Design : SupplyTests.Rivals), random)
                );
                (design ? new SuppliedStudy(In("changed")) : study).Supply(In(design ? "absent" : "changed"), options, null, default);
            }
        );
    }

    [Fact]
    public void Any_options_on_any_small_table_give_a_fit_or_a_refusal()
    {
        var flags = OptionTables.Model.Concat(OptionTables.Reporting).Select(spec => (spec.Name, IsSwitch: spec.Value is null)).ToList();
        flags.AddRange([("precision", false), ("loo", true)]);
        Assert.Empty(flags.Where(flag => !flag.IsSwitch).Select(flag => flag.Name).Except(Values.Keys));
        int fits = 0;
        int count = Each(
            150,
            random =>
            {
                string Any(string name) => random.GetItems(Values[name].Split(' '), 1)[0];
                string family = Any("family");
                var chosen = random
                    .GetItems([.. flags], random.Next(5))
                    .DistinctBy(flag => flag.Name)
                    .Where(flag => flag.Name is not ("family" or "event"));
                object[] command =
                [
                    "fit",
                    Write("t.csv", SmallTable(family, random)),
                    "--response=y",
                    "--family=" + family,
                    .. family == "cox" ? ["--event=e"] : (string[])[],
                    .. chosen.Select(flag => flag.IsSwitch ? "--" + flag.Name : $"--{flag.Name}={Any(flag.Name)}"),
                    .. "--chains=4 --warmup=10 --draws=8 --thin=1 --seed=1 --device=cpu --threads=1 --json --overwrite --out".Split(' '),
                    In("run"),
                ];
                var outcome = Shell.Cli(command);
                Assert.True(outcome.Status is 0 or 2, string.Join(' ', command[2..^10]) + outcome.Errors);
                if (outcome.Status == 0 && !command.Contains("--q=0.5,2"))
                {
                    fits++;
                    var summary = Summary.Read(outcome.Json);
                    Assert.True(!summary.Converged || summary.Parameters.All(parameter => double.IsFinite(parameter.Mean)));
                    Assert.DoesNotContain("could not be written", outcome.Errors);
                    Assert.DoesNotContain(App.Fault, Shell.Cli("predict", In("run"), In("t.csv")).Errors);
                }
            },
            [205, 2024, 7336]
        );
        Assert.True(5 * fits > count, $"Only {fits} of {count} cases were fitted.");
    }

    /// <summary>With a few changes of the kinds that disks, transfers and editors make.</summary>
    private static byte[] Changed(byte[] sample, Random random)
    {
        List<byte> bytes = [.. sample];
        for (int changes = random.Next(1, 5); changes > 0 && bytes.Count > 0; changes--)
        {
            int at = random.Next(random.Next(2) == 0 ? Math.Min(bytes.Count, 90) : bytes.Count),
                length = random.Next(1, 1 + Math.Min(bytes.Count - at, 30));
            Action[] kinds =
            [
                () => bytes[at] ^= (byte)(1 << random.Next(8)),
                () => bytes[^(at + 1)] = (byte)random.Next(256),
                () => bytes[at] = 0xFF,
                () => bytes.RemoveRange(at, random.Next(4) == 0 ? bytes.Count - at : length),
                () => bytes.InsertRange(random.Next(bytes.Count), bytes[at..(at + length)]),
                () => bytes.InsertRange(at, Encoding.UTF8.GetBytes(Pieces[random.Next(Pieces.Length)])),
            ];
            kinds[random.Next(kinds.Length)]();
        }

        return [.. bytes];
    }

    /// <summary>Mostly sound, but its columns may be copies, constant, extreme or incomplete.</summary>
    private static string SmallTable(string family, Random random)
    {
        int rows = random.GetItems([2, 3, 5, 12, 12, 30, 30], 1)[0];
        double[] Drawn(Func<double> value) => Core.Blas.Generate(rows, _ => value());
        double[] first = Drawn(random.NextDouble);
        double[] Odd(double[] usual) =>
            random.Next(30) switch
            {
                0 => first,
                1 => Drawn(() => 1),
                2 => Drawn(() => 0),
                3 => Array.ConvertAll(usual, value => value * 1e90),
                4 => Array.ConvertAll(usual, value => value * 1e-90),
                5 => Array.ConvertAll(usual, value => value + 1e12),
                6 => [double.NaN, .. usual[1..]],
                7 => [1e9, .. usual[1..]],
                8 => [1, .. new double[rows - 1]],
                _ => usual,
            };

        double[][] columns =
        [
            Odd(
                Drawn(
                    () =>
                        family is "gaussian" or "robust"
                            ? random.NextDouble()
                            : random.Next(
                                family == "logistic" ? 2
                                : family.EndsWith("al", StringComparison.Ordinal) ? 3
                                : 9
                            )
                )
            ),
            Odd(first),
            Odd(Drawn(random.NextDouble)),
            Odd(Drawn(() => random.Next(4))),
            Odd(Drawn(() => random.Next(2))),
        ];
        string Row(int i) =>
            string.Concat(columns.Select(column => column[i].ToString(CultureInfo.InvariantCulture) + ",")) + "abc"[random.Next(3)];
        return string.Join('\n', Enumerable.Range(0, rows).Select(Row).Prepend("y,x1,x2,w,e,g"));
    }

    /// <summary>Runs the cases, and some that long runs found hard. Any may be refused. Returns their number.</summary>
    private int Each(int usual, Action<Random> run, params int[] hard)
    {
        int[] range = Array.ConvertAll((Environment.GetEnvironmentVariable("GPUBRIDGE_FUZZ") ?? $"0:{usual}").Split(':'), int.Parse);
        foreach (int seed in Enumerable.Range(range[0], range[1]).Concat(hard))
        {
            if (Xunit.Record.Exception(() => run(new(seed))) is { } error and not InputException)
            {
                faults.Add(
                    $"Case {seed}: {error.GetType().Name} {error.Message.ReplaceLineEndings(" ")} {error.StackTrace?.Split('\n').FirstOrDefault(line => line.Contains("GpuBridge"))}"
                );
            }
        }

        Assert.True(faults.Count == 0, string.Join('\n', faults));
        return range[1];
    }
}
