using System.Text.Json;
using GpuBridge.Diagnostics;
using GpuBridge.Engines;
using GpuBridge.Tables;

namespace GpuBridge.Sampling;

/// <param name="Work">The multiply-adds of one chain's transition.</param>
/// <param name="Time">The longest autocorrelation time, in transitions.</param>
/// <param name="FirstLagTime">The same from the first lag alone, which is too short where mixing has slow parts, but far less noisy.</param>
internal sealed record Measurement(double Work, double Time, double FirstLagTime)
{
    /// <summary>Those of a chain in the window that measured it.</summary>
    public double Transitions { get; init; }
}

/// <summary>
/// One problem's warm-up: the windows, what each transition is shown of them, the thinning, and the choice to go on for longer. All
/// chains share what it finds.
/// </summary>
internal sealed class Tuner
{
    /// <summary>
    /// Autocorrelation times, in draws. R-hat passes its limit at 10, and estimates are noisy, so thinning aims below the first. It is
    /// chosen again above the second, and warm-up is repeated above the third.
    /// </summary>
    public const double WantedTime = 4,
        ToleratedTime = 5,
        SlowTime = 7;

    /// <summary>One more transition for each draw must bring the cost of an effective draw down to this share.</summary>
    private const double Worthwhile = 0.95;

    /// <summary>Snapshots come from this last share of a window, when the chains have settled under its tuning.</summary>
    private const double SettledShare = 0.6;

    /// <summary>With this many chains a round's acceptance is exact enough to act on in full. With fewer the gain falls, to a half.</summary>
    private const double EnoughChains = 16,
        LeastGain = 0.5;

    private readonly Posterior posterior;
    private readonly ChainSet chains;
    private readonly RunPlan plan;
    private readonly Snapshots snapshots;
    private MixingMeter? meter;
    private int done,
        rounds;

    public Tuner(Posterior posterior, ChainSet chains, RunPlan plan, Tuning? resumed)
    {
        (this.posterior, this.chains, this.plan) = (posterior, chains, plan);
        snapshots = new(chains, posterior.Transitions.SelectMany(transition => transition.Watched));
        Tuning =
            resumed
            ?? new Tuning
            {
                Windows = Schedule.Windows,
                Repeats = plan.Thin ?? FirstRepeats,
                Parts = [],
            };
        foreach (var transition in posterior.Transitions)
        {
            Tuning.Parts[transition.Name] = Tuning.Parts.GetValueOrDefault(transition.Name) is JsonElement stored
                ? transition.Read(stored)
                : transition.Begin(chains);
            transition.Install(Tuning, chains);
        }

        SkipEmptyWindows();
    }

    public Tuning Tuning { get; }

    /// <summary>What each window that recorded draws found.</summary>
    public List<Measurement> Measurements { get; } = [];

    public bool Finished => Tuning.Window >= Tuning.Windows;

    /// <summary>Whether <see cref="Tuning"/> now holds all that the tuner knows.</summary>
    public bool BetweenWindows => done == 0;

    public int PlannedIterations => Enumerable.Range(0, Tuning.Windows).Sum(window => Schedule.At(window).Length(plan.PlainWarmup));

    public (int Iteration, int Length, bool Record) NextRound =>
        (Tuning.Iteration, Math.Min(RoundLength, WindowLength - done), Kind != WindowKind.Explore);

    /// <summary>The iterations of this window, and how many of them are done.</summary>
    public (int Length, int Done) Progress => (WindowLength, done);

    /// <summary>The window that comes next, or is under way.</summary>
    public Window Window => Schedule.At(Tuning.Window);

    /// <summary>Only the thinning needs them.</summary>
    public bool MetersRoots =>
        posterior.Transitions.Any(transition => transition.HasHeavyTails) && plan.Thin is null && Kind != WindowKind.Pilot;

    private WindowKind Kind => Window.Kind;

    private int WindowLength => Window.Length(plan.PlainWarmup);

    private int RoundLength => Window.RoundLength(plan.Chains, plan.PlainWarmup);

    private int FirstRepeats => posterior.Transitions.Max(transition => transition.FirstRepeats);

    /// <summary>
    /// The transitions for each draw that an autocorrelation time calls for. Diagnosing a draw takes work too, so where transitions are cheap
    /// beside that, a posterior may ask for as many as make an effective draw cheapest.
    /// </summary>
    public static int RepeatsFor(Posterior posterior, double work, double time)
    {
        double correlation = Math.Max(time - 1, 0) / (time + 1),
            diagnostics = Summarizer.WorkPerDraw * posterior.Quantities.Count;
        double Cost(int repeats) => (repeats * work + diagnostics) * (2 / (1 - Math.Pow(correlation, repeats)) - 1);
        int repeats = (int)Math.Min(Math.Ceiling(time / WantedTime), RunOptions.MaxThin);
        while (posterior.Transitions.Any(transition => transition.ThinsForCost) && Cost(repeats + 1) < Worthwhile * Cost(repeats))
        {
            repeats++;
        }

        return repeats;
    }

