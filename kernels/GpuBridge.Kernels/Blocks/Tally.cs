namespace GpuBridge.Kernels;

/// <summary>A slot in which each chain adds something up, and which a reduction sums over the chains and clears.</summary>
internal struct Tally
{
    /// <summary>Added to a chain's mean before the harmonic mean is taken: it bounds a stuck chain's influence.</summary>
    public const float HarmonicFloor = 0.1f;

    public required Slot Slot;

    /// <summary>1 if the chains add the inverses of their means over transitions, from which a harmonic mean follows; else 0.</summary>
    public required int Harmonic;

    /// <summary>What one chain adds to the sum.</summary>
    [MethodImpl(Inline)]
    public static float Term(int harmonic, float tally, float transitions) =>
        harmonic != 0 ? 1 / (tally / ILGPU.IntrinsicMath.Max(transitions, 1) + HarmonicFloor) : tally;
}
