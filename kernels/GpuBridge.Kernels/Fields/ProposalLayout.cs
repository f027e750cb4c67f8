namespace GpuBridge.Kernels;

/// <summary>The ends of a prior, and the tally of its parameter's moves that passed.</summary>
internal record struct UniformLayout(Constant Low, Constant High, Slot Taken);

/// <summary>The priors of a classification's hyperparameters, and the moves on them.</summary>
internal struct ProposalLayout
{
    public required UniformLayout Tau,
        Alpha,
        Modes,
        Gamma,
        Epsilon;

    /// <summary>1 if the priors of τ, α and M are uniform in their logarithms, else 0. That of γ always is.</summary>
    public required int Logarithmic;

    /// <summary>ε has the prior density (1 − ε) to this power.</summary>
    public required Constant Rarity;

    /// <summary>An array of <see cref="HyperMove"/>: turns of <see cref="MoveCount"/> each, of which a transition takes one.</summary>
    public required Entry Moves;
    public required int MoveCount,
        Turns;
    public required Purpose Steps;
}

internal struct DestinationLayout
{
    /// <summary>The ranges of τ: <see cref="Bands"/> + 1 falling values of τ/√α that bound them. There is none if τ is fixed.</summary>
    public required int Bands;
    public required Constant Edges;

    /// <summary>The chance of proposing each band, or else the fixed τ, with each M.</summary>
    public required Constant Chances;

    /// <summary>The chance of a step in log τ and log α instead, and the three entries of its covariance's lower factor.</summary>
    public required Constant Walk;
}

/// <summary>The far moves of the hyperparameters, which take many flights.</summary>
internal struct PassageLayout
{
    public required DestinationLayout To;

    /// <summary>The flights of a passage, or zero for none; and the transitions from one to the next.</summary>
    public required Knob Legs,
        Period;

    /// <summary>The logarithm of its ratio so far; and tallies of the passages, and of those that passed.</summary>
    public required Slot LogRatio,
        Tried,
        Taken;
    public required Purpose Choices;
}
