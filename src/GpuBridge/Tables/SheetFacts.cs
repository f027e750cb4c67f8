namespace GpuBridge.Tables;

/// <summary>What ExcelDataReader does not tell of a sheet. Rows count from 1, and columns from 0.</summary>
internal sealed class SheetFacts
{
    /// <summary>The rows up to the last that has a value, if known. Formatting alone can reach a million.</summary>
    public int? Rows { get; set; }

    public int? Columns { get; set; }

    /// <summary>The cells of formulas that failed, which the reader gives as blanks.</summary>
    public Dictionary<(int Row, int Column), string> Errors { get; } = [];

    /// <summary>The rows with a formula that sums up its own column.</summary>
    public HashSet<int> Totals { get; } = [];
}
