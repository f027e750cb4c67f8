namespace GpuBridge;

/// <summary>Which comes first in a date like 01/02/2024.</summary>
[System.Text.Json.Serialization.JsonConverter(typeof(System.Text.Json.Serialization.JsonStringEnumConverter<DateOrder>))]
public enum DateOrder
{
    /// <summary>The day.</summary>
    Dmy,

    /// <summary>The month.</summary>
    Mdy,
}

/// <summary>How to read a file where it cannot tell by itself. The command line has flags of the same names.</summary>
public sealed record ReadOptions
{
    /// <summary>What separates cells: one character, <c>tab</c>, or <c>space</c> for aligned text.</summary>
    public string? Delimiter { get; init; }

    /// <summary>The decimal mark: <c>.</c> or <c>,</c>.</summary>
    [System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1720", Justification = "The name of the flag --decimal.")]
    public string? Decimal { get; init; }

    /// <summary>The text's encoding, such as <c>windows-1250</c>.</summary>
    public string? Encoding { get; init; }

    /// <summary>The lines above the header.</summary>
    public int? Skip { get; init; }

    /// <summary>The name of a workbook's sheet.</summary>
    public string? Sheet { get; init; }

    /// <summary>The table's cells, header included, such as <c>B3:F62</c> or <c>B3:F</c>. No row within it is taken for a total or a note.</summary>
    public string? Range { get; init; }

    /// <summary>A second file, with more columns for the same rows: the response of a Matrix Market file, say.</summary>
    public string? With { get; init; }

    /// <summary>The words or numbers that mean a missing value, in place of the usual ones. A blank always does.</summary>
    public IReadOnlyList<string>? Missing { get; init; }

    /// <summary>Columns of dates, which become days since 1970-01-01.</summary>
    public IReadOnlyList<string> Dates { get; init; } = [];

    /// <summary>The order in those dates, where they leave it open.</summary>
    public DateOrder? DateOrder { get; init; }

    /// <summary>Whether a file whose first row is all numbers is data without a header, as a matrix is.</summary>
    internal bool HeaderOptional { get; init; }

    /// <summary>Whether a first row that is all numbers names the columns, as the wavelengths of spectra do.</summary>
    public bool NamesMayBeNumbers { get; init; }

    /// <summary>Whether a fit will settle a decimal mark that the file leaves open.</summary>
    internal bool MarkMayStayOpen { get; init; }

    /// <summary>An entry may be several words with commas between.</summary>
    internal string[]? MissingWords =>
        Missing is null ? null : [.. Missing.SelectMany(entry => entry.Split(',')).Select(Tables.Cells.Clean)];
}
