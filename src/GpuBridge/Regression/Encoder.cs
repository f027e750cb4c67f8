using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Tables;

namespace GpuBridge.Regression;

/// <summary>How a table becomes a regression's numbers. A stored run keeps it, so that new rows are encoded in the same way.</summary>
internal sealed record Encoder(string Response, string[]? Labels, bool Intercept, Term[] Terms, string? Offset, string? Weights)
{
    private static readonly string[] ReservedNames = ["intercept", "energy", "tau2", "sigma2", "q"];

    /// <summary>The name of the family's own parameter, which no predictor may take.</summary>
    [System.Text.Json.Serialization.JsonIgnore(Condition = System.Text.Json.Serialization.JsonIgnoreCondition.WhenWritingNull)]
    public string? Parameter { get; init; }

    /// <summary>Chooses the columns and their levels, and encodes the complete rows.</summary>
    public static (Encoder Encoder, RegressionData Data) Learn(Table table, string responseName, FitOptions options, List<string> warnings)
    {
        var response = table.Find(responseName, "--response");
        Column? offset = options.Offset is null ? null : table.Find(options.Offset, "--offset");
        Column? weights = options.Weights is null ? null : table.Find(options.Weights, "--weights");
        var columns = ColumnChoice.Predictors(table, options.Predictors, options.Drop, [response, offset, weights]);
        var declared = ColumnChoice.Among(table, options.Categorical, "--categorical", columns);
        var flat = ColumnChoice.Among(table, options.Unpenalized, "--unpenalized", columns);
        bool[] categorical = Array.ConvertAll(columns, column => Term.IsCategorical(table, column, declared.Contains(column)));
        InputException.Require(
            columns.Length > 0 || options.Intercept,
            $"{table.Source}: there is no predictor and no intercept, so nothing to fit."
        );

        int[] rows = CompleteRows(table, [response, .. columns, offset, weights], warnings);
        InputException.Require(rows.Length >= 2, $"{table.Source}: a fit needs at least 2 complete rows, and there are {rows.Length}.");
        var terms = new Term[columns.Length];
        for (int j = 0; j < terms.Length; j++)
        {
            var column = columns[j];
            terms[j] = new(
                column.Name,
                categorical[j] ? Term.LevelsOf(table, column, rows, declared.Contains(column)) : null,
                !options.Flat && !flat.Contains(column)
            );
            InputException.Require(
                terms[j].Levels is { } levels ? levels.Length > 1 : Varies(column, rows) || !(options.Intercept || terms[j].Penalized),
                $"{table.Source}: column '{column.Name}' is constant ({column.Label(rows[0])} in every row used), so it cannot be a predictor. Leave it out with --drop."
            );
            warnings.AddRange(terms[j].Doubts(column, rows));
        }

        var family = options.FamilyModel;
        bool binary = family.Support == Support.Binary && !table.IsCoded;
        var encoder = new Encoder(
            response.Name,
            binary ? TwoLabels(table, response, rows, options.Positive) : null,
            options.Intercept,
            terms,
            offset?.Name,
            weights?.Name
        )
        {
            Parameter = family.Parameter?.Name,
        };
        return (encoder, encoder.Encode(table, rows, family));
    }

    /// <summary>The rows in which the model's columns have no missing value.</summary>
    public int[] CompleteRows(Table table, bool withResponse, List<string> warnings) =>
        CompleteRows(
            table,
            [
                .. Terms
                    .Select(term => term.Column)
                    .Concat([Offset, withResponse ? Response : null, withResponse ? Weights : null])
                    .Select(name => name is null ? null : table.Find(name, "the model uses it")),
            ],
            warnings
        );

    /// <summary>Encodes complete rows. Without a family to check it against, the response is not read.</summary>
    public RegressionData Encode(Table table, int[] rows, FamilyModel? family)
    {
        List<Predictor> predictors = Intercept ? [RegressionData.Intercept(rows.Length)] : [];
        HashSet<string> taken = Parameter is null ? [.. ReservedNames] : [.. ReservedNames, Parameter];
        foreach (var term in Terms)
        {
            double[][] values = term.Levels is null
                ? [Numbers(table, term.Column, rows)]
                : Indicators(table, term.Column, term.Levels, rows);
            foreach (var (name, column) in term.Names().Zip(values))
            {
                string unique = name;
                while (!taken.Add(unique))
                {
                    unique += "_";
                }

                predictors.Add(new(unique, column, term.Penalized));
            }
        }

        double[] response =
            family is null ? new double[rows.Length]
            : Labels is null ? Numbers(table, Response, rows, family.Objection)
            : Indicators(table, Response, Labels, rows)[0];
        double[]? weights =
            family is null || Weights is null
                ? null
                : Numbers(table, Weights, rows, weight => weight < 0 ? "a weight cannot be negative" : null);
        InputException.Require(weights is null || weights.Sum() > 0, $"{table.Source}: every weight in column '{Weights}' is zero.");
        return new(predictors, response, weights, Offset is null ? null : Numbers(table, Offset, rows)) { Source = table.Source };
    }

