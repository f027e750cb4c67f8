namespace GpuBridge.Kernels;

/// <summary>(y − η)² / 2, with y and η in units of σ.</summary>
internal readonly struct GaussianLoss : IPointwiseLikelihood
{
    [MethodImpl(Inline)]
    public static T Loss<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T> => 0.5 * (eta - y) * (eta - y);

    [MethodImpl(Inline)]
    public static T Slope<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T> => eta - y;
}
