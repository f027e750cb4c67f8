using GpuBridge.Families;
using GpuBridge.Tables;

namespace GpuBridge.Regression;

/// <summary>Decides a fit's <see cref="Encoder"/> from its table and its options, and says what looks like a mistake in them.</summary>
internal sealed class EncoderChoice(Table table, FitOptions options, List<string> warnings)
{
    public bool SkipsWeightless { get; init; } = true;

    /// <summary>Whether the model has a level, and no intercept to give it.</summary>
    private bool NeedsLevel => !options.Intercept && options.FamilyModel.HasLevel;

    public (Encoder Encoder, RegressionData Data) Learn(string responseName)
    {
        var (encoder, rows) = Choose(responseName);
        var data = encoder.Encode(table, rows, options.FamilyModel, warnings);
        Plausibility.Check(
            data with
            {
                Predictors = [.. data.Predictors.Where(own => own.Spread is null)],
            },
            (encoder.Response, options.FamilyModel.Observed(encoder, data.Outcomes).Values),
            table.Dialect.Missing,
            warnings
        );
        data = options.KeepsSparse ? data : data.Settled();
        if (encoder is { Weights: { } name, RelativeWeights: false } && table.Find(name, "--weights") is var weights)
        {
            CheckCounts(data with { Weights = [.. rows.Select(row => weights.Numbers[row])] }, name);
        }

        return (encoder, Stacking.Of(data, (options with { Classes = encoder.Labels ?? [] }).FamilyModel));
    }

