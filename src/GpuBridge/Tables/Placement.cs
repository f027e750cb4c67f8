namespace GpuBridge.Tables;

/// <summary>Where a table's rows stood in their file, and what stood around them.</summary>
internal sealed record Placement
{
    /// <summary>Each row's line in a text, or row in a sheet.</summary>
    public int[]? Lines { get; init; }

    public bool IsText { get; init; }

    /// <summary>Each row's number among the file's, blank ones included.</summary>
    public int[]? Positions { get; init; }

    /// <summary>The blank rows after the last, as in <c>,,</c>.</summary>
    public int TrailingBlanks { get; init; }

    /// <summary>The empty lines after the last row. They are rows only where something else says that they must be.</summary>
    public int TrailingLines { get; init; }

    /// <summary>The totals and notes below the table.</summary>
    public Record[] Foot { get; init; } = [];

    /// <summary>Each column's place among a record's cells.</summary>
    public Dictionary<string, int> Places { get; init; } = [];

    /// <summary>The columns of notes beside the table, and the keys of a join. They are used only when they are named.</summary>
    public string[] Aside { get; init; } = [];

    /// <summary>The names of the rows, which are no column of the table.</summary>
    public Column? RowNames { get; init; }

    /// <summary>The columns that the file itself declares to be categories.</summary>
    public string[] Categories { get; init; } = [];

    /// <summary>See <see cref="Term.PartOf"/>.</summary>
    public Dictionary<string, string> PartOf { get; init; } = [];

    /// <summary>The incomplete rows that the program which wrote the table has left out.</summary>
    public int Dropped { get; init; }
}
