using System.Text.Json.Serialization;
using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Tables;

namespace GpuBridge.Regression;

/// <summary>How a table becomes a regression's numbers. A stored run keeps it, so that new rows are encoded in the same way.</summary>
internal sealed record Encoder(string Response, string[]? Labels, bool Intercept, Term[] Terms, string? Offset, string? Weights)
{
    private static readonly string[] ReservedNames = ["intercept", "energy", "tau2", "sigma2", "q"];

    /// <summary>The name of the family's own parameter, which no predictor may take.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Parameter { get; init; }

    /// <summary>How the fit's file was read, if that is known.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Dialect? Dialect { get; init; }

    /// <summary>Whether the weights are scaled to a mean of one.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool RelativeWeights { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Trials { get; init; }

    /// <summary>The column of events, which <see cref="Labels"/> then describe. The response is their time.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Event { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Term? Strata { get; init; }

    /// <summary>Chooses the columns and their levels, and encodes the complete rows.</summary>
    public static (Encoder Encoder, RegressionData Data) Learn(
        Table table,
        string responseName,
        FitOptions options,
        List<string> warnings
    ) => new EncoderChoice(table, options, warnings).Learn(responseName);

    /// <summary>The rows in which the model's columns have no missing value.</summary>
    public int[] CompleteRows(Table table, bool withResponse)
    {
        Need Of(string name, bool categorical) => new(table.Find(name, "the model uses it"), categorical);
        string?[] numbers = withResponse ? [Offset, Weights, Trials] : [Offset],
            labels = withResponse ? [Response, Event] : [];
        return Need.CompleteRows(
            table,
            [
                .. Terms.Append(Strata).OfType<Term>().Select(term => Of(term.Column, term.Levels is not null)),
                .. numbers.OfType<string>().Select(name => Of(name, false)),
                .. labels.OfType<string>().Select(name => Need.Labels(table.Find(name, "the model uses it"))),
            ],
            []
        );
    }

    /// <summary>Encodes complete rows. Without a family to check it against, the response is not read.</summary>
    public RegressionData Encode(Table table, int[] rows, FamilyModel? family, List<string> warnings)
    {
        double[] Levels(string name, string[] levels, int[] rows) =>
            Array.ConvertAll(
                new LevelMatcher(levels, Dialect?.Decimal ?? '.').Match(table, table.Find(name, "the model uses it"), rows, warnings),
                level => (double)level
            );
        if (family is not null && Event is not null)
        {
            double[] times = Numbers(table, Response, rows, family.Objection),
                strata = Strata is null ? new double[rows.Length] : Levels(Strata.Column, Strata.Levels!, rows);
            rows =
            [
                .. rows.Index().OrderBy(each => strata[each.Index]).ThenByDescending(each => times[each.Index]).Select(each => each.Item),
            ];
        }

        var places = new Lazy<int[]>(() =>
        {
            int[] found = [.. Enumerable.Repeat(-1, table.Rows)];
            Array.ForEach([.. rows.Index()], each => found[each.Item] = each.Index);
            return found;
        });
        List<Predictor> predictors = Intercept ? [RegressionData.Intercept(rows.Length)] : [];
        HashSet<string> taken = Parameter is null ? [.. ReservedNames] : [.. ReservedNames, Parameter];
        foreach (var term in Terms)
        {
            var source = table.Find(term.Column, "the model uses it");
            IEnumerable<(double[] Values, int[]? Rows)> values =
                term.Levels is not null
                    ? Indicators(Levels(term.Column, term.Levels, rows), term.Levels.Length).Skip(term.AllLevels ? 0 : 1)
                : source.Nonzeros is { } nonzeros ? [nonzeros.Among(places.Value)]
                : [(Numbers(table, term.Column, rows), null)];
            foreach (var (name, column) in term.Names().Zip(values))
            {
                string unique = name;
                while (!taken.Add(unique))
                {
                    unique += "_";
                }

                predictors.Add(new(unique, column.Values, term.Penalized) { Rows = column.Rows });
            }
        }

        var data = new RegressionData(predictors, new double[rows.Length], null, Offset is null ? null : Numbers(table, Offset, rows))
        {
            Source = table.Source,
            OffsetName = Offset,
            Positions = Array.ConvertAll(rows, table.Position),
            Strata = Strata is null ? null : Levels(Strata.Column, Strata.Levels!, rows),
        };
        if (family is null)
        {
            // New rows need not say how many trials they have.
            return Trials is not null && table.TryFind(Trials) is { } given && !rows.Any(given.LacksNumber)
                ? data with
                {
                    Trials = TrialCounts(table, rows),
                }
                : data;
        }

        data = data with { Weights = RowWeights(table, rows) };
        return Trials is not null
            ? WithSuccesses(data, table, rows, warnings)
            : data with
            {
                Response = Labels is null ? Numbers(table, Response, rows, family.Objection) : Levels(Event ?? Response, Labels, rows),
                Times = Event is null ? null : Numbers(table, Response, rows),
            };
    }

