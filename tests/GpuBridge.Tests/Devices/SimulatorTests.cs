namespace GpuBridge.Tests;

/// <summary>The CUDA path, with its PTX executed by the simulator. A result that depends on the order of the warps shows a race.</summary>
public class SimulatorTests : WithFolder
{
    [SkippableTheory]
    [InlineData("negbin")]
    [InlineData("gaussian")]
    [InlineData("multinomial")]
    public void The_sparse_products_and_the_dispersion_agree_with_the_CPU(string family)
    {
        // The smallest matrix that stays sparse.
        Repository.NeedsTime();
        string file = Write(
            "d.txt",
            string.Concat(Enumerable.Range(0, 2100).Select(i => $"{i % 5} {i % 2000}:1 {(i * 7 + 1) % 2000}:0.5\n"))
        );
        object[] command =
        [
            "fit",
            file,
            "--response",
            "y",
            "--family",
            family,
            "--moves",
            "hmc",
            "--tau2",
            0.001,
            "--chains",
            4,
            "--warmup",
            0,
            "--draws",
            2,
            "--thin",
            1,
            "--seed",
            1,
            "--json",
            "--device",
        ];
        var (cpu, card) = (
            Summary.Read(Shell.Cli([.. command, "cpu"]).Json),
            Summary.Read(Simulator.Cli("ORDER=both", [.. command, "cuda"]).Json)
        );
        var options = new FitOptions
        {
            Family = Enum.Parse<Family>(family, ignoreCase: true),
            Tau2 = 0.001,
            Moves = Moves.Hmc,
        };
        var likelihood = Make.Posterior(Table.Read(file), options).Target.Likelihood;
        Assert.IsType(family == "gaussian" ? typeof(SparseGramModel) : typeof(SparseModel), likelihood);
        Assert.All(cpu.Parameters.Zip(card.Parameters), pair => Assert.Equal(pair.First.Mean, pair.Second.Mean, 0.02 * pair.First.Sd));
    }

    /// <summary>Between them: every stage, every width of bundle, and both precisions.</summary>
    [SkippableTheory]
    [InlineData(9, 8, "fit --response y --q 0.6 --tau2 sample --sigma2 1 --moves hmc --chains 128")]
    [InlineData(9, 8, "fit --response y --q 0.3 --tau2 0.1 --sigma2 1 --moves scales --chains 32")]
    [InlineData(9, 5, "fit --response y --q sample --family poisson --moves scales --chains 16 --precision double")]
    [InlineData(9, 2100, "fit --response y --q 0.5 --family poisson --moves scales --chains 4")]
    [InlineData(9, 40, "fit --response y --prior adaptive --moves coordinates --chains 32")]
    [InlineData(9, 2, "fit --response y --event event --drop entry --family cox --tau2 1 --slab 1 --chains 16")]
    [InlineData(9, 2, "fit --response y --event event --entry entry --family cox --tau2 1 --moves hmc --chains 16 --precision double")]
    [InlineData(9, 2, "fit --response y --family multinomial --q 1.5 --tau2 1 --form naive --differences LOOP --chains 16")]
    [InlineData(9, 2, "fit --response y --family ordinal --q 2 --tau2 1 --moves hmc --chains 16")]
    [InlineData(9, 2, "fit --response y --loss log1p(exp(eta))-y/2*eta --q 2 --tau2 1 --moves hmc --chains 16")]
    [InlineData(
        9,
        2,
        "fit --response y --loss ((y-eta)/exp(eta2))^2+eta2-log(s+eta+9)+s --parameter s~gamma(2,1) --q 2 --tau2 1 --moves hmc --chains 16"
    )]
    [InlineData(9, 8, "classify --label y --modes 1:8 --neighbours 4 --likelihood probit --chains 16 --passages 3")]
    [InlineData(9, 8, "classify --label y --modes 1:8 --neighbours 4 --likelihood probit --chains 16 --moves pcn")]
    [InlineData(9, 8, "classify --label y --modes 1:8 --neighbours 4 --label-noise sample --overlap 0 --chains 16 --passages 3")]
    [InlineData(9, 8, "classify --label y --modes 1:8 --neighbours 4 --label-noise sample --overlap 0.2:1 --chains 16 --passages 3")]
    public void Every_stage_makes_the_CPUs_draws_in_both_orders(int rows, int columns, string command)
    {
        Repository.NeedsTime();
        string[] words = [.. command.Split(' ').Select(word => word == "LOOP" ? Write("loop.csv", LoopTests.TriangleText) : word)];
        string file = Write(
            "d.csv",
            Make.Table(
                Make.Regression(rows, new double[columns], 0.5).X,
                [0, 1, 2, 0, 1, 2, 0, 1, 1],
                command.Contains("event")
                    ? [("event", Blas.Generate(rows, i => Math.Min(i, 1))), ("entry", [-1, 0, 1.5, -1, 0.5, -1, -1, -1, 0])]
                    : []
            )
        );
        double[][] Draws(string name, Func<object[], Outcome> run)
        {
            run(
                    [
                        words[0],
                        file,
                        .. words[1..],
                        "--warmup",
                        0,
                        "--draws",
                        3,
                        "--thin",
                        1,
                        "--seed",
                        1,
                        "--no-report",
                        "--out",
                        In(name),
                        "--device",
                        name == "cpu" ? "cpu" : "cuda",
                    ]
                )
                .Succeeded();
            using var result = RunResult.Open(In(name));
            var all = result.Parameters.Select(p => (Draws: result.GetDraws(p.Name), p.Sd)).ToList();
            return
            [
                .. Enumerable
                    .Range(0, result.Chains)
                    .Select(chain => all.SelectMany(own => own.Draws[chain].Select(x => x / own.Sd)).ToArray()),
            ];
        }

        double[][] cpu = Draws("cpu", Shell.Cli),
            card = Draws("card", arguments => Simulator.Cli($"ORDER=both DUMP={In("ptx")}", arguments));
        Assert.InRange(cpu.SelectMany(own => own).Distinct().Count(), cpu.Sum(own => own.Length) / 8, int.MaxValue);
        Agreement.Check(cpu, card, 0.02, command.Contains("double"));
        Assert.Equal(command.Contains("double"), Directory.GetFiles(In("ptx")).Any(ptx => File.ReadAllText(ptx).Contains(".f64")));
    }
}
