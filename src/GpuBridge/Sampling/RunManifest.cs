using System.Text.Json;
using GpuBridge.Diagnostics;
using GpuBridge.Options;

namespace GpuBridge.Sampling;

/// <summary>
/// A stored run's <c>run.json</c>: what was asked, of which data, and how to read the draws. docs/runs.md describes the format.
/// </summary>
internal sealed record RunManifest
{
    public const int CurrentFormat = 1,
        CurrentReading = 3;

    public int FormatVersion { get; init; } = CurrentFormat;

    /// <summary>The rules by which its table became numbers; null for the first.</summary>
    public int? Reading { get; init; }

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

    /// <summary>What the command needs later of its model, such as a regression's encoding.</summary>
    public JsonElement? Model { get; init; }

    /// <summary>The names of its transitions, in their order.</summary>
    public string[]? Moves { get; init; }

    /// <summary>The draws in each chunk of <c>draws.bin</c>; present once the run has finished.</summary>
    public int[]? Chunks { get; init; }

    /// <summary>Written when the run finishes. Files without them are taken as they are.</summary>
    public RunChecksums? Checksums { get; init; }

    /// <summary>A setting, as text.</summary>
    public string? Setting(string key) => Settings.TryGetProperty(key, out var value) ? value.ToString() : null;
}

/// <summary>The checksums of each chunk of <c>draws.bin</c>, of <c>summary.json</c>, and of <c>data.bin</c> if there is one.</summary>
internal sealed record RunChecksums(uint[] Draws, uint Summary, uint? Data);
