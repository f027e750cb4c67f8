using GpuBridge.Core;
using GpuBridge.Tables;

namespace GpuBridge.Families;

/// <summary>
/// Proportional odds: P(y > k) = σ(η_k), where η_k = x′z − cut_k. A middle class has the probability σ(η_{k−1}) · σ(−η_k) · (1 − e^−gap), so
/// its rows stack as two logistic ones each, and one more for the whole class.
/// </summary>
internal sealed class OrdinalFamily : ClassFamily
{
    public override string Name => "ordinal";

    public override int Predictors => Classes.Length - 1;

    public override string Ratio => "odds ratio";

    public override double LinkVariance => Math.PI * Math.PI / 3;

    public override void Check()
    {
        base.Check();
        InputException.Require(Options.HasIntercept, $"--family {Name} needs its cut points, so it does not go with --no-intercept.");
    }

    public override (string Name, double Sign)? Coefficient(string column, bool penalized, int predictor) =>
        column == "intercept" ? ($"cut[{Classes[predictor]}|{Classes[predictor + 1]}]", -1) : (column, 1);

    public override double[] LogProbabilities(double[] eta) =>
        Blas.Generate(
            Classes.Length,
            k =>
                -(k > 0 ? Term(eta[k - 1], 1) : 0)
                - (k < Predictors ? Term(eta[k], 0) : 0)
                - (k > 0 && k < Predictors ? Term(eta[k - 1] - eta[k], OrdinalLoss.Gap) : 0)
        );

    public override Stack Stacked(Outcomes outcomes)
    {
        double[] totals = Totals(outcomes),
            odds = Blas.Generate(Predictors, k => Math.Log(totals[(k + 1)..].Sum() / totals[..(k + 1)].Sum()));
        (int Row, int Predictor, double Y, double Weight, double Start)[] rows =
        [
            .. outcomes.Response.SelectMany(
                (y, i) =>
                    ((int[])[(int)y - 1, (int)y])
                        .Where(k => k >= 0 && k < Predictors)
                        .Select(k => (i, k, y - k, outcomes.Weight(i), odds[k]))
            ),
            .. Enumerable.Range(0, Predictors - 1).Select(k => (-1, k, OrdinalLoss.Gap, totals[k + 1], odds[k] - odds[k + 1])),
        ];
        return new(
            Array.ConvertAll(rows, own => (own.Row, own.Predictor)),
            new(Array.ConvertAll(rows, own => own.Y), Array.ConvertAll(rows, own => own.Weight))
            {
                Columns = new() { [Null] = Array.ConvertAll(rows, own => own.Start) },
            }
        );
    }

    public override double Information(Outcomes stacked) =>
        Loss(Pointwise(0), stacked).Curvatures(stacked[Null]!).SkipLast(Predictors - 1).Sum();

    public override bool Allows(RowLoss loss, Func<double[]> eta) => eta().TakeLast(Predictors - 1).All(gap => gap > 0);

    public override double[] Intercepts(double[]? sample) =>
        sample is null ? Blas.Generate(Predictors, k => Math.Log((k + 1.0) / (Predictors - k))) : [.. sample.Order()];

    public override PointwiseLikelihood Pointwise(double totalWeight) => PointwiseLikelihood.Of<OrdinalLoss>();

    public override double Curvature(PointwiseLikelihood rows, double eta, double y) =>
        y == OrdinalLoss.Gap ? 1 / (4 * Math.Pow(Math.Sinh(Math.Max(eta, 1e-9) / 2), 2)) : 1 / (4 * Math.Pow(Math.Cosh(eta / 2), 2));

    /// <summary>The alphabet is no order.</summary>
    protected override string[] Unordered(Table table, Column response, string[] labels) =>
        response.TextCount == 0 || labels is ["FALSE", "TRUE"]
            ? labels
            : throw new InputException(
                $"{table.Source}: --family {Name} needs the order of the response's labels, {Table.Listed(labels)}. Give them from the lowest to the highest with --classes."
            );

    private static double Term(double eta, double y) => OrdinalLoss.Loss<DoubleLane>(eta, y, default).Value;
}
