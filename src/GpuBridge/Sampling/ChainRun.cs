using GpuBridge.Diagnostics;
using GpuBridge.Engines;

namespace GpuBridge.Sampling;

/// <summary>What a run has counted, and with its tuning and its chains' state all that it needs to go on.</summary>
internal sealed record RunState
{
    public required Tuning Tuning { get; init; }

    /// <summary>The draws a chain at which sampling next stops; zero until warm-up has ended.</summary>
    public int Goal { get; set; }

    /// <summary>The transitions of a chain's draws so far, beyond what the present thinning would have given them.</summary>
    public long Surplus { get; set; }

    public long Divergences { get; set; }

    public long GradientEvaluations { get; set; }

    /// <summary>Each tally by its name, summed over sampling.</summary>
    public Dictionary<string, double> Tallies { get; init; } = [];

    public double WarmupSeconds { get; set; }

    public double SamplingSeconds { get; set; }
}

/// <summary>One problem's part of a run, from its start to its verdict.</summary>
internal sealed class ChainRun(Posterior posterior, RunPlan plan, ChainSet chains, Tuner tuner, RunState state, DrawStore draws)
{
    /// <summary>While a verdict fails, the draws grow by at least the first factor, and the thinning by at most the second.</summary>
    private const double LeastGrowth = 1.3,
        MostRethinning = 2;

    private Estimate[]? estimates;

    /// <summary>The device that summarizes its draws, if one does.</summary>
    public (OpenAccelerator Device, EngineSettings Settings)? Summarizing { get; init; }

    public Posterior Posterior => posterior;

    public ChainSet Chains => chains;

    public Tuner Tuner => tuner;

    public RunState State => state;

    public DrawStore Draws => draws;

    public IReadOnlyList<ParameterSummary> Parameters { get; private set; } = [];

    /// <summary>Why the run has not converged; empty if it has.</summary>
    public IReadOnlyList<string> Failures { get; private set; } = [];

    /// <summary>Remarks that do not change the verdict.</summary>
    public IReadOnlyList<string> Remarks { get; private set; } = [];

    public Findings? Findings { get; private set; }

    public double Transitions => ((double)draws.Draws * state.Tuning.Repeats + state.Surplus) * plan.Chains;

    /// <summary>Why sampling stopped short of its target, if the machine had no room for more draws.</summary>
    public string? Shortage { get; private set; }

    private double DrawWork => state.Tuning.Repeats * posterior.MeanWork(state.Tuning);

    private int WantedDraws => plan.StopsIfLong ? plan.Affordable(DrawWork) : plan.Draws;

    /// <summary>A tally's mean over the chains and the transitions of sampling.</summary>
    public double Mean(string tally) => state.Tallies.GetValueOrDefault(tally) / state.Tallies.GetValueOrDefault("transitions");

    public void BeginSampling()
    {
        if (state.Goal == 0)
        {
            foreach (var counts in posterior.Packed.Kept.Where(kept => kept.Counts))
            {
                chains.Clear(counts.First, counts.Length);
            }

            // With many chains, warm-up can tell that one transition for each draw is enough.
            int repeats = state.Tuning.Repeats;
            bool reviews = plan.Reviews(DrawWork) && (repeats > 1 || plan.Chains < RunPlan.FewestDefaultChains);
            state.Goal = Math.Min(reviews ? plan.Draws / ThinningReview.Share : plan.FirstGoal, WantedDraws);
        }

        draws.Expect(state.Goal);
    }

    public void Count(Tallies tallies)
    {
        state.Divergences += posterior.Transitions.Sum(transition => transition.Diverged is { } tally ? (long)tallies[tally] : 0);
        foreach (var (name, sum) in tallies.Named)
        {
            state.Tallies[name] = state.Tallies.GetValueOrDefault(name) + sum;
        }
    }

    /// <summary>Sets the next goal, if one has been reached and is not the last.</summary>
    public void CheckGoal(int threads, CancellationToken cancellation)
    {
        if (draws.Draws < state.Goal)
        {
            return;
        }

        if (plan.TargetEss is { } target)
        {
            CheckTarget(target, threads, cancellation);
        }
        else if (state.Goal == plan.Draws / ThinningReview.Share && state.Goal < WantedDraws)
        {
            ReviewThinning(threads, cancellation);
        }
        else if (state.Goal < plan.MostDraws)
        {
            CheckTarget(Verdict.FewestEffectiveDraws, threads, cancellation);
        }
    }

