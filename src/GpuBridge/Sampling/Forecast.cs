using GpuBridge.Diagnostics;

namespace GpuBridge.Sampling;

/// <summary>How long the rest of a run will take, from the pace of warm-up's last window. It decides nothing, so it may use the clock.</summary>
internal sealed class Forecast
{
    /// <summary>A shorter wait needs no word, and a longer one than the second gets advice.</summary>
    private const double ShortSeconds = 1,
        LongSeconds = 60;

    /// <summary>Roughly the multiply-adds a second of one core, by which the host's diagnostics are timed.</summary>
    public const double HostSpeed = 6e10;

    /// <summary>Thinning beyond this means that the model, and not its size, makes the run long.</summary>
    private const int SlowMixing = 8;

    private int window = -1;
    private double seconds,
        work;

    /// <summary>Notes a round: the seconds that it took, and the multiply-adds of one chain.</summary>
    public void Add(int window, double seconds, double work) =>
        (this.window, this.seconds, this.work) =
            window == this.window ? (window, this.seconds + seconds, this.work + work) : (window, seconds, work);

    /// <summary>What to tell the user, if anything.</summary>
    public string? Note(Posterior posterior, RunPlan plan, Tuning tuning, int threads)
    {
        double draws = plan.StopsIfLong ? plan.Affordable(posterior.MeanWork(tuning) * tuning.Repeats) : plan.FirstGoal,
            diagnostics = Summarizer.WorkPerDraw * posterior.Quantities.Count * plan.Chains / HostSpeed / threads;
        double left = draws * (seconds / work * posterior.MeanWork(tuning) * tuning.Repeats + diagnostics);
        if (!(left >= ShortSeconds))
        {
            return null;
        }

        bool cutShort = draws < plan.FirstGoal;
        string note = $"Sampling will take {(plan.TargetEss is null && !cutShort ? "about" : "at least")} {Duration(left)}.";
        if (left < LongSeconds)
        {
            return note;
        }

        List<string> changes = cutShort
            ? []
            : [plan.TargetEss is null ? "stop once there are enough draws, with --target-ess 400" : "lower --target-ess"];
        if (plan is { Chains: > RunPlan.FewestDefaultChains, TargetEss: null })
        {
            changes.Add(Invariant($"lower --chains from {plan.Chains} to {RunPlan.FewestDefaultChains}"));
        }

        if (tuning.Repeats > SlowMixing)
        {
            changes.Add(
                plan.Thin is null ? Invariant($"{posterior.Shortcut}, since a draw takes {tuning.Repeats} transitions") : "leave out --thin"
            );
        }

        string advice = changes.Count == 0 ? "" : $" To finish sooner, {string.Join("; or ", changes)}.";
        return $"{note}{advice}{(plan.Folder is null ? " With --out it can be stopped and resumed." : "")}";
    }

    private static string Duration(double seconds) =>
        seconds switch
        {
            < 90 => Invariant($"{seconds:0} s"),
            < 5400 => Invariant($"{seconds / 60:0} minutes"),
            _ => Invariant($"{seconds / 3600:0.#} hours"),
        };
}