    /// <summary>The encoder, and the complete rows.</summary>
    public (Encoder Encoder, int[] Rows) Choose(string responseName)
    {
        var response = Role(responseName, "--response")!;
        Column? offset = Role(options.Offset, "--offset"),
            weights = Role(options.Weights, "--weights");
        var family = options.FamilyModel;
        var named = family.Named(table, response.Name, Role);
        Need[] roles =
        [
            .. (named with { Inputs = null }).Needs(name => table.Find(name, ""), withResponse: true),
            .. ((Column?[])[offset, weights]).OfType<Column>().Select(column => new Need(column, false)),
        ];
        var expanded = new ExpansionChoice(table, options);

        // A column that a text names is a predictor only if it is asked for.
        Column[] inputs = [.. (named.Inputs ?? []).Select(name => table.Find(name, ""))];
        var columns = ColumnChoice.Predictors(
            table,
            options.Predictors is { } listed ? [.. listed, .. expanded.Smoothed.Select(column => column.Name)] : null,
            options.Drop,
            [.. roles.Select(need => need.Column), .. expanded.Taken]
        );
        columns = options.Predictors is null && inputs is not [] ? [.. columns.Except(inputs.Except(expanded.Smoothed))] : columns;
        var declared = ColumnChoice.Declared(table, options.Categorical, [.. columns, .. expanded.Taken, .. expanded.Second]);
        var clash =
            expanded.Smoothed.FirstOrDefault(column => !columns.Contains(column) || declared.Contains(column))
            ?? expanded.Needs.Select(need => need.Column).FirstOrDefault(column => column == response);
        InputException.Require(clash is null, $"{table.Source}: the options give column '{clash?.Name}' two roles.");
        var flat = ColumnChoice.Among(table, options.Unpenalized, "--unpenalized", [.. columns, .. expanded.Second]);
        string? taken = options.HasSecond
            ? columns.Select(column => column.Name).FirstOrDefault(name => family.Coefficient(name, true, 0) is null)
            : null;
        InputException.Require(
            taken is null,
            $"{table.Source}: a name like '{taken}' is kept for the second linear predictor. Rename that column."
        );
        HashSet<Column> categorical = [.. columns.Where(column => Term.IsCategorical(table, column, declared.Contains(column)))];
        bool Penalized(Column column) => !options.Flat && !flat.Contains(column);

        // A constant is of use only as the user's own intercept.
        bool IsIntercept(Column column) =>
            NeedsLevel && !Penalized(column) && !categorical.Contains(column) && column.Numbers.ContainsAnyExcept(0, double.NaN);
        var (kept, rows) = Varying(
            Encoder.Counted(table, SkipsWeightless ? [weights?.Name, named.Trials] : []),
            [.. roles, .. expanded.Needs, .. inputs.Select(column => new Need(column, false))],
            [.. columns.Select(column => new Need(column, categorical.Contains(column)))],
            categorical,
            IsIntercept
        );
        InputException.Require(
            kept.Length > 0 || options.HasIntercept || expanded.Needs.Any(),
            $"{table.Source}: there is no predictor that varies and no intercept, so nothing to fit."
        );
        Term[] terms =
        [
            .. kept.Select(column => new Term(
                column.Name,
                categorical.Contains(column) ? Term.LevelsOf(table, column, rows, declared.Contains(column)) : null,
                Penalized(column)
            )
            {
                PartOf = table.Placement.PartOf.GetValueOrDefault(column.Name),
            }),
        ];

        // Either of two levels gives the same prior as the reference.
        terms = Array.ConvertAll(
            terms,
            term => options.HasAllLevels && term is { Penalized: true, Levels.Length: > 2 } ? term with { AllLevels = true } : term
        );
        warnings.AddRange(
            kept.Zip(terms)
                .Where(pair => pair.Second.Levels is not null)
                .SelectMany(pair => Term.Doubts(pair.First, pair.Second.Levels!, rows, declared.Contains(pair.First)))
        );
        warnings.AddRange(ColumnChoice.Counters(options.Predictors is null ? kept.Except(categorical) : []));

        // Without an intercept, nothing else would give the first level a mean of its own.
        int first = Array.FindIndex(terms, term => term.Levels is not (null or ["FALSE", "TRUE"]));
        if (first >= 0 && NeedsLevel && kept.All(column => Varies(column, rows, categorical.Contains(column))))
        {
            terms[first] = terms[first] with { AllLevels = true };
        }

        var learnt = family.Learn(named, table, rows);
        var encoder = new Encoder(response.Name, learnt.Labels, options.HasIntercept, terms, offset?.Name, weights?.Name)
        {
            Parameter = family.Parameters.FirstOrDefault()?.Name,
            MoreParameters = family.Parameters is [_, _, ..] all ? [.. all.Skip(1).Select(own => own.Name)] : null,
            Inputs = learnt.Inputs,
            MeanInputs = learnt.MeanInputs,
            HasSignal = options.Adapts,
            Trials = learnt.Trials,
            Event = learnt.Event,
            Strata = learnt.Strata,
            Entry = learnt.Entry,
            Expansions = expanded.Learn(
                new(table, rows, table.Dialect.Decimal ?? '.', warnings),
                hasConstant: !NeedsLevel
                    || terms.Any(term => term is { AllLevels: true, Penalized: false })
                    || kept.Any(column => !Varies(column, rows, categorical.Contains(column))),
                Penalized
            ),
            Dialect = table.Dialect,
            RelativeWeights = options.WeightKind == WeightKind.Relative,
            SkipsWeightless = SkipsWeightless && (weights?.Name ?? learnt.Trials) is not null,
        };
        encoder = options.Impute is null
            ? encoder
            : encoder with
            {
                Terms = Array.ConvertAll(terms, term => encoder.WithMeans(term, table, rows)),
            };
        return (encoder, rows);
    }

    private static bool Varies(Column column, IEnumerable<int> rows, bool categorical)
    {
        if (column.Nonzeros is { } nonzeros && !categorical)
        {
            return nonzeros.Varies(rows as int[], column.Count);
        }

        int first = rows.FirstOrDefault();
        return categorical
            ? rows.Any(row => column.Level(row) != column.Level(first))
            : rows.Any(row => Math.Abs(column.Numbers[row] - column.Numbers[first]) > 1e-14 * Math.Abs(column.Numbers[row]));
    }

    private Column? Role(string? name, string flag)
    {
        var column = name is null ? null : table.Find(name, flag);
        InputException.Require(
            column is null || !Enumerable.Range(0, table.Rows).All(column.IsMissing),
            $"{table.Source}: column '{column?.Name}' ({flag}) has no values."
        );
        return column;
    }

