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

    /// <summary>How the fit's file was read; null in a run of release 0.1.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Dialect? Dialect { get; init; }

    /// <summary>Whether the weights are scaled to a mean of one.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool RelativeWeights { get; init; }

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
        string?[] roles = withResponse ? [Offset, Weights] : [Offset];
        return Need.CompleteRows(
            table,
            [
                .. Terms.Select(term => Of(term.Column, term.Levels is not null)),
                .. roles.OfType<string>().Select(name => Of(name, false)),
                .. withResponse ? [Need.Labels(table.Find(Response, "the model uses it"))] : Array.Empty<Need>(),
            ],
            []
        );
    }

    /// <summary>Encodes complete rows. Without a family to check it against, the response is not read.</summary>
    public RegressionData Encode(Table table, int[] rows, FamilyModel? family, List<string> warnings)
    {
        double[][] Indicators(string name, string[] levels, int first)
        {
            var indicators = Dense.Zeros(levels.Length - first, rows.Length);
            int[] found = new LevelMatcher(levels, Dialect?.Decimal ?? '.').Match(
                table,
                table.Find(name, "the model uses it"),
                rows,
                warnings
            );
            for (int i = 0; i < rows.Length; i++)
            {
                if (found[i] >= first)
                {
                    indicators[found[i] - first][i] = 1;
                }
            }

            return indicators;
        }

        List<Predictor> predictors = Intercept ? [RegressionData.Intercept(rows.Length)] : [];
        HashSet<string> taken = Parameter is null ? [.. ReservedNames] : [.. ReservedNames, Parameter];
        foreach (var term in Terms)
        {
            double[][] values = term.Levels is null
                ? [Numbers(table, term.Column, rows)]
                : Indicators(term.Column, term.Levels, term.AllLevels ? 0 : 1);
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
            : Indicators(Response, Labels, 1)[0];
        return new(
            predictors,
            response,
            family is null ? null : RowWeights(table, rows),
            Offset is null ? null : Numbers(table, Offset, rows)
        )
        {
            Source = table.Source,
            Positions = Array.ConvertAll(rows, table.Position),
        };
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
        var values = new double[rows.Length];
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
