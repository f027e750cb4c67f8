using GpuBridge.Tables;

namespace GpuBridge.Families;

/// <summary>
/// The rows that the sampler sees. Each is one of the linear predictors of one of the data's rows; or, with the row −1, the amount by which that
/// predictor exceeds the next in every row.
/// </summary>
internal sealed record Stack((int Row, int Predictor)[] Sources, Outcomes Outcomes);

/// <summary>
/// A response of several classes, whose rows each have several linear predictors. Its loss and its curvatures are those of its <see cref="Stack"/>,
/// and <see cref="LogProbabilities"/> takes the place of a density.
/// </summary>
internal abstract class ClassFamily : FamilyModel
{
    /// <summary>The column of a stack's outcomes with the linear predictors of a fit by the intercepts alone.</summary>
    public const string Null = "starts";

    public const int MostClasses = 100;

    /// <summary>In their order, once they have been learnt.</summary>
    public string[] Classes => Options.Classes;

    public abstract override int Predictors { get; }

    public override Support Support => Support.Classes;

    public override double TauScale => 2.5;

    public override void Check() => Refuse(Options with { Classes = [] });

    public override Roles Learn(Roles roles, Table table, int[] rows)
    {
        var response = table.Find(roles.Response, "--response");
        string[] labels = response.Labels(rows);
        InputException.Require(
            labels.Length is > 1 and <= MostClasses,
            $"{table.Source}: the response '{response.Name}' has {labels.Length} different label{(labels.Length == 1 ? "" : "s")}, but --family {Name} takes from 2 to {MostClasses}."
        );
        if (Classes is [])
        {
            return roles with { Labels = Unordered(table, response, labels) };
        }

        string Found(string name) =>
            labels.ElementAtOrDefault(LevelMatcher.Named(labels, name))
            ?? throw new InputException(
                $"{table.Source}: --classes names '{Cells.Shortened(name)}', which no row that is used has. The response's labels are {Table.Listed(labels)}."
            );
        string[] ordered = [.. Classes.SelectMany(entry => labels.Contains(entry) ? [entry] : entry.Split(',')).Select(Found)];
        InputException.Require(
            ordered.Distinct().Count() == ordered.Length,
            $"--classes names '{ordered.CountBy(name => name).MaxBy(name => name.Value).Key}' twice."
        );
        return rows.FirstOrDefault(row => !ordered.Contains(response.Label(row)), -1) is >= 0 and var stray
            ? throw new InputException(
                $"{table.Place(stray, response)}: '{Cells.Shortened(response.Label(stray)!)}' is not among --classes."
            )
            : roles with
            {
                Labels = ordered,
            };
    }

    public abstract override (string Name, double Sign)? Coefficient(string column, bool penalized, int predictor);

    /// <summary>Of each class, given a row's linear predictors.</summary>
    public abstract double[] LogProbabilities(double[] eta);

    public abstract override Stack Stacked(Outcomes outcomes);

    public override double[] Starts(Outcomes stacked, double[]? offsets) => stacked[Null]!;

    /// <summary>The curvature that a stack's loss has at its starts, along a coefficient of a standardized column.</summary>
    public abstract double Information(Outcomes stacked);

    /// <summary>Intercepts in the order of their coefficients: from a sample of their prior, or else those that make the classes equally likely.</summary>
    public abstract double[] Intercepts(double[]? sample);

    /// <summary>The number of a class.</summary>
    public double Simulate(double[] eta, Random random)
    {
        double left = random.NextDouble();
        return LogProbabilities(eta).SkipLast(1).TakeWhile(log => (left -= Math.Exp(log)) >= 0).Count();
    }

    public override double LogDensity(double y, double eta, double dispersion) => throw Several();

    public override double Simulate(double eta, double dispersion, Random random) => throw Several();

    /// <summary>The order of sorted labels, where the user gives none.</summary>
    protected virtual string[] Unordered(Table table, Column response, string[] labels) => labels;

    /// <summary>The total weight of each class.</summary>
    protected double[] Totals(Outcomes outcomes)
    {
        var totals = new double[Classes.Length];
        Array.ForEach([.. outcomes.Response.Index()], row => totals[(int)row.Item] += outcomes.Weight(row.Index));
        return totals;
    }

    private InvalidOperationException Several() => new($"A row of the {Name} family has several linear predictors.");
}
