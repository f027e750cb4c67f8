namespace GpuBridge.Engines;

/// <summary>A device that can run chains.</summary>
internal abstract class Backend
{
    /// <summary>What <c>--device</c> calls it.</summary>
    public abstract string Id { get; }

    public abstract string Name { get; }

    public abstract bool IsGpu { get; }

    public abstract bool HasDouble { get; }

    /// <summary>How many chains keep it busy.</summary>
    public abstract int NaturalChains { get; }

    /// <summary>Why it cannot be used, if that is known before trying.</summary>
    public virtual string? Problem => null;

    /// <summary>Null for the CPU.</summary>
    public virtual OpenAccelerator? Accelerator => null;

    /// <summary>The default number of chains for a problem, where that does not follow from their cost.</summary>
    public virtual int? FillingChains(PackedProblem packed, bool useDouble, int? draws) => null;

    public abstract IEngine Create(EnginePlan plan, EngineSettings settings);
}
