namespace GpuBridge.Tables;

/// <summary>A row of cells, and the line on which it starts. An empty line has no cells.</summary>
internal readonly record struct Record(string[] Cells, int Line)
{
    /// <summary>Whether its workbook marks it as a row of totals.</summary>
    public bool IsTotal { get; init; }

    /// <summary>The blank records before it in the file.</summary>
    public int Blanks { get; init; }

    /// <summary>The empty lines before it in the file.</summary>
    public int EmptyLines { get; init; }

    public bool IsBlank => !Array.Exists(Cells, cell => !string.IsNullOrWhiteSpace(cell) && cell != "\u001A");

    public int Filled => Cells.Count(cell => !string.IsNullOrWhiteSpace(cell));

    /// <summary>The cells up to the last that is filled.</summary>
    public int Extent => Array.FindLastIndex(Cells, cell => !string.IsNullOrWhiteSpace(cell)) + 1;

    public string Cell(int j) => (uint)j < Cells.Length ? Cells[j] : "";

    public bool Has(int j) => !string.IsNullOrWhiteSpace(Cell(j));
}
