namespace GpuBridge;

/// <summary>One replicate's data.</summary>
/// <param name="Table">The rows to fit.</param>
/// <param name="Response">The name of the response's column.</param>
/// <param name="Truth">True values by parameter name. Coefficients are scored and ranked; <c>tau2</c>, <c>sigma2</c> and <c>q</c> are ranked.</param>
/// <param name="Test">Fresh rows on which to measure prediction error, if any.</param>
public sealed record SimulatedData(Table Table, string Response, IReadOnlyDictionary<string, double> Truth, Table? Test = null);

/// <summary>One point of a study's grid.</summary>
/// <param name="Labels">The names and values of its axes, which become the first columns of the results.</param>
/// <param name="Options">The model and the sampling. Its seed, device and folder are the study's to set.</param>
/// <param name="Generate">Makes a replicate's data from the generator that it is given, and from nothing else. It may be called on several threads.</param>
public sealed record StudyCell(IReadOnlyDictionary<string, string> Labels, FitOptions Options, Func<Random, SimulatedData> Generate)
{
    /// <summary>Cells with the same number here get the same data; by default all do, given the same generator.</summary>
    internal int DataStream { get; init; }

    /// <summary>What its fits' seeds follow from, if not from all that it is. Cells that differ only in form share it, and so start alike.</summary>
    internal int? SeedCell { get; init; }

    /// <summary>Its number in its folder's journal.</summary>
    internal int Number { get; init; }

    /// <summary>The points of earlier data sections that were left out for want of a file. Format 1 counted them.</summary>
    internal int SkippedBefore { get; init; }

    /// <summary>Whether the data are a file's. Such a cell's fits keep figures for each chain.</summary>
    internal bool IsReal { get; init; }

    /// <summary>Whether a fit fails if the truth names something that it has no estimate of.</summary>
    internal bool NeedsWholeTruth { get; init; }

    /// <summary>Roughly the memory that one fit takes in a batch.</summary>
    internal double BytesPerFit { get; init; } = 4 << 20;

    /// <summary>What identifies the cell's data: the generator's settings, or the file's hash.</summary>
    internal string DataIdentity { get; init; } = "";
}
