namespace GpuBridge.Tests;

/// <summary>The shape of the work that a GPU would get, counted on a device that is at hand.</summary>
public class TrafficTests
{
    private const int Chains = 64;

    [SkippableTheory]
    [InlineData(1.0, 0)]
    [InlineData(0.5, 2)]
    public void Sampling_downloads_only_draws_and_launches_little(double q, int launchesPerIteration)
    {
        Traffic Run(int draws)
        {
            var engine = new EngineSettings();
            using var fit = Bridge.Fit(
                Make.StandardProstate(),
                "lpsa",
                new()
                {
                    Q = q,
                    Chains = Chains,
                    Draws = draws,
                    Thin = 1,
                    Seed = 1,
                    Device = Repository.Pocl(),
                    Engine = engine,
                }
            );
            return engine.Traffic;
        }

        // A lone stage runs many iterations in one launch. With sweeps, each iteration is two launches.
        Traffic shorter = Run(100),
            longer = Run(300);
        Assert.Equal(200 * launchesPerIteration, longer.Launches - shorter.Launches);
        Assert.Equal(200 * Chains * 11 * sizeof(float), longer.DownloadedBytes - shorter.DownloadedBytes);
        Assert.Equal(shorter.UploadedBytes, longer.UploadedBytes);
    }

    [Fact]
    public void A_round_of_adaptation_moves_a_few_sums_however_many_chains()
    {
        var (settings, packed) = (new EngineSettings(), Catalogue.Posterior("gram naive").Packed);
        using var engine = Hardware.Select("emulator", settings).Create(new([packed], false, 1000));
        var slots = packed.Tallies.ToDictionary(entry => entry.Name, entry => entry.Tally.Slot);
        engine.Write(0, slots["transitions"], Blas.Generate(1000, _ => 4));
        engine.Write(0, slots["hmc.acceptance"], Blas.Generate(1000, _ => 3.6));
        engine.Write(0, slots["hmc.diverged"], Blas.Generate(1000, chain => chain % 2));
        engine.Read(0, default, 1);
        var (launches, bytes) = (settings.Traffic.Launches, settings.Traffic.DownloadedBytes);
        var sums = new Tallies(packed, 1000, engine.Reduce());
        Assert.Equal((1, 3 * sizeof(float)), (settings.Traffic.Launches - launches, settings.Traffic.DownloadedBytes - bytes));
        Assert.Equal(0.9, sums.HarmonicMean(slots["hmc.acceptance"]), 1e-4);
        Assert.Equal((500, 4000), (sums[slots["hmc.diverged"]], sums.Transitions));
        Assert.All(slots.Values.SelectMany(slot => engine.Read(0, slot, 1)), value => Assert.Equal(0, value));
    }

    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_sample_of_the_chains_downloads_only_those(bool onPocl)
    {
        var settings = new EngineSettings();
        var hardware = Hardware.Select(onPocl ? Repository.Pocl() : "emulator", settings);
        using var engine = hardware.Create(new([Catalogue.Posterior("gram naive").Packed], false, 1000));
        var chains = new ChainSet(engine, 0, 1000);
        chains.Write((Slot)1, 2, chain => [chain, -chain]);
        long bytes = settings.Traffic.DownloadedBytes;
        Assert.Equal([0, 333, 666, 999, 0, -333, -666, -999], chains.Sample((Slot)1, 2, 3));
        Assert.Equal(8 * sizeof(float), settings.Traffic.DownloadedBytes - bytes);
    }

    [Fact]
    public void Threads_that_read_at_once_each_get_their_own_slot()
    {
        const int Slots = 16;
        using var engine = Hardware.Select("emulator", new()).Create(new([Catalogue.Posterior("gram naive").Packed], false, 64));
        var chains = new ChainSet(engine, 0, 64);
        chains.Write(default, Slots, _ => Blas.Generate(Slots, slot => slot));
        double[] Read(int slot) => slot % 2 == 0 ? chains.Read((Slot)slot) : chains.Sample((Slot)slot, 1, 4);
        Workers.For(Slots, 8, slot => Assert.Equal(slot, Assert.Single(Read(slot).Distinct())));
    }

    [SkippableFact]
    public void Each_chunk_of_draws_but_the_last_is_copied_while_the_next_is_made()
    {
        var posterior = Catalogue.Posterior("gram naive");
        List<(StreamStep Step, object Stream)> steps = [];
        var settings = new EngineSettings { Traffic = new() { Observer = (step, stream) => steps.Add((step, stream)) } };
        using var engine = Hardware.Select(Repository.Pocl(), settings).Create(new([posterior.Packed], false, 16));
        steps.Clear();
        for (int chunk = 0; chunk < 5; chunk++)
        {
            engine.Run(posterior.Stages(posterior.Untuned()), chunk, 1, [new float[16 * posterior.Packed.Quantities]]);
        }

        engine.Flush();

        // A copy overlaps if it is on another stream, and the host has not waited for the launches since it queued them.
        object kernels = steps.Find(entry => entry.Step == StreamStep.Launch).Stream;
        Assert.Equal(
            [true, true, true, true, false],
            steps
                .Index()
                .Where(entry => entry.Item.Step == StreamStep.Download)
                .Select(copy => copy.Item.Stream != kernels && steps[copy.Index - 1].Step == StreamStep.Launch)
        );
    }