    public static int[] CompleteRows(Table table, Column?[] columns, List<string> warnings)
    {
        var dropped = new bool[table.Rows];
        var counts = new List<(string Name, int Missing)>();
        foreach (var column in columns.OfType<Column>().Where(column => column.NumberCount < table.Rows))
        {
            int[] missing = [.. Enumerable.Range(0, table.Rows).Where(column.IsMissing)];
            InputException.Require(
                missing.Length < table.Rows,
                $"{table.Source}: column '{column.Name}' has no values. Leave it out with --drop."
            );
            Array.ForEach(missing, row => dropped[row] = true);
            counts.AddRange(missing.Length > 0 ? [(column.Name, missing.Length)] : []);
        }

        int[] rows = [.. Enumerable.Range(0, table.Rows).Where(row => !dropped[row])];
        if (counts.Count > 0)
        {
            string worst = string.Join(
                ", ",
                counts.OrderByDescending(count => count.Missing).Take(3).Select(count => Invariant($"{count.Missing} in '{count.Name}'"))
            );
            warnings.Add(
                Invariant(
                    $"{table.Rows - rows.Length} of {table.Rows} rows have missing values and were dropped ({worst}{(counts.Count > 3 ? ", and others" : "")})."
                )
            );
        }

        return rows;
    }

    private static bool Varies(Column column, int[] rows) =>
        Array.Exists(rows, row => Math.Abs(column.Numbers[row] - column.Numbers[rows[0]]) > 1e-14 * Math.Abs(column.Numbers[row]));

    /// <summary>The negative label, then the positive.</summary>
    private static string[] TwoLabels(Table table, Column response, int[] rows, string? positive)
    {
        string[] labels = response.Levels(rows);
        InputException.Require(
            labels.Length > 1,
            $"{table.Source}: the response '{response.Name}' is '{labels[0]}' in every row, but a logistic response needs two labels."
        );
        if (labels.Length > 2)
        {
            var groups = rows.GroupBy(response.Label).OrderByDescending(group => group.Count()).ToList();
            int row = groups.Skip(2).Min(group => group.First());
            throw new InputException(
                $"{table.Place(row, response)}: '{Cells.Shortened(response.Label(row)!)}' is a third label beside {Table.Listed(groups.Take(2).Select(group => group.Key!))}, but a logistic response has two."
            );
        }

        int at = positive is null
            ? 1
            : Array.FindIndex(
                labels,
                label => label.Equals(positive, labels.Contains(positive) ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase)
            );
        InputException.Require(at >= 0, $"--positive is '{positive}', but the response's labels are {Table.Listed(labels)}.");
        return [labels[1 - at], labels[at]];
    }

    [MethodImpl(Optimized)]
    private static double[] Numbers(Table table, string name, int[] rows, Func<double, string?>? objection = null)
    {
        var column = table.Find(name, "the model uses it");
        table.RequireNumeric(column, column.IsText && objection is not null ? " For a response of two labels, use --family logistic." : "");
        var all = column.Numbers;
        var values = new double[rows.Length];
        for (int i = 0; i < rows.Length; i++)
        {
            values[i] = all[rows[i]];
            if ((Math.Abs(values[i]) > 1e100 ? "numbers must lie within 1e100" : objection?.Invoke(values[i])) is { } cause)
            {
                throw new InputException(Invariant($"{table.Place(rows[i], column)}: the value is {values[i]}, but {cause}."));
            }
        }

        return values;
    }

    private static double[][] Indicators(Table table, string name, string[] levels, int[] rows)
    {
        var column = table.Find(name, "the model uses it");
        var index = levels.Index().ToDictionary(level => level.Item, level => level.Index);
        var indicators = Dense.Zeros(levels.Length - 1, rows.Length);
        for (int i = 0; i < rows.Length; i++)
        {
            string label = column.Label(rows[i])!;
            if (!index.TryGetValue(label, out int level))
            {
                throw new InputException(
                    $"{table.Place(rows[i], column)}: the fit never saw the level '{Cells.Shortened(label)}'. It knows {Table.Listed(levels)}."
                );
            }

            if (level > 0)
            {
                indicators[level - 1][i] = 1;
            }
        }

        return indicators;
    }
}
