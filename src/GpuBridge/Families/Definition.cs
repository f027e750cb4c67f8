namespace GpuBridge.Families;

/// <summary>A likelihood in the language of docs/likelihoods.md. The mean may use what the loss defines.</summary>
internal sealed record Definition(string Loss, string? Mean, params string[] Parameters)
{
    /// <summary>A loss of the mean mu, as one of η.</summary>
    public Definition Through(Link link)
    {
        string mean = link switch
        {
            Link.Identity => "eta",
            Link.Log => "exp(eta)",
            Link.Logit => "plogis(eta)",
            Link.Probit => "pnorm(eta)",
            Link.Cloglog => "1 - exp(-exp(eta))",
            Link.Inverse => "1 / eta",
            Link.Sqrt => "eta * abs(eta)",
            _ => "1 / sqrt(eta)",
        };
        return new($"mu = {mean}; {Loss}", "mu", Parameters);
    }
}
