namespace GpuBridge;

/// <summary>The coordinates in which the prior is sampled. All give the same posterior, at very different cost.</summary>
public enum Form
{
    /// <summary>The form and the <see cref="Moves"/> that suit the data.</summary>
    Auto,

    /// <summary>Standard normal coordinates, mapped through the prior's quantile function.</summary>
    Quantile,

    /// <summary>The normal scale mixture, with each coefficient divided by its scale. Needs q &lt; 2.</summary>
    Noncentered,

    /// <summary>The normal scale mixture. Needs q &lt; 2.</summary>
    Centered,

    /// <summary>The coefficients themselves.</summary>
    Naive,
}

/// <summary>How the coefficients move under <see cref="Form.Auto"/>. All ways give the same posterior.</summary>
public enum Moves
{
    /// <summary>Whichever makes an effective draw with less work.</summary>
    Auto,

    /// <summary>HMC with a metric that all chains share, and Metropolis moves between trajectories when q &lt; 1.</summary>
    Hmc,

    /// <summary>Exact draws of the prior's scales, then a move of all coefficients that follows each chain's own scales.</summary>
    Scales,

    /// <summary>Sweeps that redraw one coefficient at a time, and factor no matrix.</summary>
    Coordinates,
}

/// <summary>How the prior gets its shape and its scale.</summary>
public enum PriorKind
{
    /// <summary>From <see cref="FitOptions.Q"/> and <see cref="FitOptions.Tau2"/>.</summary>
    Bridge,

    /// <summary>It learns both from the data, from a few large effects to many small ones, and needs no setting.</summary>
    Adaptive,
}

/// <summary>What the weights of rows mean.</summary>
public enum WeightKind
{
    /// <summary>A row of weight w counts as w rows.</summary>
    Frequency,

    /// <summary>Only their ratios matter, as with survey and precision weights. They are scaled to a mean of one.</summary>
    Relative,
}

/// <summary>What takes the place of a predictor's missing value.</summary>
public enum Imputation
{
    /// <summary>The mean of its column in the fit. A category's indicators each get their own.</summary>
    Mean,
}
