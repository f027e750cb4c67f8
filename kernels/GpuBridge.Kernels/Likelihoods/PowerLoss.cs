namespace GpuBridge.Kernels;

/// <summary>λ|y − η|^Q, with the parameters Q and λ.</summary>
internal readonly struct PowerLoss : IPointwiseLikelihood
{
    [MethodImpl(Inline)]
    public static T Loss<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T> => parameters.Second * Pow(T.Abs(eta - y), parameters.First);

    [MethodImpl(Inline)]
    public static T Slope<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T> => Signed(parameters.Second * parameters.First * Pow(T.Abs(eta - y), parameters.First - 1.0), eta - y);
}

/// <summary>λ((y − η)² + h²)^(Q/2), with the parameters Q, λ and h²: the cusp of <see cref="PowerLoss"/>, rounded over a width h.</summary>
internal readonly struct SmoothedPowerLoss : IPointwiseLikelihood
{
    [MethodImpl(Inline)]
    public static T Loss<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T> => parameters.Second * Pow(T.MultiplyAdd(eta - y, eta - y, parameters.Third), 0.5 * parameters.First);

    [MethodImpl(Inline)]
    public static T Slope<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T> =>
        parameters.Second
        * parameters.First
        * (eta - y)
        * Pow(T.MultiplyAdd(eta - y, eta - y, parameters.Third), 0.5 * parameters.First - 1.0);
}
