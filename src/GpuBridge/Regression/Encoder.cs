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

    /// <summary>The names of the family's own parameters, which no predictor may take: the first, and any others.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Parameter { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string[]? MoreParameters { get; init; }

    /// <summary>Whether the adaptive prior's signal is a parameter too.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool HasSignal { get; init; }

    /// <summary>How the fit's file was read, if that is known.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Dialect? Dialect { get; init; }

    /// <summary>Whether the weights are scaled to a mean of one.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool RelativeWeights { get; init; }

    /// <summary>Whether a row of weight 0, or of no trials, is no part of the data.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool SkipsWeightless { get; init; }

    /// <summary>The terms whose predictors follow those of <see cref="Terms"/>.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Expansion[]? Expansions { get; init; }

    /// <summary>The only predictors that are wanted, if not all. A term with none of them is zero, and its columns need not be there.</summary>
    [JsonIgnore]
    public HashSet<string>? Wanted { get; init; }

    /// <summary>The rows in which none of these columns is zero. Where there is none it gives all, which are refused when they are read.</summary>
    public static int[] Counted(Table table, params string?[] factors)
    {
        Column[] columns = [.. factors.OfType<string>().Select(name => table.Find(name, "the model uses it"))];
        int[] all = [.. Enumerable.Range(0, table.Rows)];
        return Array.FindAll(all, row => Array.TrueForAll(columns, column => column.Numbers[row] != 0)) is [_, ..] some ? some : all;
    }

    /// <summary>The rows that are data, complete or not.</summary>
    public int[] CountedRows(Table table) => Counted(table, SkipsWeightless ? [Weights, Trials] : []);

    /// <summary>Chooses the columns and their levels, and encodes the complete rows as the sampler takes them.</summary>
    public static (Encoder Encoder, RegressionData Data) Learn(Table table, string response, FitOptions options, List<string> warnings) =>
        new EncoderChoice(table, options, warnings).Learn(response);

    /// <summary>Every term, with names for its predictors that no other parameter has.</summary>
    public Part[] Parts()
    {
        string?[] others = [Parameter, HasSignal ? AdaptivePrior.SignalName : null, .. (Expansions ?? []).Select(own => own.Pool())];
        HashSet<string> taken = [.. ReservedNames, .. MoreParameters ?? [], .. others.OfType<string>()];
        string Unique(string name) => taken.Add(name) ? name : Unique(name + "_");
        return
        [
            .. Terms.Select(term => new Part(Array.ConvertAll(term.Names(), Unique), term, null)),
            .. (Expansions ?? []).Select(term => new Part(Array.ConvertAll(term.Names(), Unique), null, term)),
        ];
    }

    /// <summary>The rows in which the model's columns have no missing value.</summary>
    public int[] CompleteRows(Table table, bool withResponse)
    {
        Column Find(string name) => table.Find(name, "the model uses it");
        string?[] numbers = withResponse ? [Offset, Weights] : [Offset];
        return Need.CompleteRows(
            table,
            [
                .. Parts().Where(IsWanted).SelectMany(part => part.Required).Select(own => new Need(Find(own.Column), own.Categorical)),
                .. numbers.OfType<string>().Select(name => new Need(Find(name), false)),
                .. Needs(Find, withResponse),
            ],
            [],
            withResponse ? CountedRows(table) : null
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
        foreach (var part in Parts())
        {
            var values =
                !IsWanted(part) ? part.Names.Select(_ => new Predictor("", [], true) { Rows = [] })
                : part.Term is not { } term ? part.Expansion!.Predictors(reader)
                : term.Fill is null ? Values(term, reader, places)
                : Filled(term, reader, places);

            // New rows always have the predictor of unseen levels, so that none's draws depend on the others.
            predictors.AddRange(
                values
                    .Select((own, k) => own.IsUnseen ? own : own with { Name = part.Names[k] })
                    .Where(own => !own.IsUnseen || !withResponse || own.Values.Length > 0)
            );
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

    /// <summary>The term with the means that its predictors have in those of some rows that do not lack it.</summary>
    public Term WithMeans(Term term, Table table, int[] rows)
    {
        var need = new Need(table.Find(term.Column, ""), term.Levels is not null);
        var reader = new RowReader(table, [.. rows.Where(row => !need.Lacks(row))], Dialect?.Decimal ?? '.', []);
        double[] means =
            need.Column.Nonzeros is { } nonzeros && term.Levels is null
                ? [nonzeros.Within(rows).Sum() / rows.Length]
                : [.. Values(term, reader, new()).Select(own => own.Values.Sum() / reader.Rows.Length)];
        return term with { Fill = means };
    }

    /// <summary>A term's predictors, not yet named. The places say where each of the table's rows is among the reader's.</summary>
    private static IEnumerable<Predictor> Values(Term term, RowReader reader, Lazy<int[]> places)
    {
        Predictor Sparse((double[] Values, int[]? Rows) own) => new("", own.Values, term.Penalized) { Rows = own.Rows };
        Predictor Dense((double[] Values, bool Borrowed) own) => new("", own.Values, term.Penalized) { Borrowed = own.Borrowed };
        return term.Levels is not null
                ? Indicators(reader.Levels(term.Column, term.Levels), term.Levels.Length).Skip(term.AllLevels ? 0 : 1).Select(Sparse)
            : reader.Find(term.Column).Nonzeros is { } nonzeros ? [Sparse(nonzeros.Among(places.Value))]
            : [Dense(reader.Lend(term.Column))];
    }

    private static IEnumerable<Predictor> Filled(Term term, RowReader reader, Lazy<int[]> places)
    {
        var need = new Need(reader.Find(term.Column), term.Levels is not null);
        int[]? present =
            need.Column.NumberCount < need.Column.Count
                ? [.. Enumerable.Range(0, reader.Rows.Length).Where(i => !need.Lacks(reader.Rows[i]))]
                : null;
        if (present is null || present.Length == reader.Rows.Length)
        {
            return Values(term, reader, places);
        }

        Predictor Spread(Predictor known, double fill)
        {
            double[] values = Blas.Generate(reader.Rows.Length, _ => fill);
            foreach (var (i, value) in present.Zip(known.Dense(present.Length).Values))
            {
                values[i] = value;
            }

            return new("", values, term.Penalized);
        }

        return Values(term, reader.At(Array.ConvertAll(present, i => reader.Rows[i])), places).Zip(term.Fill!, Spread);
    }

    private static IEnumerable<(double[] Values, int[]? Rows)> Indicators(double[] found, int levels)
    {
        var rows = Enumerable.Range(0, found.Length).ToLookup(i => (int)found[i]);
        return Enumerable.Range(0, levels).Select(level => (Blas.Generate(rows[level].Count(), _ => 1), (int[]?)[.. rows[level]]));
    }

    private bool IsWanted(Part part) => Wanted is null || part.Names.Any(Wanted.Contains);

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

/// <summary>A term of either kind, with its predictors' names.</summary>
internal sealed record Part(string[] Names, Term? Term, Expansion? Expansion)
{
    /// <summary>The columns without which a row is left out.</summary>
    public IEnumerable<(string Column, bool Categorical)> Required =>
        Expansion?.Reads() ?? (Term!.Fill is null ? [(Term.Column, Term.Levels is not null)] : []);
}