    [Theory]
    [InlineData("gram naive")]
    [InlineData("wide sampled")]
    [InlineData("adaptive")]
    [InlineData("passages")]
    public void Launches_cut_to_single_steps_make_the_same_draws(string name)
    {
        Posterior posterior =
            name == "passages" ? Catalogue.Graph(3, LabelLikelihood.Probit, GraphMoves.Billiard) : Catalogue.Posterior(name);
        Hardware whole = new Site("emulator", false).Hardware,
            cut = whole with { Settings = new EngineSettings { LaunchBudget = 1 } };
        Assert.Equal(Catalogue.ShortRun(posterior, whole, false).Draws, Catalogue.ShortRun(posterior, cut, false).Draws);
        Assert.InRange(cut.Settings.Traffic.Launches, whole.Settings.Traffic.Launches + 10, long.MaxValue);
    }

    [Fact]
    public void No_launch_passes_its_budget_and_none_is_lost() =>
        Property.Holds(
            CsCheck.Gen.Int[1, 40].Array[5],
            n =>
            {
                var stage = new Stage(new(typeof(object)), 100, n[0]);
                double budget = 1024 * 100.0 * n[1] * n[2];
                long[] steps =
                [
                    .. LaunchPlanner
                        .Plan([stage], 0, n[3], n[4], true, 1024, budget)
                        .Select(plan =>
                            (long)plan.Launch.Transitions(n[4]) * (Math.Min(plan.Launch.LastStep, stage.Steps) - plan.Launch.FirstStep)
                        ),
                ];
                Assert.InRange(steps.Max() * 1024 * 100.0, 1, budget);
                Assert.Equal(n[0] * n[3] * n[4], steps.Sum());
            }
        );

    [Fact]
    public void Steps_that_come_once_a_period_are_launched_only_then()
    {
        var stage = new Stage(new(typeof(object)), 100, 9) { Period = 4 };
        var launches = LaunchPlanner.Plan([stage], Moment.FirstSamplingIteration, 2, 3, true, 1024, 1024 * 500.0);
        Assert.Equal([0, 5, 0, 0, 0, 0, 5, 0], launches.Select(plan => plan.Launch.FirstStep));
    }

    /// <summary>One step of one chain is five million rows of fifty columns, twice.</summary>
    [Fact]
    public void A_gradient_over_millions_of_rows_is_shared_by_a_whole_group_and_launched_in_parts()
    {
        var small = Catalogue.Posterior("logistic noncentered");
        var huge = new PackedProblem
        {
            Constants = [],
            ConstantCount = 0,
            Table = [],
            Slots = 1,
            Knobs = 1,
            Kept = [],
            Tallies = [],
            Quantities = 1,
            Parallelism = 32,
            Work = 5e8,
        };
        Assert.Equal(new(4, 1, 64), Arrangement.For(new([huge], false, 1024), new(), isGpu: true, new(1024, 48 << 10)));

        // The budget of 2e10 holds forty such steps, so two groups of sixteen chains.
        var settings = new EngineSettings();
        using var engine = Hardware.Select("emulator", settings).Create(new([small.Packed], false, 96));
        Sampler.Start(engine, [small], [new(engine, 0, 96)]);
        var (whole, before) = (engine.Read(0, small.Potential, 1), settings.Traffic.Launches);
        engine.Run([small.Start with { StepWork = 5e8 }], 0, 1, null);
        Assert.Equal(3, settings.Traffic.Launches - before);
        Assert.Equal(whole.Zip(engine.Read(0, small.Potential, 1), (a, b) => Math.Abs(a - b) < 0.01), whole.Select(_ => true));
    }

    [Fact]
    public void State_is_read_as_it_was_written_whatever_the_order() =>
        Property.Holds(
            CsCheck.Gen.Int[0, 999].Array[24],
            numbers =>
            {
                var plan = new EnginePlan([.. Enumerable.Repeat(Catalogue.Posterior("gram naive").Packed, 2)], numbers[0] % 2 == 0, 21);
                using IEngine device = new Site("emulator", false).Hardware.Create(plan),
                    cpu = new Site("cpu", false).Hardware.Create(plan);
                foreach (int number in numbers)
                {
                    var (problem, first, slots) = (number % 2, (Slot)(number / 2 % 5), number / 10 % 4);
                    if (number < 500)
                    {
                        Array.ForEach([device, cpu], engine => engine.Write(problem, first, Blas.Generate(slots * 21, i => number + i)));
                    }
                    else
                    {
                        Assert.Equal(cpu.Read(problem, first, slots), device.Read(problem, first, slots));
                        Assert.Equal(
                            cpu.Sample(problem, first, slots, 2 + number % 7),
                            device.Sample(problem, first, slots, 2 + number % 7)
                        );
                    }
                }
            },
            count: 6
        );

    [Fact]
    public void Chains_split_over_engines_make_the_draws_of_one()
    {
        var posterior = Catalogue.Posterior("gram quantile");
        var one = new Site("cpu", false).Hardware;
        Assert.Equal(
            Catalogue.ShortRun(posterior, one, false, 100).Draws,
            Catalogue.ShortRun(posterior, one with { Backends = [CpuBackend.Instance, CpuBackend.Instance] }, false, 100).Draws
        );
    }

    [Fact]
    public void A_device_without_doubles_runs_single_precision_and_says_when_that_is_coarse()
    {
        var hardware = new Hardware([new SingleOnly()], new());
        List<string> warnings = [];
        Assert.False(hardware.UseDouble(Precision.Auto, needed: true, warnings));
        Assert.Contains("Single precision", Assert.Single(warnings));
        Assert.Throws<InputException>(() => hardware.UseDouble(Precision.Double, needed: false, warnings));
    }

    private sealed class SingleOnly : Backend
    {
        public override string Id => "single";

        public override string Name => Id;

        public override bool IsGpu => true;

        public override bool HasDouble => false;

        public override int NaturalChains => 64;

        public override IEngine Create(EnginePlan plan, EngineSettings settings) => CpuBackend.Instance.Create(plan, settings);
    }
}