    /// <summary>In a window that records, it is given the round's draws; or in the last round, a device's meter of all of them.</summary>
    public void EndRound(Tallies tallies, float[]? draws, MixingMeter? whole = null)
    {
        meter ??= whole;
        int length = NextRound.Length;
        Tuning.Iteration += length;
        done += length;

        // In the last window the steps should come to rest.
        double gain =
            Math.Clamp(Math.Sqrt(plan.Chains / EnoughChains), LeastGain, 1) * (Kind == WindowKind.Settle ? 2.0 / (2 + rounds) : 1);
        rounds++;
        foreach (var transition in posterior.Transitions)
        {
            Tuning.Parts[transition.Name] = transition.After(Tuning, new Round(tallies, gain, Window, chains));
        }

        if (Kind == WindowKind.Explore && WindowLength - done <= SettledShare * WindowLength)
        {
            snapshots.Consider((WindowLength - done) / RoundLength);
        }

        if (draws is not null)
        {
            (
                meter ??= MetersRoots
                    ? MixingMeter.WithRoots(posterior.Quantities.Count, plan.Chains)
                    : new(posterior.Quantities.Count, plan.Chains)
            ).Add(draws, length);
        }

        if (done == WindowLength)
        {
            EndWindow();
        }
    }

    /// <summary>Gives each draw so many transitions, as far as the transitions allow.</summary>
    public void Thin(double repeats)
    {
        var steps = posterior.Transitions.Select(transition => transition.Step(Tuning)).ToList();
        double affordable =
            posterior.Transitions.Min(transition => transition.Budget) / posterior.MeanWork(Tuning) / Math.Min(plan.Chains, 1024);
        double most = Math.Min(steps.Min(step => step.Repeats.High), Math.Max(affordable, FirstRepeats));
        Tuning.Repeats = (int)Math.Max(Math.Min(Math.Ceiling(repeats), most), steps.Max(step => step.Repeats.Low));
    }

    private void EndWindow()
    {
        double perDraw = meter?.AutocorrelationTime(skipsRare: posterior.StopsOnVerdict) ?? 1,
            work = posterior.MeanWork(Tuning),
            time = UpdateTransitions(perDraw * Tuning.Repeats);
        if (meter is not null)
        {
            Measurements.Add(
                new(work, time, meter.Times.DefaultIfEmpty().Max() * Tuning.Repeats) { Transitions = WindowLength * Tuning.Repeats }
            );
        }

        if (posterior.RestartsAfter(Window))
        {
            Tuning.Restarts += StuckChains.Restart(chains, posterior);
        }

        // A run that stops on its verdict can thin further at any check, so it need not keep a thinning that was twice too much.
        bool amiss = perDraw > ToleratedTime || (posterior.StopsOnVerdict && perDraw < WantedTime / 2);
        if (plan.Thin is null && (Kind == WindowKind.Trial || (Kind == WindowKind.Settle && amiss)))
        {
            Thin(RepeatsFor(posterior, posterior.MeanWork(Tuning), time));
        }

        if (Kind == WindowKind.Settle && perDraw > SlowTime && plan.Warmup is null && Tuning.Windows < Schedule.MostWindows)
        {
            Tuning.Windows += Schedule.Repeated;
        }

        (meter, done, rounds) = (null, 0, 0);
        snapshots.Clear();
        Tuning.Window++;
        SkipEmptyWindows();
    }

    /// <summary>Returns the autocorrelation time to thin by.</summary>
    private double UpdateTransitions(double time)
    {
        foreach (var transition in posterior.Transitions.Reverse())
        {
            double others = posterior
                .Transitions.Where(other => other != transition)
                .SelectMany(other => other.Step(Tuning).Stages)
                .Sum(stage => stage.Work);
            var window = new WindowEnd(Window, WindowLength, Tuning.Repeats, time, others, chains, snapshots)
            {
                Times = meter?.Times ?? [],
            };
            Tuning.Parts[transition.Name] = transition.After(Tuning, window);
            transition.Install(Tuning, chains);
            var (shortest, longest) = transition.Step(Tuning).Time;
            time = Math.Max(Math.Min(time, longest), shortest);
        }

        return time;
    }

    private void SkipEmptyWindows()
    {
        while (!Finished && WindowLength == 0)
        {
            Tuning.Window++;
        }
    }
}
