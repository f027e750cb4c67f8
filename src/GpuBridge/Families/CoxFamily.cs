namespace GpuBridge.Families;

/// <summary>Proportional hazards, by the partial likelihood. Given the baseline hazard, a row's event is a Poisson count.</summary>
internal sealed class CoxFamily : LogLinkFamily
{
    public override string Name => "cox";

    public override Support Support => Support.Events;

    public override bool CanSimulate => false;

    public override RowLoss Loss(PointwiseLikelihood rows, Outcomes outcomes) => new CoxLoss(this, rows, outcomes);

    public override double Guess(double y) => 0;

    public override string? Objection(double y) => y < 0 ? "a time cannot be negative" : null;

    /// <summary>The time of an event under a baseline hazard of one.</summary>
    public override double Simulate(double eta, double dispersion, Random random) =>
        -Math.Log(1 - random.NextDouble()) * Math.Exp(-Math.Clamp(eta, -200, 200));
}
