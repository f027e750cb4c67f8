namespace GpuBridge.Kernels;

/// <summary>A loss with the slope that <see cref="Dual{T}"/> numbers give it.</summary>
internal readonly struct Differentiated<TLoss> : IPointwiseLikelihood
    where TLoss : struct, IPointwiseLoss
{
    [MethodImpl(Inline)]
    public static T Loss<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T> => TLoss.Loss(eta, y, parameters);

    [MethodImpl(Inline)]
    public static T Slope<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T> =>
        TLoss
            .Loss<Dual<T>>(
                new(eta, 1.0),
                new(y, 0.0),
                new(new(parameters.First, 0.0), new(parameters.Second, 0.0), new(parameters.Third, 0.0), new(parameters.Fourth, 0.0))
            )
            .Slope;
}
