namespace GpuBridge;

/// <summary>A file, option or request that cannot be used. The message names the place and the cause, and options by their flags.</summary>
public sealed class InputException : Exception
{
    /// <summary>An error with the given message.</summary>
    public InputException(string message)
        : base(message) { }

    /// <summary>An error with the given message and cause.</summary>
    public InputException(string message, Exception innerException)
        : base(message, innerException) { }

    /// <summary>Whether the request is sound, and only this machine or device lacks the memory or the disk for it.</summary>
    internal bool IsShortage { get; init; }

    internal static void Require([System.Diagnostics.CodeAnalysis.DoesNotReturnIf(false)] bool condition, FormattableString message)
    {
        if (!condition)
        {
            throw new InputException(Invariant(message));
        }
    }
}
