namespace GpuBridge.Kernels;

/// <summary>What follows from the scales, at the τ that they were drawn at.</summary>
internal struct ScaledLayout
{
    /// <summary>For each coefficient: s², and s times the start, a vector that w is built on.</summary>
    public required Slot Variance,
        Start;

    /// <summary>C times the start; and CC′, row by row, each padded to whole tiles.</summary>
    public required Slot StartImage,
        Kernel;
}

/// <summary>A vector w, as the start plus C′ times these weights; and its image x = Cw.</summary>
internal struct RowVector
{
    public required Slot Weights,
        Image;
}

/// <summary>
/// With more columns than rows, the moves given the scales S work on vectors of one number a row. In w = z/s the prior is standard
/// normal, and η = c + x with x = Cw and C = XS. The stand-in observes each η with a variance N, so M = CC′ + N is what is factored. An
/// unpenalized coefficient gets a normal prior too, about an anchor that is drawn about the coefficient, which leaves its prior flat.
/// One with a proper prior has that instead, and a slab narrows the scales. The matrix grows with one τ, so the prior has one block.
/// </summary>
internal struct WideLayout
{
    public required ScaleLayout Shared;

    /// <summary>The data, with slots for the linear predictors and the slopes of all rows.</summary>
    public required RowLayout Rows;

    /// <summary>The stand-in's observations, and their standard deviations.</summary>
    public required Constant Observed,
        Spread;

    /// <summary>η where the penalized coefficients are zero and the others at the reference point.</summary>
    public required Constant Bare;

    /// <summary>For each unpenalized coefficient: its anchor's distance for a τ of one; a normal number; and the anchor.</summary>
    public required Constant Leash;
    public required Slot AnchorNoise,
        Anchor;
    public required Purpose Anchors;

    /// <summary>log τ when the scales were drawn.</summary>
    public required Slot DrawnAt;
    public required ScaledLayout Current;

    /// <summary>For each coefficient: a row of X times s², and X′ times some weights.</summary>
    public required Slot Weighted,
        Correction;

    /// <summary>For each row: c, and zero.</summary>
    public required Slot Centre,
        Zeros;

    /// <summary>The chain's w, which walks and trajectories propose to change.</summary>
    public required RowVector Point;

    public required ScalingLayout Scaling;
    public required WideWalkLayout Walks;
    public required WideTrajectoryLayout Trajectory;
}
