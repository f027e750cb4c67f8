namespace GpuBridge.Kernels;

/// <summary>e^η − yη.</summary>
internal readonly struct PoissonLoss : IPointwiseLikelihood
{
    [MethodImpl(Inline)]
    public static T Loss<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T> => Exp(eta) - y * eta;

    [MethodImpl(Inline)]
    public static T Slope<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T> => Exp(eta) - y;
}
