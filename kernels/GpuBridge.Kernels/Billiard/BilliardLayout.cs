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

    /// <summary>The probit's γ or zero; the level set's cost of a wrong label; and the chance that a right one is not enforced.</summary>
    public required Constant Gamma,
        Cost,
        Release;

    /// <summary>1 for each label whose walls stand, else 0; and the probit's standard normal noise e.</summary>
    public required Slot Enforced,
        Noise;

    /// <summary>The fields at the labels, noise included.</summary>
    public required Slot Heights;
}

internal struct BilliardLayout
{
    /// <summary>The labels are searched in this many parts, which the team shares.</summary>
    public const int Parts = 8;

    public required WallLayout Walls;

    /// <summary>The transpose of the labelled rows.</summary>
    public required Constant Columns;

    /// <summary>Vectors over ξ and then e: the velocity that is kept, fresh normal numbers, and the X and V of a flight.</summary>
    public required Slot Velocity,
        Fresh,
        Origin,
        Heading;

    /// <summary>V's fields at the labels; the wall that was hit as an indicator of its label, its normal, that weighted, and its image.</summary>
    public required Slot Rates,
        Indicator,
        Normal,
        Weighted,
        Image;

    /// <summary>Each part's first <see cref="Hit{T}"/>; and a uniform number for each label.</summary>
    public required Slot Hits,
        Chances;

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
        Modes;

    /// <summary>An array of <see cref="HyperMove"/>: turns of <see cref="MoveCount"/> each, of which a transition takes one.</summary>
    public required Entry Moves;
    public required int MoveCount,
        Turns;
    public required Purpose Normals,
        Releases,
        Steps;
}
