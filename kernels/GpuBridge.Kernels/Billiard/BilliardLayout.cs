namespace GpuBridge.Kernels;

/// <summary>The labels as <see cref="Walls{T, TBlock}"/>. A vector over the labels has a part of <see cref="Stride"/> slots for each field.</summary>
internal struct WallLayout
{
    public required int Stride;

    /// <summary>1 if a label's field must pass the others, 0 if each field must have a sign.</summary>
    public required int Rivals;

    /// <summary>The labels, if they have noise; else zero.</summary>
    public required int Noisy;

    /// <summary>1 for each label whose walls stand, else 0; and the probit's standard normal noise e.</summary>
    public required Slot Enforced,
        Noise;

    /// <summary>The fields at the labels, noise included.</summary>
    public required Slot Heights;
}

internal struct DoubtLayout
{
    /// <summary>1 for each label that the current state meets, else 0; and the same for the proposal.</summary>
    public required Slot Met,
        Proposed;

    /// <summary>A uniform number for each label; and the labels that were enforced when a passage began.</summary>
    public required Slot Chances,
        Saved;
    public required Purpose Releases;
}

internal struct BilliardLayout
{
    /// <summary>The labels are searched in this many parts, which the team shares.</summary>
    public const int Parts = 8;

    public required WallLayout Walls;
    public required DoubtLayout Doubts;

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

    /// <summary>The tangent and the most bounces of a passage's flights, and a tally of their bounces squared.</summary>
    public required Knob LegLength,
        LegBounces;
    public required Slot Squares;
    public required Purpose Normals,
        LegNormals;
    public required ProposalLayout Hyper;
    public required PassageLayout Passage;
}
