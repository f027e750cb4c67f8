using System.Globalization;

namespace GpuBridge.Options;

/// <summary>An option by name, as the command line and study files both spell it.</summary>
/// <param name="Name">The flag without its dashes.</param>
/// <param name="Value">What its value looks like, for help; null for a switch.</param>
/// <param name="Help">What it does.</param>
/// <param name="Apply">Sets it from text. A switch gets "true" or "false".</param>
/// <param name="Repeats">Whether it may be given several times, each adding to a list.</param>
internal sealed record OptionSpec<T>(string Name, string? Value, string Help, Func<T, string, T> Apply, bool Repeats = false)
{
    public T Set(T options, string text)
    {
        try
        {
            return Apply(options, text);
        }
        catch (InputException error) when (!error.Message.StartsWith("--", StringComparison.Ordinal))
        {
            throw new InputException($"--{Name}: {error.Message}", error);
        }
    }
}

/// <summary>Reads options' values, in the same way in every locale.</summary>
internal static class OptionText
{
    public static int Whole(string text) =>
        int.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out int value)
            ? value
            : throw new InputException($"'{text}' is not a whole number of at most {int.MaxValue}.");

    public static ulong Seed(string text) =>
        ulong.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out ulong value)
            ? value
            : throw new InputException($"'{text}' is not a whole number from 0 to 2^64 - 1.");

    public static double Number(string text) =>
        Interval.Numbers(text, ':') is [var value] ? value : throw new InputException($"'{text}' is not a number.");

    public static bool Truth(string text) =>
        bool.TryParse(text, out bool value) ? value : throw new InputException($"'{text}' is not true or false.");

    public static T Choice<T>(string text)
        where T : struct, Enum =>
        text.All(char.IsAsciiLetter) && Enum.TryParse(text, ignoreCase: true, out T value)
            ? value
            : throw new InputException($"'{text}' is not one of {string.Join(", ", Enum.GetNames<T>()).ToLowerInvariant()}.");
}
