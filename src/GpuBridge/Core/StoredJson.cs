using System.Text.Json;
using System.Text.Json.Serialization;

namespace GpuBridge.Core;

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
