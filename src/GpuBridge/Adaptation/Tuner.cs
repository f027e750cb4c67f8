namespace GpuBridge;

/// <summary>
/// One problem's warm-up, as every sampler has it: the windows, the random walks' step sizes, the thinning, and the choice to go on
/// for longer. All chains share what it finds.
/// </summary>
internal abstract class Tuner
{
    /// <summary>The autocorrelation time, in draws, that thinning aims below, and the one above which warm-up is repeated.</summary>
    private const double WantedTime = 4,
        SlowTime = 7;

    private readonly int quantities;
    private MixingMeter? meter;
    private int done,
        rounds;

    protected Tuner(ChainSet chains, RunPlan plan, int quantities, Tuning? resumed)
    {
        (Chains, Plan, this.quantities) = (chains, plan, quantities);
        Tuning = resumed ?? new Tuning { Windows = Schedule.Windows, Repeats = plan.Thin ?? 1 };
        SkipEmptyWindows();
    }

    public Tuning Tuning { get; }

    public bool Finished => Tuning.Window >= Tuning.Windows;

    /// <summary>Whether <see cref="Tuning"/> now holds all that the tuner knows.</summary>
    public bool BetweenWindows => done == 0;

    public int PlannedIterations => Enumerable.Range(0, Tuning.Windows).Sum(window => Schedule.Length(window, Plan.PlainWarmup));

    public (int Iteration, int Length, bool Record) NextRound =>
        (Tuning.Iteration, Math.Min(RoundLength, WindowLength - done), Kind != WindowKind.Explore);

    protected ChainSet Chains { get; }

    protected RunPlan Plan { get; }

    protected WindowKind Kind => Schedule.Kind(Tuning.Window);

    protected int WindowLength => Schedule.Length(Tuning.Window, Plan.PlainWarmup);

    protected int RoundLength => Schedule.RoundLength(Tuning.Window, Plan.Chains, Plan.PlainWarmup);

    protected virtual int FewestRepeats => 1;

    /// <summary>The most transitions that a draw may cost.</summary>
    protected abstract int MostRepeats { get; }

    /// <summary>The gradients that one chain evaluates in these iterations.</summary>
    public abstract long Gradients(int iteration, int count);

    /// <summary>Adds what was tuned to a result's settings.</summary>
    public abstract void Describe(Dictionary<string, object?> settings);

    public void EndRound(ReadOnlySpan<float> sums, float[]? draws)
    {
        int length = NextRound.Length;
        Tuning.Iteration += length;
        done += length;

        // With few chains a round's acceptance is noisy, and in the last window the steps should come to rest.
        double gain = Math.Clamp(Math.Sqrt(Plan.Chains) / 4, 0.5, 1) * (Kind == WindowKind.Settle ? 2.0 / (2 + rounds) : 1);
        rounds++;
        Adapt(sums, gain, WindowLength - done);
        if (draws is not null)
        {
            (meter ??= new MixingMeter(quantities, Plan.Chains)).Add(draws, length);
        }

        if (done == WindowLength)
        {
            EndWindow();
        }
    }

    /// <summary>Adapts step sizes to a round's tallies, with some iterations of the window still to come.</summary>
    protected abstract void Adapt(ReadOnlySpan<float> sums, double gain, int remaining);

    /// <summary>
    /// The sampler's own work at a window's end, given the measured autocorrelation time in transitions. Returns the time to thin by.
    /// </summary>
    protected virtual double Conclude(double time) => time;

    /// <summary>Moves a random walk's step size towards an acceptance rate.</summary>
    protected void AdaptWalk(int walk, ReadOnlySpan<float> sums, double gain, double target, double largest)
    {
        double rate = sums[Tally.Walk + walk] / sums[Tally.Transitions];
        double ratio = Math.Tan(Math.PI / 2 * Math.Clamp(rate, 0.02, 0.9)) / Math.Tan(Math.PI / 2 * target);
        Tuning.Walks[walk] = Math.Clamp(Tuning.Walks[walk] * Math.Pow(Math.Clamp(ratio, 0.2, 3), gain), 1e-7 * largest, largest);
    }

    private void EndWindow()
    {
        double perDraw = meter?.AutocorrelationTime() ?? 1,
            time = Conclude(perDraw * Tuning.Repeats);
        bool slow = Kind == WindowKind.Settle && perDraw > SlowTime;
        if (Plan.Thin is null && (Kind == WindowKind.Trial || (Kind == WindowKind.Settle && perDraw > 1.25 * WantedTime)))
        {
            Tuning.Repeats = (int)Math.Clamp(Math.Ceiling(time / WantedTime), FewestRepeats, Math.Max(FewestRepeats, MostRepeats));
        }

        if (slow && Plan.Warmup is null && Tuning.Windows < Schedule.MostWindows)
        {
            Tuning.Windows += Schedule.Repeated;
        }

        (meter, done, rounds) = (null, 0, 0);
        Tuning.Window++;
        SkipEmptyWindows();
    }

    private void SkipEmptyWindows()
    {
        while (!Finished && WindowLength == 0)
        {
            Tuning.Window++;
        }
    }
}
