using GpuBridge.Core;
using GpuBridge.Expressions;
using GpuBridge.Options;
using GpuBridge.Tables;

namespace GpuBridge.Families;

/// <summary>The options of a likelihood in text, and what it has learnt from the fit's rows. A stored run keeps them.</summary>
internal sealed record TextOptions(string? Loss, string[] Parameters, string? Mean, Link? Link)
{
    public bool HasEvent { get; init; }

    public bool HasTrials { get; init; }

    /// <summary>The size of a large change in η, where that is not to be taken from the data.</summary>
    public double? Unit { get; init; }

    public NullFit? Null { get; init; }
}

/// <summary>A family that is a <see cref="Definition"/>. Its <see cref="RowLoss"/> is a <see cref="TextLoss"/>.</summary>
internal abstract class TextFamily : FamilyModel
{
    /// <summary>What the names of the second linear predictor's coefficients begin with.</summary>
    public const string SecondPrefix = "eta2.";

    /// <summary>The unit on the scale of a link, as in the logistic family.</summary>
    public const double LinkUnit = 2.5;

    protected const string EventColumn = "event";

    /// <summary>The formula, with the options that it was read under. A copy of the family has others.</summary>
    private Tuple<TextOptions, Formula>? read;
    private Formula? censored;

    public Formula Formula =>
        (ReferenceEquals(read?.Item1, Text) ? read : read = new(Text, new(Given, TauScale, Text.HasEvent, IsCensored ? 1 : null))).Item2;

    public override int Predictors => Formula.Slopes.Length;

    public override FamilyParameter[] Parameters => [.. Formula.Sampled];

    public override double TauScale => Text.Unit ?? Text.Null?.Unit ?? LinkUnit;

    public override double Stretch => TauScale / LinkUnit;

    public override double LinkVariance => Math.PI * Math.PI / 3 * Stretch * Stretch;

    public override bool MeanIsEta => Formula.MeanIsEta;

    public override bool MaySeparate => Text.Null is { Unit: null } && !Formula.HasKinks;

    public override Settings Settings => new TextSettings(Text.Link, Given.Loss, Given.Parameters, Given.Mean);

    public override TextOptions Text => Options.Text;

    /// <summary>Whether its response is a time, which an event may or may not have ended.</summary>
    public virtual bool IsCensored => false;

    /// <summary>Before the options replace its mean and its parameters.</summary>
    protected abstract Definition Definition { get; }

    protected virtual bool TakesLink => false;

    /// <summary>The family that reads its response, if that is more than numbers.</summary>
    protected virtual FamilyModel? Reader => null;

    private Definition Given =>
        new(
            Definition.Loss,
            Text.Mean ?? Definition.Mean,
            [.. Definition.Parameters.ExceptBy(Text.Parameters.Select(Formula.NameOf), Formula.NameOf), .. Text.Parameters]
        );

    public override void Check()
    {
        var left = Options with { Text = FamilyOptions.NoText with { Link = TakesLink ? null : Text.Link } };
        if (Reader is { } reader)
        {
            reader.With(left).Check();
        }
        else
        {
            Refuse(IsCensored && Text.HasEvent ? left with { Event = null, Positive = null } : left);
        }

        CheckFormula();
    }

    public override FamilyModel Learnt(Outcomes stacked, double[]? offsets, Func<int, string> place) =>
        With(Options with { Text = Text with { Null = Text.Null ?? NullFit.Of(this, stacked, offsets, place) } });

    public override Roles Named(Table table, string response, Func<string?, string, Column?> role)
    {
        string Found(Name name) =>
            table.TryFind(name.Text) is { } column
                ? table.Readable(column).Name
                : throw name.Source.Error(
                    name.Place,
                    $"'{Cells.Shortened(name.Text)}' is no parameter, and no column of {table.Source}."
                        + Source.Suggestion(name.Text, [.. Formula.Names, .. table.Names])
                );
        string[] columns = [.. Formula.Columns.Select(Found)];
        return (Reader?.Named(table, response, role) ?? new(response, null)) with
        {
            Event = role(Options.Event, "--event")?.Name,
            Inputs = columns is [] ? null : columns,
            MeanInputs = columns is [] ? null : [.. Formula.ColumnsOf(Formula.Mean).Select(k => columns[k - Formula.Others])],
        };
    }

    public override Roles Learn(Roles roles, Table table, int[] rows) =>
        roles.Event is { } name
            ? roles with
            {
                Labels = Events.Labels(this, table, table.Find(name, "--event"), rows),
            }
            : Reader?.Learn(roles, table, rows) ?? roles;

    public override Outcomes Read(Roles roles, RowReader reader, double[]? weights)
    {
        var outcomes =
            Reader?.Read(roles, reader, weights) ?? base.Read(roles.Event is null ? roles : roles with { Labels = null }, reader, weights);
        if (roles.Event is not null)
        {
            outcomes.Columns[EventColumn] = Events.Read(this, roles, reader);
        }

        return outcomes with
        {
            Columns = WithInputs(outcomes.Columns, roles, roles.Inputs, reader),
        };
    }

    public override OrderedDictionary<string, double[]> ReadNew(Roles roles, RowReader reader) =>
        WithInputs(Reader?.ReadNew(roles, reader) ?? [], roles, roles.MeanInputs, reader);

    public override (double[] Values, (string Column, bool[] Values)? Flags) Observed(Roles roles, Outcomes outcomes) =>
        (outcomes.Response, outcomes[EventColumn] is { } events ? (roles.Event!, Array.ConvertAll(events, value => value > 0)) : null);

