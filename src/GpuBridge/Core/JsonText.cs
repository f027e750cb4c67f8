using System.Collections;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace GpuBridge.Core;

/// <summary>JSON without reflection, which would cost a small fit more time than its sampling.</summary>
internal static class JsonText
{
    public static string Object(Action<Utf8JsonWriter> members)
    {
        using var stream = new MemoryStream();
        using (
            var writer = new Utf8JsonWriter(
                stream,
                new()
                {
                    Indented = true,
                    NewLine = "\n",
                    Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
                }
            )
        )
        {
            writer.WriteStartObject();
            members(writer);
            writer.WriteEndObject();
        }

        return Encoding.UTF8.GetString(stream.ToArray());
    }

    public static string Of(IEnumerable<KeyValuePair<string, object?>> members) => Object(writer => writer.Members(members));

    public static void Members(this Utf8JsonWriter writer, IEnumerable<KeyValuePair<string, object?>> members)
    {
        foreach (var (name, value) in members)
        {
            writer.Member(name, value);
        }
    }

    public static void Member(this Utf8JsonWriter writer, string name, object? value)
    {
        writer.WritePropertyName(name);
        writer.Value(value);
    }

    /// <summary>A number, or NaN for null.</summary>
    public static double Number(this JsonElement element, string name) =>
        element.GetProperty(name) is { ValueKind: not JsonValueKind.Null } value ? value.GetDouble() : double.NaN;

    public static double? NumberOrNull(this JsonElement element, string name) =>
        element.Number(name) is var value && double.IsNaN(value) ? null : value;

    public static string[] Strings(this JsonElement element, string name) =>
        [.. element.GetProperty(name).EnumerateArray().Select(item => item.GetString()!)];

    /// <summary>Writes text, a number, a truth value, or a list or dictionary of them. A number that is not finite becomes null.</summary>
    private static void Value(this Utf8JsonWriter writer, object? value)
    {
        switch (value)
        {
            case string text:
                writer.WriteStringValue(text);
                break;
            case bool truth:
                writer.WriteBooleanValue(truth);
                break;
            case double number when double.IsFinite(number):
                writer.WriteNumberValue(number);
                break;
            case int
            or long
            or ulong:
                writer.WriteRawValue(Invariant($"{value}"));
                break;
            case IDictionary members:
                writer.WriteStartObject();
                foreach (DictionaryEntry member in members)
                {
                    writer.Member((string)member.Key, member.Value);
                }

                writer.WriteEndObject();
                break;
            case IEnumerable items:
                writer.WriteStartArray();
                foreach (object? item in items)
                {
                    writer.Value(item);
                }

                writer.WriteEndArray();
                break;
            case null
            or double:
                writer.WriteNullValue();
                break;
            default:
                writer.WriteStringValue(value is Enum ? value.ToString()!.ToLowerInvariant() : value.ToString());
                break;
        }
    }
}
