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

    /// <summary>Whether it has two values among some ascending rows, or else among all.</summary>
    public bool Varies(int[]? rows, int count)
    {
        double[] values = [.. Values.Where((_, k) => rows is null || Array.BinarySearch(rows, Rows[k]) >= 0)];
        return values.Length > 0 && (values.Length < (rows?.Length ?? count) || values.Min() < values.Max());
    }

    /// <summary>A copy for other rows, given each row's new place, which is −1 where it is left out.</summary>
    public (double[] Values, int[]? Rows) Among(int[] places)
    {
        int[] kept = [.. Enumerable.Range(0, Rows.Length).Where(k => places[Rows[k]] >= 0).OrderBy(k => places[Rows[k]])];
        return (Array.ConvertAll(kept, k => Values[k]), Array.ConvertAll(kept, k => places[Rows[k]]));
    }
}
