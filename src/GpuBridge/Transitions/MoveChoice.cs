using GpuBridge.Engines;
using GpuBridge.Regression;
using GpuBridge.Sampling;

namespace GpuBridge.Transitions;

/// <summary>
/// Chooses between HMC and moves given the scales, by the work of an effective draw. Pilots measure that on the CPU with a seed of their
/// own, so the choice depends on the data and the model alone.
/// </summary>
internal sealed class MoveChoice(RegressionBuilder builder, FitOptions options, CancellationToken cancellation)
{
    /// <summary>Below this variance inflation, and with a fixed prior, a shared metric fits every chain, and HMC needs no pilot.</summary>
    private const double WellConditioned = 8;

    /// <summary>
    /// The longest autocorrelation time is hardly ever below the first of these, so a candidate whose transitions cost too much even then
    /// is dropped. That of moves given the scales is hardly ever above the second.
    /// </summary>
    private const double ShortestTime = 3,
        LongestTime = 40;

    /// <summary>Exact draws of all coefficients, which a quadratic loss allows, can be nearly independent.</summary>
    private const double ShortestExactTime = 1.5;

    /// <summary>Sweeps beside the scales must bring the cost down to this share. It is generous, since first lags understate their gain.</summary>
    private const double SweptShare = 0.95;

    /// <summary>A pilot is a warm-up of as many chains as the widest lane holds: a short one, but longer where a tenth of a second allows.</summary>
    private const int PilotChains = 32,
        ShortestPilot = 140,
        LongestPilot = 1000;
    private const double PilotWork = 6e9;
    private const ulong PilotSeed = 0;

    /// <summary>What is allowed for where no pilot has seen a sampled τ.</summary>
    private const double UnseenStiffening = 10;

    private double stiffening = 1;

    private bool IsOpen =>
        options.AllowsScales && options.Moves != Moves.Hmc && builder.Approximation.Basis is { Penalized: > 0, IsImplicit: false };

    /// <summary>Whether σ can come close to zero, or the columns can separate the classes under a sampled τ. HMC crosses such funnels slowly.</summary>
    private bool HasFunnel =>
        builder.Approximation.CanInterpolate
        && (builder.Hyper.SigmaPrior is not null || (builder.Hyper.TauPrior is not null && !options.HasNoise));

    /// <summary>The posterior with given moves, unless the options name others.</summary>
    public RegressionPosterior Given(ulong seed, bool scales, bool sweeps) =>
        new(builder.Build(seed, IsOpen && (scales || options.Moves == Moves.Scales), stiffening), sweeps);

    /// <summary>Without pilots, which would cost more than a study's small fits do.</summary>
    public RegressionPosterior Guessed(ulong seed)
    {
        stiffening = builder.Hyper.TauPrior is null || options.HasNoise ? 1 : UnseenStiffening;
        var first = Given(seed, scales: false, sweeps: false);
        if (first.Target.ForScales || !IsInDoubt(first))
        {
            return first;
        }

        var scales = Given(seed, scales: true, sweeps: false);
        return Scales.UsualTime * scales.TypicalWork < Feared(first) ? scales : first;
    }

    public RegressionPosterior Measured(ulong seed)
    {
        var hmc = options.Moves == Moves.Scales ? null : Given(seed, scales: false, sweeps: false);
        if (hmc is not null && !IsInDoubt(hmc))
        {
            return hmc;
        }

        // The candidate that may be cheaper goes first, and bounds the other's pilot.
        var scales = Given(PilotSeed, scales: true, sweeps: true);
        Outcome? ofHmc = null,
            ofScales;
        if (hmc is null || Weight(scales) * scales.TypicalWork < Weight(hmc) * hmc.TypicalWork)
        {
            ofScales = PilotScales(scales, double.PositiveInfinity);
            ofHmc = hmc is null ? null : PilotHmc(hmc, Cost(ofScales));
        }
        else
        {
            ofHmc = PilotHmc(hmc, LongestTime * Weight(scales) * scales.TypicalWork);
            ofScales = PilotScales(scales, Cost(ofHmc));
        }

        var best = Cost(ofHmc) < Cost(ofScales) ? ofHmc! : ofScales!;
        var chosen = best == ofHmc ? hmc! : Given(seed, scales: true, best.Sweeps);
        chosen.Measured = best.Measurement;
        return chosen;
    }

