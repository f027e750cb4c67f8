namespace GpuBridge;

/// <summary>How a study is handed to Slurm.</summary>
public sealed record SlurmOptions
{
    /// <summary>The tasks of the job array: as in the folder's last submission, or else up to 16.</summary>
    public int? Shards { get; init; }

    /// <summary>Arguments for sbatch, one each, such as <c>--partition=gpu</c>.</summary>
    public IReadOnlyList<string> Sbatch { get; init; } = [];

    /// <summary>The command that starts the tool on a node.</summary>
    public IReadOnlyList<string> Command { get; init; } = ["gpubridge"];

    /// <summary>Whether to wait until the array has ended. The tasks run on either way.</summary>
    public bool Wait { get; init; } = true;
}
