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

    public abstract IEngine Create(EnginePlan plan, EngineSettings settings);
}