    private static double Cost(Outcome? outcome) =>
        outcome is null ? double.PositiveInfinity : outcome.Weight * outcome.Measurement.Work * outcome.Measurement.Time;

    /// <summary>A vector holds half as many chains in double precision.</summary>
    private double Weight(RegressionPosterior posterior) => UsesDouble(posterior) ? 2 : 1;

    private bool UsesDouble(RegressionPosterior posterior) =>
        options.Precision == Precision.Double || (options.Precision == Precision.Auto && posterior.Target.NeedsDouble);

    /// <summary>What an effective draw of HMC may well cost: its steps grow as the root of the inflation, and sampled priors slow it.</summary>
    private double Feared(RegressionPosterior hmc) =>
        ShortestTime
        * hmc.TypicalWork
        * Math.Sqrt(builder.Inflation)
        * (
            HasFunnel ? LongestTime
            : builder.Hyper.TauPrior is null ? 1
            : ShortestTime
        );

    private bool IsInDoubt(RegressionPosterior hmc) =>
        IsOpen
        && (builder.Inflation > WellConditioned || HasFunnel || builder.Hyper.TauPrior is not null)
        && ShortestTime * Scales.LeastWork(builder.Approximation) < Feared(hmc);

    /// <summary>Null as soon as an effective draw is known to cost more than the limit.</summary>
    private Outcome? PilotHmc(RegressionPosterior hmc, double limit)
    {
        double most = limit / Weight(hmc),
            shortest = HasFunnel ? LongestTime / 2 : ShortestTime;
        if (shortest * hmc.TypicalWork >= most)
        {
            return null;
        }

        // The first windows' steps say more about the starts than about the posterior, and shorter trajectories may yet save a little.
        var candidate = Given(PilotSeed, scales: false, sweeps: false);
        bool Hopeless(Tuner tuner) =>
            tuner.Measurements is [var first, ..]
                ? first.Work * first.Time > ShortestTime * most
                : tuner.Tuning.Window == 3 && shortest * candidate.MeanWork(tuner.Tuning) > most;
        return Pilot(candidate, Hopeless) is { Finished: true } done ? new(done.Measurements[^1], Weight(hmc), hmc.HasSweeps) : null;
    }

    /// <summary>Sweeps begin after the first window that measures, so one pilot shows the moves with and without them.</summary>
    private Outcome? PilotScales(RegressionPosterior scales, double limit)
    {
        if ((builder.Approximation.Family.IsQuadratic ? ShortestExactTime : ShortestTime) * Weight(scales) * scales.TypicalWork >= limit)
        {
            return null;
        }

        double Stiffening(Tuner tuner) => ((Scales)scales.Transitions[^1]).Stiffening(tuner.Tuning);
        bool TooCoarse(Tuner tuner) =>
            options.Precision == Precision.Auto && !scales.Target.NeedsDouble && builder.IsStiff(Stiffening(tuner));
        var tuner = Pilot(scales, TooCoarse);
        stiffening = Math.Max(stiffening, Stiffening(tuner));
        if (tuner.Measurements is not [var first, var second, var last])
        {
            return PilotScales(Given(PilotSeed, scales: true, sweeps: true), limit);
        }

        bool sweeps =
            scales.HasSweeps && last.Work * (second.FirstLagTime + last.FirstLagTime) / 2 < SweptShare * first.Work * first.FirstLagTime;
        return new(scales.HasSweeps && !sweeps ? first : last, Weight(scales), sweeps);
    }

    private Tuner Pilot(RegressionPosterior candidate, Func<Tuner, bool> hopeless)
    {
        int iterations = (int)Math.Clamp(PilotWork / PilotChains / Weight(candidate) / candidate.TypicalWork, ShortestPilot, LongestPilot);
        var plan = new RunPlan(PilotChains, iterations, 0, 1, null, UsesDouble(candidate));
        return new Sampler(new([CpuBackend.Instance], new() { Threads = 1 }), plan, null, cancellation).Pilot(candidate, hopeless);
    }

    private sealed record Outcome(Measurement Measurement, double Weight, bool Sweeps);
}
