namespace GpuBridge.Families;

/// <summary>y ~ Poisson(e^η).</summary>
internal sealed class PoissonFamily : LogLinkFamily
{
    public override string Name => "poisson";

    public override string Overdispersion => "Use --family negbin.";

    public override (Link Own, Definition Loss)? OfMean => (GpuBridge.Link.Log, new("mu - y * log(mu) + lgamma(y + 1)", null));

    public override double? Variance(double mean) => mean;
}
