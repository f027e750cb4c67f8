using System.Text.Json.Serialization;
using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Tables;

namespace GpuBridge.Regression;

/// <summary>How a table becomes a regression's numbers. A stored run keeps it, so that new rows are encoded in the same way.</summary>
internal sealed record Encoder(string Response, string[]? Labels, bool Intercept, Term[] Terms, string? Offset, string? Weights)
    : Roles(Response, Labels)
{
    private static readonly string[] ReservedNames = ["intercept", "energy", "tau2", "sigma2", "q"];

    /// <summary>The name of the family's own parameter, which no predictor may take.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Parameter { get; init; }

    /// <summary>Whether the adaptive prior's signal is a parameter too.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool HasSignal { get; init; }

    /// <summary>How the fit's file was read, if that is known.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Dialect? Dialect { get; init; }

    /// <summary>Whether the weights are scaled to a mean of one.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool RelativeWeights { get; init; }

    /// <summary>Chooses the columns and their levels, and encodes the complete rows.</summary>
    public static (Encoder Encoder, RegressionData Data) Learn(Table table, string response, FitOptions options, List<string> warnings) =>
        new EncoderChoice(table, options, warnings).Learn(response);

    /// <summary>The rows in which the model's columns have no missing value.</summary>
    public int[] CompleteRows(Table table, bool withResponse)
    {
        Column Find(string name) => table.Find(name, "the model uses it");
        string?[] numbers = withResponse ? [Offset, Weights] : [Offset];
        return Need.CompleteRows(
            table,
            [
                .. Terms.Select(term => new Need(Find(term.Column), term.Levels is not null)),
                .. numbers.OfType<string>().Select(name => new Need(Find(name), false)),
                .. Needs(Find, withResponse),
            ],
            []
        );
    }

    /// <summary>Encodes complete rows. Without the response, the family may be unknown.</summary>
    public RegressionData Encode(Table table, int[] rows, FamilyModel? family, List<string> warnings, bool withResponse = true)
    {
        RowReader Reader() => new(table, rows, Dialect?.Decimal ?? '.', warnings);
        rows = withResponse ? family!.Arrange(this, Reader()) : rows;
        var reader = Reader();
        var places = new Lazy<int[]>(() =>
        {
            int[] found = [.. Enumerable.Repeat(-1, table.Rows)];
            Array.ForEach([.. rows.Index()], each => found[each.Item] = each.Index);
            return found;
        });
        List<Predictor> predictors = Intercept ? [RegressionData.Intercept(rows.Length)] : [];
        HashSet<string> taken =
        [
            .. ReservedNames,
            .. ((string?[])[Parameter, HasSignal ? AdaptivePrior.SignalName : null]).OfType<string>(),
        ];
        foreach (var term in Terms)
        {
            Predictor Sparse((double[] Values, int[]? Rows) own) => new("", own.Values, term.Penalized) { Rows = own.Rows };
            Predictor Dense((double[] Values, bool Borrowed) own) => new("", own.Values, term.Penalized) { Borrowed = own.Borrowed };
            var values =
                term.Levels is not null
                    ? Indicators(reader.Levels(term.Column, term.Levels), term.Levels.Length).Skip(term.AllLevels ? 0 : 1).Select(Sparse)
                : reader.Find(term.Column).Nonzeros is { } nonzeros ? [Sparse(nonzeros.Among(places.Value))]
                : [Dense(reader.Lend(term.Column))];
            foreach (var (name, column) in term.Names().Zip(values))
            {
                string unique = name;
                while (!taken.Add(unique))
                {
                    unique += "_";
                }

                predictors.Add(column with { Name = unique });
            }
        }

        double[]? offset = Offset is null ? null : reader.Numbers(Offset);
        var outcomes = withResponse
            ? family!.Read(this, reader, RowWeights(reader))
            : new(new double[rows.Length], null) { Columns = family?.ReadNew(this, reader) ?? [] };
        return new(predictors, outcomes.Response, outcomes.Weights, offset)
        {
            Source = table.Source,
            OffsetName = Offset,
            Positions = Array.ConvertAll(rows, table.Position),
            Columns = outcomes.Columns,
        };
    }

    private static IEnumerable<(double[] Values, int[]? Rows)> Indicators(double[] found, int levels)
    {
        var rows = Enumerable.Range(0, found.Length).ToLookup(i => (int)found[i]);
        return Enumerable.Range(0, levels).Select(level => (Blas.Generate(rows[level].Count(), _ => 1), (int[]?)[.. rows[level]]));
    }

    private double[]? RowWeights(RowReader reader)
    {
        if (Weights is null)
        {
            return null;
        }

        double[] weights = reader.Numbers(Weights, weight => weight < 0 ? "a weight cannot be negative" : null);
        InputException.Require(weights.Sum() > 0, $"{reader.Table.Source}: every weight in column '{Weights}' is zero.");
        Blas.Scale(weights, RelativeWeights ? weights.Count(weight => weight > 0) / weights.Sum() : 1);
        return weights;
    }
}
