using GpuBridge.Results;

namespace GpuBridge;

/// <summary>The fit of one of many data sets, without its draws.</summary>
public sealed class SetFit
{
    internal SetFit(string name, string response) => (Name, Response) = (name, response);

    /// <summary>The data set's name.</summary>
    public string Name { get; }

    /// <summary>Its response.</summary>
    public string Response { get; }

    /// <summary>As <see cref="RunResult.Parameters"/>; empty if the fit failed.</summary>
    public IReadOnlyList<ParameterSummary> Parameters { get; internal init; } = [];

    /// <summary>Whether every check passed.</summary>
    public bool Converged { get; internal init; }

    /// <summary>Failed checks first, and then what else was noticed.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>Why there is no result, if there is none.</summary>
    public string? Error { get; internal init; }

    internal string Message => Error ?? string.Join(' ', Warnings);

    /// <summary>For pooling: evenly spaced quantiles of each parameter.</summary>
    internal double[][] Quantiles { get; init; } = [];

    internal Dictionary<string, object?> Json() =>
        new()
        {
            ["name"] = Name,
            ["response"] = Response,
            ["parameters"] = Parameters.Select(Summary.Json),
            ["converged"] = Converged,
            ["warnings"] = Warnings,
            ["error"] = Error,
        };
}
