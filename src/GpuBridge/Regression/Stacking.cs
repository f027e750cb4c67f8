using GpuBridge.Families;

namespace GpuBridge.Regression;

/// <summary>Gives each linear predictor of a row a row of its own, and each coefficient a column. The moves then need to know of only one.</summary>
internal static class Stacking
{
    public static RegressionData Of(RegressionData data, FamilyModel family)
    {
        if (family.Stacked(data.Outcomes) is not var (sources, outcomes))
        {
            return data;
        }

        var places = Enumerable.Range(0, sources.Length).ToLookup(n => sources[n].Row);
        int[][] rows = [.. Enumerable.Range(0, data.Rows).Select(i => places[i].ToArray())];
        IEnumerable<Predictor> Columns(Predictor column, bool intercept)
        {
            var coefficients = Enumerable
                .Range(0, family.Predictors)
                .Select(k => family.Coefficient(column.Name, column.Penalized, k))
                .ToArray();
            var entries = new OrderedDictionary<string, (List<int> Rows, List<double> Values)>(
                coefficients
                    .Select(own => own?.Name)
                    .OfType<string>()
                    .Distinct()
                    .Select(name => KeyValuePair.Create(name, (new List<int>(), new List<double>())))
            );
            var own = Array.ConvertAll(coefficients, each => each is var (name, _) ? entries[name] : default);
            void Add(int row, int predictor, double value)
            {
                if (value != 0 && coefficients[predictor] is var (_, sign))
                {
                    own[predictor].Rows.Add(row);
                    own[predictor].Values.Add(sign * value);
                }
            }

            foreach (var (k, value) in column.Values.Index())
            {
                Array.ForEach(rows[column.RowOf(k)], n => Add(n, sources[n].Predictor, value));
            }

            foreach (int gap in intercept ? places[-1] : [])
            {
                Add(gap, sources[gap].Predictor, 1);
                Add(gap, sources[gap].Predictor + 1, -1);
            }

            double spread = column.SpreadOver(data.Rows);
            return entries.Select(
                (each, k) =>
                    column with
                    {
                        Name = each.Key,
                        Values = [.. each.Value.Values],
                        Rows = [.. each.Value.Rows],
                        Borrowed = false,
                        Spread = spread,
                        Loops = column.Loops is var (loops, parts) ? new(Array.ConvertAll(loops, n => n * entries.Count + k), parts) : null,
                    }
            );
        }

        Predictor[] columns = [.. data.Predictors.SelectMany((column, j) => Columns(column, j == 0 && data.HasIntercept))];
        string? twice = columns.CountBy(column => column.Name).FirstOrDefault(name => name.Value > 1).Key;
        InputException.Require(twice is null, $"{data.Source}: two coefficients would be named '{twice}'. Rename that column.");
        var stacked = data with
        {
            Predictors = columns,
            Response = outcomes.Response,
            Weights = outcomes.Weights,
            Columns = outcomes.Columns,
            Offset = data.Offset is { } offset
                ? Array.ConvertAll(
                    sources,
                    own => own.Row < 0 || family.Coefficient("offset", true, own.Predictor) is null ? 0 : offset[own.Row]
                )
                : null,
            Classes = (family as ClassFamily)?.Classes,
        };

        // Where each class has coefficients of its own, a column is zero in the rows of all the others.
        return data.IsSparse || family.Contrasts.Size > 1 ? stacked : stacked.Settled(dense: true);
    }
}
