namespace GpuBridge.Kernels;

/// <summary>What the kernels need of a lane beyond arithmetic.</summary>
internal interface IKernelLane<T> : ILane<T>
    where T : struct, ILane<T>, IKernelLane<T>
{
    /// <summary>A single-precision value that is not a constant. It avoids the double that some devices lack.</summary>
    static abstract T FromSingle(float value);

    static abstract T Floor(T a);

    /// <summary>Whether a &lt; b for any chain. A loop that ends on it must hold no barrier, since chains share those.</summary>
    static abstract bool AnyLess(T a, T b);

    /// <summary>a · 2^n, for a whole n that keeps the result normal.</summary>
    static abstract T Scale(T a, T n);

    /// <summary>Writes a ≥ 0 as m · 2^exponent with √½ ≤ m &lt; √2, and returns m.</summary>
    static abstract T Split(T a, out T exponent);

    /// <summary>sin(πa) for |a| ≤ ½.</summary>
    static abstract T SinPi(T a);

    /// <summary>Four uniform numbers in (0, 1] for each chain, a pure function of the chain and the counter.</summary>
    static abstract Four<T> Uniforms(Counter counter);

    /// <summary>The same, with each chain's index raised by a whole number below 2²⁴.</summary>
    static abstract Four<T> Uniforms(Counter counter, T offset);
}

/// <summary>A lane of several chains, as the CPU keeps it in memory.</summary>
internal unsafe interface IVectorLane<T> : IKernelLane<T>
    where T : struct, IVectorLane<T>
{
    /// <summary>The number at <paramref name="index"/> of an array of the lane's precision, for every chain.</summary>
    static abstract T Broadcast(void* numbers, nint index);

    /// <summary>
    /// Stores one float for each chain. A lane of two <see cref="DrawLayout.Tile"/>s stores the second a stride after the first.
    /// </summary>
    static abstract void StoreSingles(T a, float* destination, int tileStride);
}

/// <summary>A lane as a device thread holds it. <typeparamref name="TReal"/> is the lane of one of its chains.</summary>
internal interface IDeviceLane<T, TReal> : IKernelLane<T>
    where T : struct, IDeviceLane<T, TReal>
{
    static abstract int Chains { get; }

    static abstract T Broadcast(TReal value);

    /// <summary>Stores one float for each chain, from an index that is a multiple of their number.</summary>
    static abstract void StoreSingles(T a, ILGPU.ArrayView<float> destination, int index);
}

/// <summary>A lane of one chain.</summary>
internal interface IScalarLane<T> : IDeviceLane<T, T>
    where T : struct, IScalarLane<T>
{
    static abstract T FromInteger(int value);

    static abstract float ToSingle(T a);
}
