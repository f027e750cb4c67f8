namespace GpuBridge.Diagnostics;

/// <summary>A summary in the units of the stored draws.</summary>
/// <param name="Stored">The figures that users see.</param>
/// <param name="Drift">Student's t for the difference between the chains' second and first halves.</param>
internal sealed record Estimate(ParameterSummary Stored, double Drift)
{
    /// <summary>The smaller effective size. A discrete quantity may have no tail figure.</summary>
    public double SmallestEss => double.IsNaN(Stored.EssTail) ? Stored.EssBulk : Math.Min(Stored.EssBulk, Stored.EssTail);

    public ParameterSummary For(Quantity quantity) =>
        Stored with
        {
            Name = quantity.Name,
            Mean = quantity.Value(Stored.Mean),
            Sd = quantity.Scale * Stored.Sd,
            McseMean = quantity.Scale * Stored.McseMean,
            Q05 = quantity.Value(Stored.Q05),
            Q50 = quantity.Value(Stored.Q50),
            Q95 = quantity.Value(Stored.Q95),
        };
}
