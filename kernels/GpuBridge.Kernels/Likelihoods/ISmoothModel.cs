namespace GpuBridge;

/// <summary>
/// Any smooth term g(z) of the posterior exp(−g(z) − λΣ|z_j|^q). Implement it on a struct, with lane arithmetic and loops only:
/// no arrays, objects or exceptions. It then runs on every back end.
/// </summary>
public interface ISmoothModel
{
    /// <summary>Returns g(z), and adds its gradient to <paramref name="point"/>, where it starts at zero.</summary>
    static abstract T Evaluate<T, TPoint>(TPoint point)
        where T : struct, ILane<T>
        where TPoint : struct, IModelPoint<T>;
}

/// <summary>
/// The point at which an <see cref="ISmoothModel"/> is evaluated, and the model's data. Indices are not checked on a device.
/// </summary>
/// <typeparam name="T">The lane type.</typeparam>
public interface IModelPoint<T>
    where T : struct, ILane<T>
{
    /// <summary>The number of coordinates: the penalized ones, then the unpenalized.</summary>
    int Dimension { get; }

    /// <summary>The number of data values.</summary>
    int DataLength { get; }

    /// <summary>Coordinate j of z.</summary>
    T this[int j] { get; }

    /// <summary>One of the data values that came with the model.</summary>
    T Data(int index);

    /// <summary>Adds to ∂g/∂z_j.</summary>
    void AddGradient(int j, T value);
}