    /// <summary>The predictors that vary, and the complete rows. A column that is left out costs no row.</summary>
    private (Column[] Kept, int[] Rows) Varying(
        int[] counted,
        Need[] roles,
        List<Need> predictors,
        HashSet<Column> categorical,
        Func<Column, bool> isIntercept
    )
    {
        List<string> constant = [],
            dropped = [];
        bool LeaveOut(Func<Need, IEnumerable<int>> rows)
        {
            HashSet<Need> useless =
            [
                .. predictors.Where(need =>
                    !Varies(need.Column, rows(need), categorical.Contains(need.Column)) && !isIntercept(need.Column)
                ),
            ];
            constant.AddRange(predictors.Where(useless.Contains).Select(need => need.Column.Name));
            return predictors.RemoveAll(useless.Contains) > 0;
        }

        IEnumerable<int> Having(Need need, int[] rows) =>
            need.Column.NumberCount == table.Rows ? rows : rows.Where(row => !need.Lacks(row));

        LeaveOut(need => Having(need, counted));
        int[] complete;
        do
        {
            dropped.Clear();
            bool gaps = predictors.Exists(need => need.Column.NumberCount < table.Rows && counted.Any(need.Lacks));
            complete = options.Impute is null
                ? Need.CompleteRows(
                    table,
                    [.. roles, .. predictors],
                    dropped,
                    counted,
                    gaps ? " --impute mean keeps those that lack only predictors." : ""
                )
                : Need.CompleteRows(table, roles, dropped, counted);
            InputException.Require(
                complete.Length >= 2,
                $"{table.Source}: a fit needs at least 2 complete rows, and there are {complete.Length}. {dropped.FirstOrDefault()}"
            );
        } while (LeaveOut(need => Having(need, complete)));

        warnings.AddRange(dropped);
        if (predictors.Sum(need => complete.LongLength - Having(need, complete).Count()) is > 0 and var filled)
        {
            warnings.Add(
                Invariant(
                    $"{filled} missing values of predictors were replaced by their columns' means. The intervals take those for known."
                )
            );
        }

        if (constant.Count > 0)
        {
            warnings.Add($"Columns that are constant or empty in the rows used were left out: {Table.Listed(constant, most: 200)}.");
        }

        return ([.. predictors.Select(need => need.Column)], complete);
    }

    /// <summary>A weight of w counts as w rows, so other kinds of weight give intervals that are far too wide or too narrow.</summary>
    private void CheckCounts(RegressionData data, string name)
    {
        const double ManyRepeats = 100,
            SomeRepeats = 10;
        const string Remedy = "For survey, precision or other relative weights give --weight-kind relative";
        double[] weights = [.. data.Weights!.Where(weight => weight > 0).Order()];
        string total = Invariant($"the {weights.Length} rows count as {data.TotalWeight:#,0.##}");
        InputException.Require(
            data.TotalWeight > Math.Max(1.5, data.Predictors.Count(predictor => !predictor.Penalized)) || weights[0] >= 1,
            $"{table.Source}: the weights in column '{name}' are counts of rows, and {total}, too few for a fit. {Remedy}."
        );

        // Measurements seldom repeat ten times, and nothing much repeats a hundred times in every row.
        static bool IsMeasured(double[] values) => 2 * values.Where(value => !double.IsInteger(value)).Distinct().Count() > values.Length;
        double typical = weights[weights.Length / 2];
        bool counts =
            weights.All(double.IsInteger)
            && weights[0] < ManyRepeats
            && (typical < SomeRepeats || !data.Predictors.Select(predictor => predictor.Values).Prepend(data.Response).Any(IsMeasured));
        if (!counts && options.WeightKind is null)
        {
            warnings.Add(
                $"The weights in column '{name}' were taken as counts of rows, but do not look like counts: {total}, which sets the width of every interval. {Remedy}; if they are counts, --weight-kind frequency."
            );
        }
    }
}
