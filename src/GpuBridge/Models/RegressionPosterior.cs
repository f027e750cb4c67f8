namespace GpuBridge;

/// <summary>A posterior with a bridge prior, sampled by HMC, with sweeps and moves on the hyperparameters where it has them.</summary>
internal sealed class RegressionPosterior : Posterior
{
    public required Hyper Hyper { get; init; }

    /// <summary>The form in use; never <see cref="Form.Auto"/>.</summary>
    public required Form Form { get; init; }

    public bool Structured { get; init; }

    public required KernelType Likelihood { get; init; }

    public required double LikelihoodWork { get; init; }

    /// <summary>Draws a start: the penalized coefficients in <see cref="Unit"/>s, then the unpenalized coordinates.</summary>
    public required Func<SeededRandom, double[]> StartPoint { get; init; }

    public required double Unit { get; init; }

    /// <summary>The errors' distribution and the residuals at the mode, if each residual has latent variables.</summary>
    public (ExponentialPower Errors, double[] Values)? Residuals { get; init; }

    public required bool NeedsDouble { get; init; }

    public List<string> Warnings { get; init; } = [];

    public bool HasSweeps => Slots[Slot.Moves] > 0;

    /// <summary>Multiply-adds in a leapfrog step with a diagonal metric, counting the prior's functions as their equivalent.</summary>
    public double GradientWork =>
        LikelihoodWork
        + 10 * Slots[Slot.Dimension]
        + Slots[Slot.Penalized] * (IsLatent ? 200.0 + (Structured ? Slots[Slot.Penalized] : 0) : 50);

    public int GradientsBetweenTrajectories => (HasSweeps ? 1 : 0) + Slots[Slot.HyperMoves];

    public override Stage Start => new(Kernel(typeof(StartStage<,,,>)), GradientWork + PlacingWork, 1);

    public override double TypicalWork =>
        Transition(new Tuning { StepSize = 0.5 / Math.Pow(Slots[Slot.Dimension], 0.25), MaxSteps = 64 }).Sum(stage => stage.Work);

    // A smoothed gradient, a latent one or a correlated prior obeys another identity.
    public override bool HasVirial => Slots[Slot.Penalized] > 0 && Slots[Slot.Smoothed] == 0 && Residuals is null && !Structured;

    public override bool MovesOnlyByAcceptance => !HasSweeps;

    public override string Advice =>
        Residuals is not null ? "Leave out --noise-form, or raise --warmup and --thin."
        : Form is Form.Centered or Form.Noncentered && !Structured || (Hyper.LowestQ < 1 && !HasSweeps && !Structured)
            ? "Use --form auto, or raise --warmup and --thin."
        : base.Advice;

    private int[] Slots => Packed.Integers;

    private bool IsLatent => Form is Form.Centered or Form.Noncentered;

    private double PlacingWork => Slots[Slot.Penalized] * (Form == Form.Naive ? 10.0 : 400);

    public KernelType Kernel(Type stage) =>
        new(
            stage,
            new KernelType(
                Form switch
                {
                    Form.Naive => typeof(NaiveForm<,>),
                    Form.Centered => typeof(CenteredForm<,>),
                    Form.Noncentered => Structured ? typeof(StructuredForm<,>) : typeof(NoncenteredForm<,>),
                    _ => typeof(QuantileForm<,>),
                }
            ),
            Likelihood
        );

    public override Stage[] Transition(Tuning tuning)
    {
        List<Stage> stages = [];
        if (HasSweeps)
        {
            double moves = Slots[Slot.Moves] << Slots[Slot.Surrogate],
                rows = Slots[Slot.FactorRows];
            stages.Add(
                new(
                    Kernel(typeof(SweepStage<,,,>)),
                    moves * (4 * rows + 500) + rows * Slots[Slot.Coefficients] + PlacingWork + GradientWork,
                    1
                )
            );
        }

        if (Slots[Slot.HyperMoves] > 0)
        {
            stages.Add(new(Kernel(typeof(HyperStage<,,,>)), GradientWork + PlacingWork, Slots[Slot.HyperMoves]));
        }

        int steps = Trajectory.Steps(1.5f, (float)tuning.Length, (float)tuning.StepSize, tuning.MaxSteps);
        stages.Add(
            new(Kernel(typeof(HmcStage<,,,>)), GradientWork + Metric.Work(tuning.Metric.Stretches.Length, Slots[Slot.Dimension]), steps)
        );
        return [.. stages];
    }

