namespace GpuBridge;

/// <summary>Tunes HMC across chains: the step size from their acceptance, the metric and the trajectory length from their spread.</summary>
internal sealed class HmcTuner : Tuner
{
    private const double TargetAcceptance = 0.85,
        FunnelAllowance = 4;
    private const int MostSteps = 256,
        MostStepsPerDraw = 768,
        ShortSteps = 3;
    private const int WantedSamples = 512,
        MostSamples = 1024;

    private readonly RegressionPosterior posterior;
    private readonly int[] slots;
    private readonly List<(double[] Positions, double[] Gradients)> snapshots = [];

    public HmcTuner(RegressionPosterior posterior, ChainSet chains, RunPlan plan, Tuning? resumed)
        : base(chains, plan, posterior.Quantities.Count, resumed)
    {
        (this.posterior, slots) = (posterior, posterior.Packed.Integers);
        if (resumed is null)
        {
            Tuning.Metric = new(InitialScales(), [], []);
            Tuning.Held = new double[slots[Slot.Penalized]];
        }

        Send();
    }

    protected override int MostRepeats => (int)Math.Min(64, MostStepsPerDraw / Tuning.MeanSteps());

    private int Dimension => slots[Slot.Dimension];

    [MethodImpl(Optimized)]
    public override long Gradients(int iteration, int count)
    {
        long total = 0;
        for (int n = 0; n < count * Tuning.Repeats; n++)
        {
            float jitter = Trajectory.Jitter(iteration + n / Tuning.Repeats, n % Tuning.Repeats);
            total +=
                Trajectory.Steps(jitter, (float)Tuning.Length, (float)Tuning.StepSize, Tuning.MaxSteps)
                + posterior.GradientsBetweenTrajectories;
        }

        return total;
    }

    public override void Describe(Dictionary<string, object?> settings)
    {
        settings["step_size"] = Tuning.StepSize;
        settings["trajectory_length"] = Math.Min(Tuning.Length, Tuning.MaxSteps * Tuning.StepSize);
        settings["metric_rank"] = Tuning.Metric.Stretches.Length;
    }

    protected override void Adapt(ReadOnlySpan<float> sums, double gain, int remaining)
    {
        // The harmonic mean over chains keeps every chain moving. Rejections grow as the square of the step.
        double acceptance = Plan.Chains / sums[Tally.Acceptance] - Tally.AcceptanceFloor;
        double factor = acceptance < 0.05 ? 0.2 : Math.Sqrt((1 - TargetAcceptance) / Math.Max(1 - acceptance, 1e-3));
        if (Tuning.Window >= 3)
        {
            double transitions = sums[Tally.Transitions];
            Tuning.DivergenceRate = double.Lerp(Tuning.DivergenceRate, sums[Tally.Diverged] / transitions, Math.Min(1, transitions / 1000));
            factor = Math.Min(factor, Math.Max(0.7, Math.Pow(0.2 * Verdict.DivergenceLimit / Tuning.DivergenceRate, 0.25)));
        }

        Tuning.StepSize = Math.Clamp(Tuning.StepSize * Math.Pow(Math.Min(factor, 2), gain), 1e-9, 1.5 * Tuning.Length);
        for (int i = 0; i < slots[Slot.HyperMoves]; i++)
        {
            AdaptWalk(slots[Slot.HyperMoves + 1 + i], sums, gain, 0.44, 5);
        }

        int wanted = Math.Max(WantedSamples, Math.Min(4 * Dimension, MostSamples));
        if (Kind == WindowKind.Explore && remaining <= 0.6 * WindowLength && remaining / RoundLength * Plan.Chains < wanted)
        {
            snapshots.Add((Chains.Read(slots[Slot.Position], Dimension), Chains.Read(slots[Slot.Gradient], Dimension)));
        }
    }

