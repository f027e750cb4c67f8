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

    public static void WriteSealed<T>(string path, T value) =>
        AtomicFile.Write(path, stream => stream.Write(Checksum.Seal(JsonSerializer.SerializeToUtf8Bytes(value, Options))));

    public static JsonDocument ReadSealed(string path) =>
        Read(
            path,
            () =>
                File.ReadAllBytes(path) is var bytes && Checksum.IsIntact(bytes)
                    ? JsonDocument.Parse(bytes)
                    : throw new JsonException("Its checksum is wrong. Restore it from a copy, or start again with --overwrite.")
        );
}
