using GpuBridge.Core;
using GpuBridge.Tables;

namespace GpuBridge.Families;

/// <summary>P(y = 1) = 1 / (1 + e^−η).</summary>
internal sealed class LogisticFamily : FamilyModel
{
    public override string Name => "logistic";

    public override Support Support => Support.Binary;

    public override double TauScale => 2.5;

    public override string Ratio => "odds ratio";

    public override double LinkVariance => Math.PI * Math.PI / 3;

    public override (Link Own, Definition Loss)? OfMean => (GpuBridge.Link.Logit, new("-y * log(mu) - (1 - y) * log(1 - mu)", null));

    public override PointwiseLikelihood Pointwise(double totalWeight) => PointwiseLikelihood.Of<LogisticLoss>();

    public override void Check() => Refuse(Options with { Trials = null, Positive = Options.Trials is null ? null : Options.Positive });

    public override Roles Named(Table table, string response, Func<string?, string, Column?> role) =>
        new(response, null) { Trials = role(Options.Trials, "--trials")?.Name };

    public override Roles Learn(Roles roles, Table table, int[] rows) =>
        table.IsCoded || roles.Trials is not null
            ? roles
            : roles with
            {
                Labels = TwoLabels(table, table.Find(roles.Response, "--response"), rows, "a logistic response"),
            };

    public override Outcomes Read(Roles roles, RowReader reader, double[]? weights) =>
        roles.Trials is null ? base.Read(roles, reader, weights) : Successes(roles, reader, weights);

    /// <summary>New rows need not say how many trials they have.</summary>
    public override OrderedDictionary<string, double[]> ReadNew(Roles roles, RowReader reader) =>
        roles.Trials is not null && reader.Table.TryFind(roles.Trials) is { } given && !reader.Rows.Any(given.LacksNumber)
            ? new() { [Outcomes.Trials] = TrialCounts(roles, reader) }
            : [];

    public override double Curvature(PointwiseLikelihood rows, double eta, double y) => Mean(eta) * Mean(-eta);

    public override double Guess(double y) => 4 * y - 2;

    public override string? Objection(double y) => y is 0 or 1 ? null : "a logistic response is 0 or 1";

    public override double LogDensity(double y, double eta, double dispersion) => -LogisticLoss.Loss<DoubleLane>(eta, y, default).Value;

    public override double? Variance(double mean) => mean * (1 - mean);

    public override double Link(double mean) => Math.Log(Math.Max(mean, 1e-16) / Math.Max(1 - mean, 1e-16));

    public override double Mean(double eta) => 1 / (1 + Math.Exp(-eta));

    public override double Simulate(double eta, double dispersion, Random random) => random.NextDouble() < Mean(eta) ? 1 : 0;

    private static double[] TrialCounts(Roles roles, RowReader reader) =>
        reader.Numbers(
            roles.Trials!,
            trials => trials is >= 0 and <= 1e9 && double.IsInteger(trials) ? null : "trials are a whole number from 0 to 1e9"
        );

    /// <summary>Successes are proportions if most of them are no whole numbers, or all lie within 0 and 1 and some between.</summary>
    private static Outcomes Successes(Roles roles, RowReader reader, double[]? weights)
    {
        double[] trials = TrialCounts(roles, reader),
            given = reader.Numbers(roles.Response);
        int fractions = given.Count(value => !double.IsInteger(value));
        bool shares = 2 * fractions > given.Length || (fractions > 0 && given.Max() <= 1);
        for (int i = 0; i < given.Length; i++)
        {
            if (shares ? given[i] is < 0 or > 1 : given[i] < 0 || given[i] > trials[i] || !double.IsInteger(given[i]))
            {
                string cause = shares
                    ? "the successes are proportions, from 0 to 1"
                    : Invariant($"successes are a whole number from 0 to the row's {trials[i]} trials");
                throw new InputException(
                    Invariant($"{reader.Table.Place(reader.Rows[i], reader.Find(roles.Response))}: the value is {given[i]}, but {cause}.")
                );
            }
        }

        weights = weights is null ? trials : Blas.Times(trials, weights);
        InputException.Require(weights.Sum() > 0, $"{reader.Table.Source}: every row has zero trials in column '{roles.Trials}'.");
        if (!shares && given.Max() == 1 && trials.Max() > 1)
        {
            reader.Warnings.Add(
                $"The response '{roles.Response}' is only 0 and 1, and was taken for counts of successes. If a 1 means that all trials succeeded, give --weights in place of --trials."
            );
        }

        return new(shares ? given : Blas.Generate(given.Length, i => given[i] / Math.Max(trials[i], 1)), weights)
        {
            Columns = new() { [Outcomes.Trials] = trials },
        };
    }
}