    /// <summary>The columns of a <see cref="Point"/>. New rows lack those that the mean does not use.</summary>
    public double[]?[] Columns(Outcomes outcomes) =>
        [outcomes.Response, outcomes[EventColumn], .. Formula.Columns.Select((_, k) => outcomes[InputName(k)])];

    public override (string Name, double Sign)? Coefficient(string column, bool penalized, int predictor) =>
        (Predictors > 1 && column.StartsWith(SecondPrefix, StringComparison.Ordinal)) == (predictor == 1) ? (column, 1) : null;

    public override Stack? Stacked(Outcomes outcomes)
    {
        static double[] Twice(double[] values) => Blas.Generate(2 * values.Length, n => values[n / 2]);
        return Predictors == 1
            ? null
            : new(
                [.. Enumerable.Range(0, 2 * outcomes.Response.Length).Select(n => int.DivRem(n, 2))],
                new(Twice(outcomes.Response), outcomes.Weights is null ? null : Twice(outcomes.Weights))
                {
                    Columns = new(outcomes.Columns.Select(own => KeyValuePair.Create(own.Key, Twice(own.Value)))),
                }
            );
    }

    public override double[] Starts(Outcomes stacked, double[]? offsets) =>
        Blas.Generate(stacked.Response.Length, n => Text.Null!.Levels[n % Predictors]);

    public override double[] NullCurvatures(Outcomes stacked) => Loss(Pointwise(0), stacked).Curvatures(Starts(stacked, null));

    public override bool Allows(RowLoss loss, Func<double[]> eta) => double.IsFinite(loss.Losses(eta()).Sum());

    /// <summary>It only fills the place: a <see cref="TextLoss"/> has its own kernel and curvatures.</summary>
    public override PointwiseLikelihood Pointwise(double totalWeight) => PointwiseLikelihood.Of<GaussianLoss>();

    public override double Curvature(PointwiseLikelihood rows, double eta, double y) =>
        throw new InvalidOperationException("Ask its loss.");

    public override double[] FirstParameters(double totalWeight) => Text.Null!.Parameters;

    public override RowLoss Loss(PointwiseLikelihood rows, Outcomes outcomes) => new TextLoss(this, outcomes, Text.Null!.Parameters);

    public override double[] LogDensities(Outcomes outcomes, int row, RowDraws draws) =>
        Array.ConvertAll(
            Each(Formula.Loss, Columns(outcomes), row, draws),
            loss => double.IsFinite(loss) ? -loss : double.NegativeInfinity
        );

    public override double[] Means(Outcomes outcomes, int row, RowDraws draws) => Each(Formula.Mean, Columns(outcomes), row, draws);

    /// <summary>The probability of no event up to a time, where it <see cref="IsCensored"/>.</summary>
    public double[] Survival(double time, RowDraws draws)
    {
        censored ??= new(Given, TauScale, hasEvent: true, null);
        return Array.ConvertAll(
            Each(
                censored.Loss,
                [
                    [time],
                    [0],
                ],
                0,
                draws
            ),
            loss => time == 0 ? 1 : Math.Exp(-loss)
        );
    }

    /// <summary>With every sampled parameter at the dispersion, as in the next two. All three are for a formula without other columns.</summary>
    public override double LogDensity(double y, double eta, double dispersion) =>
        -Formula.Loss.At(
            new(
                [
                    [y],
                    [1],
                ],
                0,
                All(dispersion),
                eta
            )
        );

    public override double Mean(double eta) => Formula.Mean.At(new([], 0, All(1), eta));

    public override double Simulate(double eta, double dispersion, Random random) => Simulate(eta, All(dispersion), random);

    public abstract override double Simulate(double eta, double[] parameters, Random random);

    protected void CheckFormula()
    {
        InputException.Require(
            Formula.Unused is null,
            $"--parameter {Formula.Unused} is not in the loss.{Source.Suggestion(Formula.Unused ?? "", [.. Definition.Parameters.Select(Formula.NameOf), .. Formula.Columns.Select(own => own.Text)])}"
        );
        InputException.Require(
            !Text.HasEvent || Formula.ColumnsOf(Formula.Loss).Contains(Formula.Event),
            $"--event is given, but the loss does not use 'event'."
        );

        // One that is too long to compile is refused now.
        _ = Formula.Kernel;
    }

    private static string InputName(int k) => Invariant($"input{k + 1}");

    private static OrderedDictionary<string, double[]> WithInputs(
        OrderedDictionary<string, double[]> columns,
        Roles roles,
        string[]? wanted,
        RowReader reader
    ) =>
        new(
            columns.Concat(
                (roles.Inputs ?? [])
                    .Index()
                    .Where(own => wanted!.Contains(own.Item))
                    .Select(own => KeyValuePair.Create(InputName(own.Index), reader.Numbers(own.Item)))
            )
        );

    private static double[] Each(Tape formula, double[]?[] columns, int row, RowDraws draws) =>
        Blas.Generate(draws.Eta.Length, s => formula.At(new(columns, row, draws.Parameters[s], draws.Eta[s], draws.Second?[s] ?? 0)));

    private double[] All(double value) => Blas.Generate(Formula.Sampled.Count, _ => value);

    private sealed record TextSettings([property: Optional] Link? Link, string Loss, string[] Parameter, string? Mean) : Settings;
}