    private static IEnumerable<(double[] Values, int[]? Rows)> Indicators(double[] found, int levels)
    {
        var rows = Enumerable.Range(0, found.Length).ToLookup(i => (int)found[i]);
        return Enumerable.Range(0, levels).Select(level => (Blas.Generate(rows[level].Count(), _ => 1), (int[]?)[.. rows[level]]));
    }

    /// <summary>A predictor that the fit had as 0 and 1 may come as FALSE and TRUE.</summary>
    [MethodImpl(Optimized)]
    private static double[] Numbers(Table table, string name, int[] rows, Func<double, string?>? objection = null)
    {
        var column = table.Find(name, "the model uses it");
        if (
            objection is null
            && column is { NumberCount: 0, TextCount: > 0 }
            && Array.TrueForAll(rows, row => Cells.IsLogical(column.Level(row)!))
        )
        {
            return Array.ConvertAll(rows, row => LevelMatcher.Truth(column.Level(row)!)!.Value);
        }

        table.RequireNumeric(column, column.IsText && objection is not null ? " For a response of two labels, use --family logistic." : "");
        var all = column.Numbers;
        var values = Memory.Uninitialized<double>(rows.Length);
        for (int i = 0; i < rows.Length; i++)
        {
            values[i] = all[rows[i]];
            if ((!(Math.Abs(values[i]) <= 1e100) ? "numbers must lie within 1e100" : objection?.Invoke(values[i])) is { } cause)
            {
                throw new InputException($"{table.Place(rows[i], column)}: the value is {column.Spelling(rows[i])}, but {cause}.");
            }
        }

        return values;
    }

    private double[] TrialCounts(Table table, int[] rows) =>
        Numbers(
            table,
            Trials!,
            rows,
            trials => trials is >= 0 and <= 1e9 && double.IsInteger(trials) ? null : "trials are a whole number from 0 to 1e9"
        );

    /// <summary>Successes are proportions if most of them are no whole numbers, or all lie within 0 and 1 and some between.</summary>
    private RegressionData WithSuccesses(RegressionData data, Table table, int[] rows, List<string> warnings)
    {
        double[] trials = TrialCounts(table, rows),
            given = Numbers(table, Response, rows);
        int fractions = given.Count(value => !double.IsInteger(value));
        bool shares = 2 * fractions > given.Length || (fractions > 0 && given.Max() <= 1);
        for (int i = 0; i < rows.Length; i++)
        {
            if (shares ? given[i] is < 0 or > 1 : given[i] < 0 || given[i] > trials[i] || !double.IsInteger(given[i]))
            {
                string cause = shares
                    ? "the successes are proportions, from 0 to 1"
                    : Invariant($"successes are a whole number from 0 to the row's {trials[i]} trials");
                throw new InputException(
                    Invariant($"{table.Place(rows[i], table.Find(Response, ""))}: the value is {given[i]}, but {cause}.")
                );
            }
        }

        InputException.Require(data.Weighted(trials).Sum() > 0, $"{table.Source}: every row has zero trials in column '{Trials}'.");
        if (!shares && given.Max() == 1 && trials.Max() > 1)
        {
            warnings.Add(
                $"The response '{Response}' is only 0 and 1, and was taken for counts of successes. If a 1 means that all trials succeeded, give --weights in place of --trials."
            );
        }

        return data with
        {
            Response = shares ? given : Blas.Generate(rows.Length, i => given[i] / Math.Max(trials[i], 1)),
            Weights = data.Weighted(trials),
            Trials = trials,
        };
    }

    private double[]? RowWeights(Table table, int[] rows)
    {
        if (Weights is null)
        {
            return null;
        }

        double[] weights = Numbers(table, Weights, rows, weight => weight < 0 ? "a weight cannot be negative" : null);
        InputException.Require(weights.Sum() > 0, $"{table.Source}: every weight in column '{Weights}' is zero.");
        Blas.Scale(weights, RelativeWeights ? weights.Count(weight => weight > 0) / weights.Sum() : 1);
        return weights;
    }
}