    public override Tuner CreateTuner(ChainSet chains, RunPlan plan, Tuning? resumed) => new HmcTuner(this, chains, plan, resumed);

    public override void ClearCounts(ChainSet chains)
    {
        base.ClearCounts(chains);
        chains.Clear(Row.Divergent);
    }

    public override void WriteStart(ChainSet chains)
    {
        int count = chains.Count,
            dimension = Slots[Slot.Dimension],
            penalized = Slots[Slot.Penalized];
        double[] positions = new double[dimension * count],
            hypers = new double[3 * count],
            own = [],
            ownHypers = [];
        for (int chain = 0, group = -1; chain < count; chain++)
        {
            if (Superchains.Of(chain, count) != group)
            {
                (own, ownHypers) = SuperchainStart(++group);
            }

            Scatter(own, positions, chain, count);
            Scatter(ownHypers, hypers, chain, count);
        }

        // The kernel turns the coefficients into the form's own coordinates.
        chains.Write(Slots[Slot.NewPosition], positions);
        chains.Write(Slots[Slot.NewCoefficient], positions[..(penalized * count)]);
        chains.Write(Row.LogTau, hypers);
    }

    [MethodImpl(Optimized)]
    private static void Scatter(double[] values, double[] rows, int chain, int chains)
    {
        for (int j = 0; j < values.Length; j++)
        {
            rows[j * chains + chain] = values[j];
        }
    }

    /// <summary>
    /// Latent variables from their prior, with ξ raised if their scale is too small for the value that they must explain.
    /// </summary>
    private static (double LogXi, double Logit) Latents(ExponentialPower distribution, double value, Random random)
    {
        var (xi, delta, scale) = distribution.SampleMixture(random);
        double a = 1 / distribution.Q - 0.5,
            square = Math.Pow(value / scale, 2);
        for (; a * square > xi && xi < 1e30; xi *= 1.2)
        {
            square /= Math.Pow(1.2, 2 * a);
        }

        return (Math.Log(xi), Math.Log(delta / (Math.PI - delta)));
    }

    /// <summary>The coefficients have a stream of their own, so that every form starts from the same ones.</summary>
    private (double[] Position, double[] Hypers) SuperchainStart(int group)
    {
        SeededRandom random = new(Seed, HostStream.Starts, group),
            latent = new(Seed, HostStream.Latents, group);
        double[] position = new double[Slots[Slot.Dimension]];
        StartPoint(random).CopyTo(position, 0);
        double logTau = Math.Log(Math.Sqrt(Hyper.Tau2) / Unit) + (Hyper.TauPrior is null ? 0 : 0.5 * random.Normal());
        double logit = Hyper.QPrior is null ? 0 : 0.7 * random.Normal();
        double logSigma = Hyper.SigmaPrior is null
            ? 0
            : Math.Min(0.3, 3 / Math.Sqrt(Packed.Constants[Known.TotalWeight])) * random.Normal();

        int penalized = Slots[Slot.Penalized],
            at = Slots[Slot.Coefficients];
        if (IsLatent)
        {
            double q = Hyper.QPrior is var (low, high) ? low + (high - low) / (1 + Math.Exp(-logit)) : Hyper.Q;
            var prior = ExponentialPower.WithVariance(q, Math.Exp(2 * logTau));
            for (int j = 0; j < penalized; j++)
            {
                (position[at + j], position[at + penalized + j]) = Latents(prior, position[j], latent);
            }
        }

        if (Residuals is var (errors, values))
        {
            for (int i = 0, first = position.Length - 2 * values.Length; i < values.Length; i++)
            {
                (position[first + i], position[first + values.Length + i]) = Latents(errors, Math.Abs(values[i]) + 0.5, latent);
            }
        }

        return (position, [logTau, logit, logSigma]);
    }
}
