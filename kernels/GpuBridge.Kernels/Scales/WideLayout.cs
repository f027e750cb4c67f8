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

/// <summary>
/// With more columns than rows, the moves given the scales S work on vectors of one number a row. In w = z/s the prior is standard
/// normal, and η = c + x with x = Cw and C = XS. The stand-in observes each η with a variance N, so M = CC′ + N is what is factored. An
/// unpenalized coefficient gets a normal prior too, about an anchor that is drawn about the coefficient, which leaves its prior flat.
/// One with a proper prior has that instead, and a slab narrows the scales.
/// </summary>
internal struct WideLayout
{
    public required ScaleLayout Shared;

    /// <summary>The data, with slots for the linear predictors and the slopes of all rows.</summary>
    public required RowLayout Rows;

    /// <summary>The stand-in's observations, and their standard deviations.</summary>
    public required Constant Observed,
        Spread;

    /// <summary>η where the penalized coefficients are zero and the others at the reference point; and where all are zero.</summary>
    public required Constant Bare,
        Offset;

    /// <summary>For each unpenalized coefficient: its value at the reference point, and its anchor's distance for a τ of one.</summary>
    public required Constant Reference,
        Leash;

    /// <summary>The walk that multiplies τ and every coefficient by one factor, and how often it is made.</summary>
    public required ScaleWalk Scaling;
    public required int Scalings;

    /// <summary>η less the offset, before that walk.</summary>
    public required Slot Linear;
    public required Purpose Scaled,
        Anchors,
        Images,
        Noises;

    /// <summary>At the chain's q, and at a proposed one.</summary>
    public required ScaledLayout Current,
        Trial;

    /// <summary>For each coefficient: s times a normal vector e, and a row of X times s².</summary>
    public required Slot Noise,
        Weighted;

    /// <summary>The unpenalized coefficients' anchors, and X′ times some weights.</summary>
    public required Slot Anchor,
        Correction;

    /// <summary>By how much the walks have multiplied τ.</summary>
    public required Slot Ratio;

    /// <summary>c; Ce; a normal number for each row; zeros; and the rows' noise that the walks hold.</summary>
    public required Slot Centre,
        NoiseImage,
        RowNoise,
        Zeros,
        FreeRows;

    /// <summary>A vector w is a sum of the start, of e, and of C′ times these weights: before the trajectory, on it, and in its velocity.</summary>
    public required Slot FirstWeights,
        Weights,
        VelocityWeights;

    /// <summary>x before the trajectory and on it, and the image of the velocity.</summary>
    public required Slot FirstImage,
        Image,
        VelocityImage;
}
