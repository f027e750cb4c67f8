namespace GpuBridge.Families;

/// <summary>A family of a mean, with another link than its own.</summary>
internal sealed class LinkedFamily(FamilyModel plain) : TextFamily
{
    public override string Name => plain.Name;

    public override Support Support => plain.Support;

    public override string Overdispersion => plain.Overdispersion;

    protected override Definition Definition => Linked(plain.OfMean!.Value.Loss, Text.Link!.Value);

    protected override bool TakesLink => true;

    protected override FamilyModel Reader => plain;

    /// <summary>A loss of the mean mu, as one of η.</summary>
    public static Definition Linked(Definition ofMean, Link link)
    {
        string mean = link switch
        {
            GpuBridge.Link.Identity => "eta",
            GpuBridge.Link.Log => "exp(eta)",
            GpuBridge.Link.Logit => "plogis(eta)",
            GpuBridge.Link.Probit => "pnorm(eta)",
            GpuBridge.Link.Cloglog => "1 - exp(-exp(eta))",
            GpuBridge.Link.Inverse => "1 / eta",
            GpuBridge.Link.Sqrt => "eta * abs(eta)",
            _ => "1 / sqrt(eta)",
        };
        return new($"mu = {mean}; {ofMean.Loss}", "mu", ofMean.Parameters);
    }

    public override double? Variance(double mean) => plain.Variance(mean);

    public override double Simulate(double eta, double[] parameters, Random random) =>
        plain.Simulate(plain.Link(Formula.Value("mu", eta, parameters)), plain.HasNoise ? Formula.Value("s", eta, parameters) : 1, random);
}
