namespace GpuBridge.Kernels;

/// <summary>log(1 + e^η) − yη, arranged so that nothing cancels or overflows at extreme η.</summary>
internal readonly struct LogisticLoss : IPointwiseLikelihood
{
    [MethodImpl(Inline)]
    public static T Loss<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T> => T.IfLess(eta, 0.0, -y, 1.0 - y) * eta + Log1p(Exp(-T.Abs(eta)));

    [MethodImpl(Inline)]
    public static T Slope<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T>
    {
        T rarer = Sigmoid(-T.Abs(eta));
        return T.IfLess(eta, 0.0, rarer - y, 1.0 - y - rarer);
    }
}
