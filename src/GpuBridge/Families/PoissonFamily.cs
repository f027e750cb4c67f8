namespace GpuBridge.Families;

/// <summary>y ~ Poisson(e^η).</summary>
internal sealed class PoissonFamily : LogLinkFamily
{
    public override string Name => "poisson";

    public override string Overdispersion => "Use --family negbin.";

    public override double? Variance(double mean) => mean;
}
