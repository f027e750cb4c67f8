using GpuBridge;

namespace Released;

/// <summary>A precision times (η − y)²/2, without its slope.</summary>
public readonly struct HalfSquare : IPointwiseLoss
{
    public static T Loss<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T> => 0.5 * parameters.First * (eta - y) * (eta - y);
}
