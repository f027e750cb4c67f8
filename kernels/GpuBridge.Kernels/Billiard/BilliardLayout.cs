namespace GpuBridge.Kernels;

/// <summary>The ends of a uniform prior, and the tally of its parameter's moves that passed.</summary>
internal record struct UniformLayout(Constant Low, Constant High, Slot Taken);

/// <summary>The labels as <see cref="Walls{T, TBlock}"/>. A vector over the labels has a part of <see cref="Stride"/> slots for each field.</summary>
internal struct WallLayout
{
    public required int Stride;

    /// <summary>1 if a label's field must pass the others, 0 if each field must have a sign.</summary>
    public required int Rivals;

    /// <summary>The labels, if they have noise; else zero.</summary>
    public required int Noisy;

    /// <summary>Each label's field. With one field, the other class is −1.</summary>
    public required Entry Classes;

    /// <summary>1 for each label whose walls stand, else 0; and the standard normal noise e.</summary>
    public required Slot Enforced,
        Noise;

    /// <summary>The fields at the labels, noise included.</summary>
    public required Slot Heights;
}

internal struct DoubtLayout
{
    /// <summary>Each label's log chance of being met, for the current state and for the proposal.</summary>
    public required Slot Current,
        Proposed;

    /// <summary>A uniform number for each label, and a second where the classes overlap.</summary>
    public required Slot Chances;

    /// <summary>ε has the prior density (1 − ε) to this power.</summary>
    public required Constant Rarity;
    public required Purpose Releases,
        Steps;
}

internal struct BilliardLayout
{
    /// <summary>The labels are searched in this many parts, which the team shares.</summary>
    public const int Parts = 8;

    public required WallLayout Walls;
    public required DoubtLayout Doubts;

    /// <summary>The transpose of the labelled rows.</summary>
    public required Constant Columns;

    /// <summary>Vectors over ξ and then e: the velocity that is kept, fresh normal numbers, and the X and V of a flight.</summary>
    public required Slot Velocity,
        Fresh,
        Origin,
        Heading;

    /// <summary>The modes' weights at the start and at the end of a flight, which are zero beyond M.</summary>
    public required Slot Before,
        After;

    /// <summary>
    /// How fast the heights change; and of the wall that was hit: an indicator of its label, the directions in which it moves X and V, its
    /// weighted normal, and that normal's image at the labels.
    /// </summary>
    public required Slot Rates,
        Indicator,
        Normal,
        Turning,
        Weighted,
        Image;

    /// <summary>Each part's first <see cref="Hit{T}"/>.</summary>
    public required Slot Hits;

    /// <summary>The factor on each mode's ξ² that goes with new weights.</summary>
    public required Slot Ratios;

    /// <summary>A flight's mean tangent, its most bounces, and the share of the velocity that it keeps.</summary>
    public required Knob Length,
        MostBounces,
        Kept;

    /// <summary>Tallies of the bounces and of the flights that ended, and each chain's count of those.</summary>
    public required Slot Bounces,
        Landed,
        Accepted;
    public required UniformLayout Tau,
        Alpha,
        Modes,
        Gamma;

    /// <summary>An array of <see cref="HyperMove"/>: turns of <see cref="MoveCount"/> each, of which a transition takes one.</summary>
    public required Entry Moves;
    public required int MoveCount,
        Turns;
    public required Purpose Normals,
        Steps;
    public required PassageLayout Passage;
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

internal struct PassageLayout
{
    public required DestinationLayout To;

    /// <summary>The flights of a passage, or zero for none; the transitions from one to the next; a flight's tangent, and its most bounces.</summary>
    public required Knob Legs,
        Period,
        Length,
        MostBounces;

    /// <summary>The logarithm of its ratio so far; and tallies of the passages, of those that passed, and of their flights' bounces squared.</summary>
    public required Slot LogRatio,
        Tried,
        Taken,
        Squares;

    /// <summary>The labels that were enforced when it began.</summary>
    public required Slot Enforced;
    public required Purpose Normals,
        Releases,
        Choices;
}
