using GpuBridge.Core;
using GpuBridge.Tables;

namespace GpuBridge.Studies;

/// <summary>The steps that a study can take on a file before any fit: omit, recode, regress out and scale, on the complete rows.</summary>
internal static class Preparation
{
    public static Table Apply(Table table, DataSettings settings)
    {
        var omitted = settings.Omit.Select(name => table.Named(name, "omit")).ToHashSet();
        Column[] columns = [.. table.Columns.Where(column => !omitted.Contains(column))];
        if (settings is { OneIf: [], ZeroIf: [], RegressOut: [], ScaleAll: false })
        {
            return omitted.Count == 0 ? table : table.With(columns);
        }

        List<string> notes = [.. table.Notes];
        columns = [.. columns.Where(column => !table.Placement.Aside.Contains(column.Name)).Select(table.Readable)];
        int[] rows = Need.CompleteRows(table, columns.Select(Need.Labels), notes);
        InputException.Require(rows.Length >= 2, $"{table.Source} has {rows.Length} complete rows, too few to prepare.");
        var recoded = new Dictionary<Column, double[]>();
        foreach (var (rule, hit) in settings.OneIf.Select(rule => (rule, 1.0)).Concat(settings.ZeroIf.Select(rule => (rule, 0.0))))
        {
            string[] parts = rule.Split('=', 2);
            var column = table.Find(parts[0], "one-if or zero-if");
            string[] labels = column.Labels(rows);
            string? label = labels.ElementAtOrDefault(LevelMatcher.Named(labels, parts[1]));
            InputException.Require(label is not null, $"{table.Source}: column '{column.Name}' is never '{parts[1]}'.");
            recoded[column] = Array.ConvertAll(rows, row => column.Label(row) == label ? hit : 1 - hit);
        }

        Column[] groups = [.. settings.RegressOut.Select(name => table.Find(name, "regress-out"))];
        double[][] basis = Dense.Orthonormalize(
            groups.SelectMany(group =>
                group.Labels(rows).Select(level => Array.ConvertAll(rows, row => group.Label(row) == level ? 1.0 : 0))
            )
        );
        return new(table.Source, [.. columns.Except(groups).Select(Prepare)], notes);

        Column Prepare(Column column)
        {
            double[] values =
                recoded.GetValueOrDefault(column) ?? (table.Numbers(column.Name) is var all ? Array.ConvertAll(rows, row => all[row]) : []);
            double before = Math.Sqrt(Blas.Dot(values, values));
            Dense.Orthogonalize(values, basis);
            double sd = Math.Sqrt(Blas.Variance(values));
            InputException.Require(
                sd > 1e-12 * before,
                $"{table.Source}: column '{column.Name}' is constant once it is prepared. Add it to omit."
            );
            Blas.Affine<double>(values, settings.ScaleAll ? -Blas.Mean(values) : 0, settings.ScaleAll ? 1 / sd : 1);
            return Column.Of(column.Name, values);
        }
    }
}
