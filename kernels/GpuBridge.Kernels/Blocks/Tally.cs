namespace GpuBridge.Kernels;

/// <summary>The first rows of every sampler's state: what each chain counts as it runs.</summary>
internal static class Tally
{
    /// <summary>The acceptance probabilities that tune the main step size.</summary>
    public const int Acceptance = 0;

    /// <summary>The acceptance probabilities of up to <see cref="WalkCount"/> random walks.</summary>
    public const int Walk = 1;
    public const int WalkCount = 6;

    /// <summary>Transitions that diverged.</summary>
    public const int Diverged = Walk + WalkCount;

    /// <summary>Transitions made. It is the last tally that a reduction sums and clears, because the first divides by it.</summary>
    public const int Transitions = Diverged + 1;

    /// <summary>The number of rows that a reduction sums over chains.</summary>
    public const int Sums = Transitions + 1;

    /// <summary>Proposals accepted since the host last cleared this row; it finds stuck chains by it.</summary>
    public const int Accepted = Sums;

    /// <summary>The sum, over recorded draws, of a quantity whose posterior mean is exactly zero.</summary>
    public const int Virial = Accepted + 1;

    public const int Count = Virial + 1;

    /// <summary>Added to a chain's mean acceptance before the harmonic mean is taken: it bounds a stuck chain's influence.</summary>
    public const float AcceptanceFloor = 0.1f;

    /// <summary>What one chain adds to a sum.</summary>
    [MethodImpl(Inline)]
    public static float Term(int sum, float tally, float transitions) =>
        sum == Acceptance ? 1 / (tally / ILGPU.IntrinsicMath.Max(transitions, 1) + AcceptanceFloor) : tally;
}

/// <summary>Where a problem's tuning values lie.</summary>
internal static class Control
{
    /// <summary>Transitions for each draw. Zero leaves the problem idle.</summary>
    public const int Repeats = 0;
    public const int StepSize = 1;
    public const int Length = 2;
    public const int MaxSteps = 3;
    public const int MetricRank = 4;

    /// <summary>The log(τ/σ) beyond which a chain's steps shrink in proportion.</summary>
    public const int Stiffness = 5;

    /// <summary>The step sizes of the random walks.</summary>
    public const int Walk = 6;
    public const int Count = Walk + Tally.WalkCount;
}
