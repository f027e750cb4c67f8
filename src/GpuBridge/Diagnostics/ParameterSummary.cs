namespace GpuBridge;

/// <summary>One parameter's posterior, and how well the chains explored it. A figure that the draws cannot give is NaN.</summary>
public sealed record ParameterSummary
{
    /// <summary>The parameter's name.</summary>
    public required string Name { get; init; }

    /// <summary>The posterior mean.</summary>
    public double Mean { get; init; }

    /// <summary>The posterior standard deviation.</summary>
    public double Sd { get; init; }

    /// <summary>The Monte Carlo standard error of <see cref="Mean"/>.</summary>
    public double McseMean { get; init; }

    /// <summary>The 5% quantile.</summary>
    public double Q05 { get; init; }

    /// <summary>The median.</summary>
    public double Q50 { get; init; }

    /// <summary>The 95% quantile.</summary>
    public double Q95 { get; init; }

    /// <summary>The effective sample size of the rank-normalized draws.</summary>
    public double EssBulk { get; init; }

    /// <summary>The smaller effective sample size of the 5% and 95% quantiles.</summary>
    public double EssTail { get; init; }

    /// <summary>The larger of the rank-normalized and the folded split R-hat.</summary>
    public double Rhat { get; init; }

    /// <summary>Nested R-hat, which compares superchains: groups of chains that share a start.</summary>
    public double NestedRhat { get; init; }
}
