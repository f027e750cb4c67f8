namespace GpuBridge;

/// <summary>
/// A likelihood that is a sum over rows of a function of the linear predictor. Implement it on a struct, with lane arithmetic only:
/// no arrays, objects or exceptions. It then runs on every back end.
/// </summary>
public interface IPointwiseLikelihood
{
    /// <summary>−log p(y | η). Terms free of η may be left out, but then LOO figures lack them too.</summary>
    static abstract T Loss<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T>;

    /// <summary>The derivative of <see cref="Loss"/> in η.</summary>
    static abstract T Slope<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T>;
}

/// <summary>As <see cref="IPointwiseLikelihood"/>, but with the loss alone. Its slope is found by automatic differentiation.</summary>
public interface IPointwiseLoss
{
    /// <summary>−log p(y | η). Terms free of η may be left out, but then LOO figures lack them too.</summary>
    static abstract T Loss<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T>;
}

/// <summary>Up to four fixed numbers of a pointwise likelihood, in the order in which they were given. The rest are zero.</summary>
/// <typeparam name="T">The lane type.</typeparam>
public readonly struct LikelihoodParameters<T>
    where T : struct, ILane<T>
{
    [MethodImpl(Inline)]
    internal LikelihoodParameters(T first, T second, T third, T fourth) => (First, Second, Third, Fourth) = (first, second, third, fourth);

    /// <summary>The first number.</summary>
    public T First { get; }

    /// <summary>The second number.</summary>
    public T Second { get; }

    /// <summary>The third number.</summary>
    public T Third { get; }

    /// <summary>The fourth number.</summary>
    public T Fourth { get; }
}
