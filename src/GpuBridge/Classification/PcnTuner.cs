namespace GpuBridge;

/// <summary>Tunes the four moves' step sizes from their acceptance across chains, during warm-up only.</summary>
internal sealed class PcnTuner : Tuner
{
    /// <summary>The multiply-adds that one draw of all chains may cost, for each thousand chains that suit the device.</summary>
    private const double WorkPerDraw = 2e9;

    private readonly GraphPosterior posterior;

    public PcnTuner(GraphPosterior posterior, ChainSet chains, RunPlan plan, Tuning? resumed)
        : base(chains, plan, posterior.Quantities.Count, resumed)
    {
        this.posterior = posterior;
        if (resumed is null)
        {
            Tuning.Repeats = plan.Thin ?? GraphPosterior.FirstRepeats;
            Array.ForEach(posterior.Moves, move => Tuning.Walks[(int)move] = Largest(move) / 4);
        }
    }

    protected override int FewestRepeats => GraphPosterior.FirstRepeats;

    protected override int MostRepeats =>
        (int)Math.Clamp(WorkPerDraw / posterior.SweepWork / Math.Min(Plan.Chains, 1024), FewestRepeats, RunOptions.MaxThin);

    public override long Gradients(int iteration, int count) => 0;

    public override void Describe(Dictionary<string, object?> settings) =>
        Array.ForEach(posterior.Moves, move => settings[$"step_{GraphPosterior.MoveNames[(int)move]}"] = Tuning.Walks[(int)move]);

    protected override void Adapt(ReadOnlySpan<float> sums, double gain, int remaining)
    {
        foreach (var move in posterior.Moves)
        {
            AdaptWalk((int)move, sums, gain, move == GraphMove.Field ? 0.25 : 0.35, Largest(move));
        }
    }

    protected override double Conclude(double time)
    {
        // Chains that have not found a field that fits the labels restart from ones that have. Warm-up counts no classes, so those rows can stay.
        if (Kind != WindowKind.Settle && Tuning.Window > 0)
        {
            StuckChains.Restart(Chains, posterior.Packed.Integers[GraphSlot.Counts]);
        }

        return time;
    }

    private double Largest(GraphMove move) =>
        move == GraphMove.Field ? 2 : posterior.Ranges[(int)move].High - posterior.Ranges[(int)move].Low;
}
