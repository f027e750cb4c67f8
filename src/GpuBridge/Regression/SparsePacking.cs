using GpuBridge.Engines;

namespace GpuBridge.Regression;

/// <summary>Lays out the sparse matrices that multiply a chain's slots.</summary>
internal static class SparsePacking
{
    public static SparseSums Sums(this Packer packer, int[] starts, Slot[] slots, double[] values) =>
        new()
        {
            Starts = packer.Entries<int>(starts),
            Slots = packer.Entries<Slot>(slots),
            Values = packer.Constants(values),
        };

    public static SparseSums Sums(this Packer packer, SparseRow[] rows, Func<int, Slot> slot)
    {
        List<int> starts = [0];
        Array.ForEach(rows, row => starts.Add(starts[^1] + row.Places.Length));
        return packer.Sums([.. starts], [.. rows.SelectMany(row => row.Places).Select(slot)], [.. rows.SelectMany(row => row.Values)]);
    }
}
