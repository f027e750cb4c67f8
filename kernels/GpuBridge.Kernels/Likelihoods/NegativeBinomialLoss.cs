namespace GpuBridge.Kernels;

/// <summary>
/// (y + 1/α) log(1 + αe^η) − yη − Σ_{k&lt;y} log(1 + kα), with the dispersion α as its parameter. Nothing in it cancels as α → 0, where it
/// becomes the Poisson loss.
/// </summary>
internal readonly struct NegativeBinomialLoss : IPointwiseLikelihood
{
    /// <summary>Exp saturates, which would let the loss fall without end. Past this η the logarithm is continued as a line.</summary>
    private const double Straight = 60;

    [MethodImpl(Inline)]
    public static T Loss<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T> =>
        (y + 1.0 / parameters.First) * (Log1p(parameters.First * Exp(T.Min(eta, Straight))) + T.Max(eta - Straight, 0.0))
        - y * eta
        - Rising(y, parameters.First);

    [MethodImpl(Inline)]
    public static T Slope<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T>
    {
        T mean = Exp(T.Min(eta, Straight));
        return (mean - y) / T.MultiplyAdd(parameters.First, mean, 1.0);
    }

    /// <summary>log Γ(y + 1/α) − log Γ(1/α) + y log α, by Stirling's series at 1/α + 4.</summary>
    [MethodImpl(Optimized)]
    private static T Rising<T>(T y, T alpha)
        where T : struct, ILane<T>
    {
        T size = 1.0 / alpha,
            shifted = size + 4.0;
        T steps = (1.0 + y / size) * (1.0 + y / (size + 1.0)) * ((1.0 + y / (size + 2.0)) * (1.0 + y / (size + 3.0)));
        return (y + shifted - 0.5) * Log1p(y / shifted)
            + y * (Log1p(4.0 * alpha) - 1.0)
            + (Stirling(y + shifted) - Stirling(shifted))
            - Log(steps);
    }
}