    private void ReviewThinning(int threads, CancellationToken cancellation)
    {
        double[] times =
        [
            .. Summarize(threads, cancellation)
                .Select(estimate => (double)plan.Chains * draws.Draws / estimate.SmallestEss)
                .Where(double.IsFinite),
            posterior.Examine(chains, draws.Draws).Time,
        ];
        int before = state.Tuning.Repeats;
        tuner.Thin(before * ThinningReview.Factor(times, plan.Chains));
        state.Surplus += (long)draws.Draws * (before - state.Tuning.Repeats);
        state.Goal = Math.Max(WantedDraws, plan.NextGoal(draws.Draws, 0));
        draws.Expect(state.Goal);
    }

    /// <summary>Sets a further goal if the draws fall short of the target. One step at most quadruples the draws.</summary>
    private void CheckTarget(double target, int threads, CancellationToken cancellation)
    {
        estimates = Summarize(threads, cancellation);
        var findings = posterior.Examine(chains, draws.Draws);
        double smallest = estimates
            .Select(estimate => double.IsNaN(estimate.SmallestEss) ? 0 : estimate.SmallestEss)
            .Append(findings.SmallestEss)
            .Min();
        double needed = Math.Max(target / smallest, Verdict.GrowthForRhat(estimates, draws.Draws));
        if ((posterior.StopsOnVerdict || plan.StopsIfLong) && Judge(estimates).Failures.Count + findings.Failures.Count > 0)
        {
            needed = Rethin(smallest, needed);
        }

        if (needed > 1 && 4.0 * draws.Draws * plan.Chains < Summarizer.MostDraws)
        {
            int goal = plan.NextGoal(draws.Draws, draws.Draws * Math.Min(4, 1.1 * needed));
            Shortage = plan.Shortage(posterior, goal, draws.BytesOnDisk);
            state.Goal = Shortage is null ? goal : state.Goal;
            estimates = state.Goal > draws.Draws ? null : estimates;
            draws.Expect(state.Goal);
        }
    }

    /// <summary>Thins further if the draws so far call for it. Returns the factor by which they must then grow, for one that held before.</summary>
    private double Rethin(double smallest, double needed)
    {
        int before = state.Tuning.Repeats;
        double each = Transitions / plan.Chains / draws.Draws,
            time = plan.Chains * draws.Draws / smallest;
        if (plan.Thin is null && time > Tuner.ToleratedTime)
        {
            tuner.Thin(Math.Clamp(each * time / Tuner.WantedTime, before, MostRethinning * before));
            state.Surplus += (long)draws.Draws * (before - state.Tuning.Repeats);
        }

        return Math.Max(1 + (needed - 1) * each / state.Tuning.Repeats, LeastGrowth);
    }

    private (ParameterSummary[] Parameters, List<string> Failures, List<string> Remarks) Judge(Estimate[] found)
    {
        ParameterSummary[] parameters = [.. found.Select((estimate, i) => estimate.For(posterior.Quantities[i]))];
        var evidence = new Evidence(parameters, found, plan.Chains, draws.Draws, state.Divergences, Transitions)
        {
            Accepted =
            [
                .. posterior.Transitions.Select(transition => transition.Accepted).OfType<Slot>().Select(slot => chains.Read(slot)),
            ],
            Virial = posterior.Virial is { } virial ? chains.Read(virial) : null,
            TargetEss = plan.TargetEss,
            Advice = posterior.Advice,
        };
        return (parameters, Verdict.Failures(evidence), Verdict.Remarks(evidence));
    }

    public void Conclude(int threads, CancellationToken cancellation)
    {
        (Parameters, var failures, var remarks) = Judge(estimates ??= Summarize(threads, cancellation));
        Findings = posterior.Examine(chains, draws.Draws);
        (Failures, Remarks) = (
            [.. failures, .. Findings.Failures, .. Verdict.OfRounding(RoundingError())],
            [.. remarks, .. posterior.Remarks(chains)]
        );
        if (Shortage is not null)
        {
            Remarks = [$"Sampling stopped short of --target-ess. {Shortage}", .. Remarks];
        }
    }

    public double RoundingError() => plan.Double ? 0 : posterior.RoundingError(chains);

    private Estimate[] Summarize(int threads, CancellationToken cancellation) =>
        (
            Summarizing is var (device, settings)
                ? DeviceSummarizer.Summarize(device, settings, draws, posterior.Quantities.Count, cancellation)
                : null
        ) ?? Summarizer.Summarize(draws, posterior.Quantities.Count, threads, cancellation);
}
