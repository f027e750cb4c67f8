namespace GpuBridge;

/// <summary>A recorded number: its value is <paramref name="Origin"/> + <paramref name="Scale"/> · (the float in a draw).</summary>
/// <remarks>The origin keeps single-precision draws exact enough when a value lies thousands of standard deviations from zero.</remarks>
internal sealed record Quantity(string Name, double Origin = 0, double Scale = 1)
{
    public double Value(double stored) => Origin + Scale * stored;
}

/// <summary>One problem's chains in an engine.</summary>
internal sealed record ChainSet(IEngine Engine, int Problem, int Count)
{
    public double[] Read(int firstRow, int rows = 1) => Engine.Read(Problem, firstRow, rows);

    public void Write(int firstRow, double[] values) => Engine.Write(Problem, firstRow, values);

    public void Clear(int firstRow, int rows = 1) => Write(firstRow, new double[rows * Count]);

    public void SetConstants(int index, ReadOnlySpan<double> values) => Engine.SetConstants(Problem, index, values);
}

/// <summary>Chains come in superchains that share a start, for nested R-hat. Each is a run of consecutive chains.</summary>
internal static class Superchains
{
    public static int Count(int chains) => Math.Min(chains, Math.Max(4, (int)Math.Sqrt(chains)));

    public static int Of(int chain, int chains) => (int)((long)chain * Count(chains) / chains);
}

/// <summary>
/// The smallest effective size among results that are accumulated rather than recorded, and the checks on them that failed.
/// </summary>
internal record Findings(double SmallestEss, IReadOnlyList<string> Failures);

/// <summary>A target that the <see cref="Sampler"/> can run: its packed data, its kernels, its start and its tuning.</summary>
internal abstract class Posterior
{
    public required PackedProblem Packed { get; init; }

    /// <summary>The leading quantities of a draw, which are summarized. A sampler may record more after them.</summary>
    public required IReadOnlyList<Quantity> Quantities { get; init; }

    public required ulong Seed { get; init; }

    /// <summary>The stage that completes a state which <see cref="WriteStart"/> began.</summary>
    public abstract Stage Start { get; }

    /// <summary>Multiply-adds in a typical transition of one chain.</summary>
    public abstract double TypicalWork { get; }

    /// <summary>The stages of one transition, with their costs under some tuning.</summary>
    public abstract Stage[] Transition(Tuning tuning);

    public abstract void WriteStart(ChainSet chains);

    public abstract Tuner CreateTuner(ChainSet chains, RunPlan plan, Tuning? resumed);

    /// <summary>Forgets what the chains counted during warm-up.</summary>
    public virtual void ClearCounts(ChainSet chains) => chains.Clear(0, Tally.Count);

    /// <summary>Whether <see cref="Tally.Virial"/> has mean zero under this posterior.</summary>
    public virtual bool HasVirial => false;

    /// <summary>Whether a chain that accepts nothing, by <see cref="Tally.Accepted"/>, is stuck: it has no other way to move.</summary>
    public virtual bool MovesOnlyByAcceptance => false;

    /// <summary>What the chains' own rows show after some draws, beyond the recorded quantities.</summary>
    public virtual Findings Examine(ChainSet chains, int draws) => new(double.PositiveInfinity, []);

    /// <summary>What to try when the chains mix badly.</summary>
    public virtual string Advice => "Raise --warmup and --thin.";
}
