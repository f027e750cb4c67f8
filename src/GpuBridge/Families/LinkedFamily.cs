namespace GpuBridge.Families;

/// <summary>A family of a mean, with another link than its own.</summary>
internal sealed class LinkedFamily(FamilyModel plain) : TextFamily
{
    public override string Name => plain.Name;

    public override Support Support => plain.Support;

    public override string Overdispersion => plain.Overdispersion;

    public override string? Ratio =>
        (Text.Link, Support) switch
        {
            (GpuBridge.Link.Log, Support.Binary) => "risk ratio",
            (GpuBridge.Link.Log, _) => "ratio of means",
            (GpuBridge.Link.Cloglog, Support.Binary) => "hazard ratio",
            _ => null,
        };

    protected override Definition Definition => plain.OfMean!.Value.Loss.Through(Text.Link!.Value);

    protected override bool TakesLink => true;

    protected override FamilyModel Reader => plain;

    public override double? Variance(double mean) => plain.Variance(mean);

    public override double Simulate(double eta, double[] parameters, Random random) =>
        plain.Simulate(plain.Link(Formula.Value("mu", eta, parameters)), plain.HasNoise ? Formula.Value("s", eta, parameters) : 1, random);
}
