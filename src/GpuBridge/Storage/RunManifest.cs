using System.Text.Json;
using System.Text.Json.Serialization;

namespace GpuBridge;

/// <summary>
/// A stored run's <c>run.json</c>: what was asked, of which data, and how to read the draws. docs/runs.md describes the format.
/// </summary>
internal sealed record RunManifest
{
    public const int CurrentFormat = 1;

    public int FormatVersion { get; init; } = CurrentFormat;

    /// <summary>The command: <c>fit</c> or <c>classify</c>.</summary>
    public required string Kind { get; init; }

    public required string InputSha256 { get; init; }

    public required ulong Seed { get; init; }

    /// <summary>Every setting that decides the draws. A run resumes only if all are the same.</summary>
    public required JsonElement Settings { get; init; }

    public required int Chains { get; init; }

    /// <summary>The numbers in a draw, including any after the named <see cref="Quantities"/>.</summary>
    public required int Width { get; init; }

    public required Quantity[] Quantities { get; init; }

    public RegressionModel? Model { get; init; }

    /// <summary>The draws in each chunk of <c>draws.bin</c>; present once the run has finished.</summary>
    public int[]? Chunks { get; init; }
}

/// <summary>What prediction needs of a fitted regression.</summary>
/// <param name="Encoder">How rows become predictors.</param>
/// <param name="Family">The family's name.</param>
/// <param name="NoiseQ">The robust family's shape.</param>
/// <param name="Sigma2">The errors' variance, if it was not sampled.</param>
/// <param name="Spreads">Each coefficient's predictor's standard deviation, in the order of the summary.</param>
internal sealed record RegressionModel(Encoder Encoder, string Family, double? NoiseQ, double? Sigma2, double[] Spreads);

internal static class StoredJson
{
    public static JsonSerializerOptions Options { get; } =
        new()
        {
            PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
            NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
            RespectNullableAnnotations = true,
            RespectRequiredConstructorParameters = true,
            WriteIndented = true,
        };

    /// <summary>Parses a stored file, and turns any damage into an error that names it.</summary>
    public static T Read<T>(string path, Func<T?> parse)
        where T : class
    {
        try
        {
            return parse() ?? throw new JsonException("It holds nothing.");
        }
        catch (Exception error)
            when (error
                    is JsonException
                        or IOException
                        or InvalidOperationException
                        or KeyNotFoundException
                        or FormatException
                        or ArgumentException
            )
        {
            throw new InputException($"{path} is missing or damaged: {error.Message}", error);
        }
    }
}
