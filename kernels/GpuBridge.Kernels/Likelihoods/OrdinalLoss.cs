namespace GpuBridge.Kernels;

/// <summary>The logistic loss for a y of 0 or 1. For y = 2 it is −log(1 − e^−η), where η is the gap between two cut points.</summary>
internal readonly struct OrdinalLoss : IPointwiseLikelihood
{
    public const double Gap = 2;

    /// <summary>Below this gap the loss is the second number. That is as good as infinite, and keeps every sum a number.</summary>
    private const double Least = 1e-12,
        Wall = 200;

    [MethodImpl(Inline)]
    public static T Loss<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T> =>
        T.IfLess(y, 1.5, LogisticLoss.Loss(eta, y, parameters), T.IfLess(eta, Least, Wall, -Log(-Expm1(-T.Max(eta, Least)))));

    [MethodImpl(Inline)]
    public static T Slope<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T> =>
        T.IfLess(y, 1.5, LogisticLoss.Slope(eta, y, parameters), T.IfLess(eta, Least, 0.0, -1.0 / Expm1(T.Min(T.Max(eta, Least), 60.0))));
}
