using GpuBridge.Tables;

namespace GpuBridge.Regression;

/// <summary>Finds the columns that the options for groups, smooths and differences name, and then makes their terms from the complete rows.</summary>
internal sealed class ExpansionChoice
{
    private readonly Table table;
    private readonly FitOptions options;
    private readonly Grouping[] groups;
    private readonly HashSet<Column> categories;
    private readonly Column[] fused,
        trends;

    public ExpansionChoice(Table table, FitOptions options)
    {
        (this.table, this.options) = (table, options);
        Column[] Numeric(IEnumerable<Column> columns, string flag)
        {
            Column[] found = [.. columns.Distinct().Select(table.Readable)];
            Array.ForEach(found, column => table.RequireNumeric(column, $" {flag} needs numbers."));
            return found;
        }

        groups =
        [
            .. options
                .Groups.SelectMany(entry => ColumnChoice.Entries(table, entry))
                .SelectMany(Groupings)
                .DistinctBy(own => (own.Slope, string.Join('\0', own.Factors.Select(column => column.Name).Order(StringComparer.Ordinal)))),
        ];
        Numeric(groups.Select(own => own.Slope).OfType<Column>(), "A slope of --group");
        var declared = ColumnChoice
            .Find(table, options.Second.Count > 0 ? options.Categorical : [], "--categorical")
            .Select(own => own.Name);
        bool IsCategorical(Column column) =>
            Term.IsCategorical(table, column, declared.Concat(table.Placement.Categories).Contains(column.Name));
        Second = [.. ColumnChoice.Find(table, options.Second, "--second").Distinct().Select(table.Readable)];
        categories = [.. Second.Where(IsCategorical)];
        Smoothed = Numeric(ColumnChoice.Find(table, options.Smooths, "--smooth"), "--smooth");
        trends = Numeric(ColumnChoice.Find(table, options.Trends, "--trend"), "--trend");
        fused = Numeric(
            options is { Fused.Count: 0, Differences: { } matrix }
                ? matrix.Names.Select(name => table.Named(name, "the header of --differences, since there is no --fused"))
                : ColumnChoice.Ranges(table, options.Fused, "--fused"),
            "--fused"
        );
    }

    /// <summary>The columns that are ordinary predictors too, for their straight part.</summary>
    public Column[] Smoothed { get; }

    /// <summary>The columns of a second linear predictor. They may be in the first too.</summary>
    public Column[] Second { get; }

    /// <summary>The columns that are no ordinary predictors.</summary>
    public IEnumerable<Column> Taken => groups.SelectMany(own => own.Factors).Distinct().Concat(fused).Concat(trends);

    public IEnumerable<Need> Needs =>
        groups
            .SelectMany(own => own.Factors)
            .Distinct()
            .Select(column => new Need(column, true))
            .Concat(
                groups
                    .Select(own => own.Slope)
                    .OfType<Column>()
                    .Union([.. Smoothed, .. fused, .. trends])
                    .Select(column => new Need(column, false))
            )
            .Concat(Second.Select(column => new Need(column, categories.Contains(column))));

    /// <summary>The terms, with those that share the ordinary predictors' prior first. Null if there are none.</summary>
    public Expansion[]? Learn(RowReader reader, bool hasConstant, Func<Column, bool> penalized)
    {
        int order = options.Order ?? 1;
        DifferenceTerm Learnt(DifferenceTerm term, int points, string what)
        {
            InputException.Require(
                (points > order || term is FusedTerm { Matrix: not null }) && points <= DifferenceTerm.MostPoints,
                $"{table.Source}: {what}, but differences of --order {order} need from {order + 1} to {DifferenceTerm.MostPoints}."
            );
            var (learnt, lost) = term.Learnt(reader, hasConstant);
            if (lost > 0 && term is FusedTerm)
            {
                reader.Warnings.Add(
                    "The data cannot tell some change of the fused coefficients that leaves their differences alone, as when every row has the same sum. That part of their curve is set to zero."
                );
            }

            return learnt;
        }

        DifferenceTerm Fused(string[] names) =>
            Learnt(
                new FusedTerm(names, order, options.Differences?.Among(names)),
                names.Length,
                Invariant($"--fused names {names.Length} columns")
            );
        DifferenceTerm Trend(Column column)
        {
            double[] points = [.. reader.Numbers(column.Name).Distinct().Order()];
            string what = Invariant($"column '{column.Name}' (--trend) has {points.Length} different values");
            return Learnt(new TrendTerm(column.Name, points, order), points.Length, what);
        }

        Term Plain(Column column) =>
            new(
                column.Name,
                categories.Contains(column) ? Term.LevelsOf(table, column, reader.Rows, declared: true) : null,
                penalized(column)
            );
        Expansion[] terms =
        [
            .. fused is [] ? [] : new[] { Fused(Array.ConvertAll(fused, column => column.Name)) },
            .. trends.Select(Trend),
            .. options.HasSecond ? new[] { SecondTerm.Learn(reader, Array.ConvertAll(Second, Plain)) } : [],
            .. Smoothed.Select(column => SmoothTerm.Learn(reader, column)),
            .. groups.Select(own => Group(reader, own)),
        ];
        return terms is [] ? null : terms;
    }

    private GroupTerm Group(RowReader reader, Grouping grouping)
    {
        var term = GroupTerm.Learn(reader, grouping.Factors, grouping.Slope);
        InputException.Require(
            term.Cells.Length < reader.Rows.Length || term.Slope is not null || options.SigmaSetting.IsFixed || options.Weights is not null,
            $"{table.Source}: --group {term.Name} has a level for every row, so its effects cannot be told from the errors. Leave it out, or fix --sigma2."
        );
        return term;
    }

    /// <summary>G, A:B for their combinations, A/B for both A and A:B, and any of those after X| for slopes.</summary>
    private List<Grouping> Groupings(string entry)
    {
        int bar = table.TryFind(entry) is null ? ColumnChoice.Cuts(table, entry, '|').FirstOrDefault(entry.IndexOf('|')) : -1;
        var slope = bar < 0 ? null : table.Named(entry[..bar], "the slope of --group");
        var (found, factors, rest) = (new List<Grouping>(), new List<Column>(), entry[(bar + 1)..]);
        while (
            table.TryFind(rest) is null
            && ColumnChoice
                .Cuts(table, rest, ':')
                .Concat(ColumnChoice.Cuts(table, rest, '/'))
                .DefaultIfEmpty(rest.IndexOfAny([':', '/']))
                .Max()
                is >= 0
                    and var cut
        )
        {
            factors.Add(table.Find(rest[..cut], "--group"));
            found.AddRange(rest[cut] == '/' ? [new([.. factors.Distinct()], slope)] : []);
            rest = rest[(cut + 1)..];
        }

        return [.. found, new([.. factors.Append(table.Find(rest, "--group")).Distinct()], slope)];
    }

    private sealed record Grouping(Column[] Factors, Column? Slope);
}
