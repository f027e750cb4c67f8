namespace GpuBridge.Tables;

/// <summary>The cells of a sparse column that are not zero, in the order of their rows. None is missing.</summary>
internal sealed record Nonzeros(int[] Rows, double[] Values)
{
    /// <summary>From cells in any order. <paramref name="twice"/> makes the error for a cell whose row has come before.</summary>
    public static Nonzeros Of(IEnumerable<(int Row, double Value, int Place)> cells, Func<int, InputException> twice)
    {
        (int Row, double Value, int Place)[] sorted = [.. cells.OrderBy(cell => cell.Row)];
        for (int k = 1; k < sorted.Length; k++)
        {
            if (sorted[k].Row == sorted[k - 1].Row)
            {
                throw twice(sorted[k].Place);
            }
        }

        sorted = Array.FindAll(sorted, cell => cell.Value != 0);
        return new(Array.ConvertAll(sorted, cell => cell.Row), Array.ConvertAll(sorted, cell => cell.Value));
    }

    /// <summary>The columns of a matrix in compressed sparse column form, which has <paramref name="height"/> rows.</summary>
    public static Nonzeros[] OfColumns(IReadOnlyList<string> names, int[] starts, int[] rows, double[] values, int height)
    {
        InputException.Require(
            starts.Length == names.Count + 1
                && starts[0] == 0
                && starts.SequenceEqual(starts.Order())
                && starts[^1] == rows.Length
                && rows.Length == values.Length,
            $"The starts of {names.Count} sparse columns are {names.Count + 1} numbers that rise from 0 to the count of the rows and of the values."
        );
        InputException Error(int j, int entry, string cause) => new(Invariant($"Sparse column '{names[j]}', entry {entry}: {cause}."));
        (int, double, int) Cell(int j, int entry) =>
            (uint)rows[entry] >= height ? throw Error(j, entry, Invariant($"the row is {rows[entry]}, but must be from 0 to {height - 1}"))
            : Math.Abs(values[entry]) <= 1e100 ? (rows[entry], values[entry], entry)
            : throw Error(j, entry, "the value is not a finite number");
        return
        [
            .. names.Select(
                (_, j) =>
                    Of(
                        Enumerable.Range(starts[j], starts[j + 1] - starts[j]).Select(entry => Cell(j, entry)),
                        entry => Error(j, entry, "its row has come before")
                    )
            ),
        ];
    }

    /// <summary>Whether it has two values among some ascending rows, or else among all.</summary>
    public bool Varies(int[]? rows, int count)
    {
        double[] values = Within(rows);
        return values.Length > 0 && (values.Length < (rows?.Length ?? count) || values.Min() < values.Max());
    }

    /// <summary>Its values in some ascending rows, or else in all.</summary>
    public double[] Within(int[]? rows) => [.. Values.Where((_, k) => rows is null || Array.BinarySearch(rows, Rows[k]) >= 0)];

    /// <summary>A copy for other rows, given each row's new place, which is −1 where it is left out.</summary>
    public (double[] Values, int[]? Rows) Among(int[] places)
    {
        int[] kept = [.. Enumerable.Range(0, Rows.Length).Where(k => places[Rows[k]] >= 0).OrderBy(k => places[Rows[k]])];
        return (Array.ConvertAll(kept, k => Values[k]), Array.ConvertAll(kept, k => places[Rows[k]]));
    }

    /// <summary>Those of some ascending rows, numbered by their places there.</summary>
    public Nonzeros Only(int[] rows)
    {
        var found = rows.Select((row, place) => (Place: place, At: Array.BinarySearch(Rows, row))).Where(own => own.At >= 0).ToArray();
        return new(Array.ConvertAll(found, own => own.Place), Array.ConvertAll(found, own => Values[own.At]));
    }
}