    protected override double Conclude(double time)
    {
        switch (Kind)
        {
            case WindowKind.Explore:
                UpdateMetric();
                StuckChains.Restart(Chains, posterior.Packed.KeptRows);
                bool pilotNext = Schedule.Kind(Tuning.Window + 1) == WindowKind.Pilot;
                Tuning.MaxSteps = pilotNext ? MostSteps : Math.Min(16 << Tuning.Window, posterior.HasSweeps ? 32 : MostSteps);
                break;

            // Where sweeps do most of the mixing, long trajectories are waste: try short ones, and keep the cheaper effective draw.
            case WindowKind.Pilot:
                (Tuning.PilotTime, Tuning.PilotStepSize) = (time, Tuning.StepSize);
                Tuning.MaxSteps = posterior.HasSweeps && Tuning.MeanSteps() > 2 * ShortSteps && WindowLength >= 8 ? ShortSteps : MostSteps;
                break;

            case WindowKind.Trial when Tuning.MaxSteps == ShortSteps:
                var whole = Tuning with { MaxSteps = MostSteps, StepSize = Tuning.PilotStepSize };
                if (
                    Cost(whole, Tuning.PilotTime) < Cost(Tuning, time)
                    || time > 2 * Math.Max(WindowLength * Tuning.Repeats, Tuning.PilotTime)
                )
                {
                    (Tuning.MaxSteps, Tuning.StepSize, time) = (MostSteps, Tuning.PilotStepSize, Tuning.PilotTime);
                }

                break;
        }

        // Where the data cannot tell τ from σ, a few chains linger at tiny τ for longer than any window can see.
        return slots[Slot.ResidualRank] > 0 && posterior.Hyper.TauPrior is not null ? FunnelAllowance * time : time;
    }

    private double Cost(Tuning tuning, double time) => time * posterior.Transition(tuning).Sum(stage => stage.Work);

    /// <summary>
    /// Starts lie about two standard deviations out, so a coordinate's scale is about 2/|gradient|, and at most the prior's.
    /// </summary>
    private double[] InitialScales()
    {
        double[] gradients = Chains.Read(slots[Slot.Gradient], Dimension);
        return Blas.Generate(
            Dimension,
            j =>
            {
                double logSize = 0;
                int stride = Plan.Chains / Superchains.Count(Plan.Chains),
                    count = 0;
                for (int chain = 0; chain < Plan.Chains; chain += stride, count++)
                {
                    double size = Math.Abs(gradients[j * Plan.Chains + chain]);
                    logSize += double.IsFinite(size) ? Math.Log(1 + size) : 0;
                }

                return Math.Exp(-logSize / count);
            }
        );
    }

    private void UpdateMetric()
    {
        var random = new SeededRandom(posterior.Seed, HostStream.Metric, Tuning.Window);
        var estimator = new MetricEstimator(Samples(snapshot => snapshot.Positions), Samples(snapshot => snapshot.Gradients), random);
        snapshots.Clear();

        // Early on, few chains give too few samples for directions. Once found they are looked for again, though they shortened the trajectories.
        double steps =
            Tuning.Window < (Plan.Chains < 64 ? 2 : 1) ? 0 : Tuning.Length / Tuning.StepSize + (Tuning.Metric.Stretches.Length > 0 ? 2 : 0);
        (Tuning.Metric, Tuning.Length) = estimator.Estimate(Tuning.Metric.Scales, steps, posterior.GradientWork);
        Tuning.StepSize = Math.Min(
            Tuning.Window < 2 ? Math.Max(Tuning.StepSize, 0.3 / Math.Pow(Dimension, 0.25)) : Tuning.StepSize,
            Tuning.Length
        );

        if (slots[Slot.HyperMoves] > 0)
        {
            double[] ratios = Chains.Read(Row.LogTau);
            Blas.Add(-1, Chains.Read(Row.LogSigma), ratios);
            Array.Sort(ratios);
            Tuning.Stiffness = Blas.Quantile(ratios, 0.6);
        }

        // The prior alone gives a coordinate's gradient a variance of about one.
        Tuning.Held = Blas.Generate(Tuning.Held.Length, j => estimator.GradientVariances[j] > 4 ? 1 : 0);
        Send();
    }

    private double[][] Samples(Func<(double[] Positions, double[] Gradients), double[]> part)
    {
        int chains = Plan.Chains,
            each = Math.Min(chains, Math.Max(WantedSamples, Math.Min(8 * Dimension, MostSamples)));
        var samples = Dense.Zeros(Dimension, each * snapshots.Count);
        for (int s = 0; s < snapshots.Count; s++)
        {
            Gather(part(snapshots[s]), samples, s, each);
        }

        return samples;
    }

    /// <summary>A chain's samples lie together, so that the two halves of the samples come from different chains.</summary>
    [MethodImpl(Optimized)]
    private void Gather(double[] rows, double[][] samples, int snapshot, int each)
    {
        for (int k = 0; k < each; k++)
        {
            int chain = (int)((long)k * Plan.Chains / each),
                at = k * snapshots.Count + snapshot;
            for (int j = 0; j < samples.Length; j++)
            {
                samples[j][at] = rows[j * Plan.Chains + chain];
            }
        }
    }

    private void Send()
    {
        Tuning.Metric.Send(Chains, slots);
        Chains.SetConstants(slots[Slot.Held], Tuning.Held);
    }
}
