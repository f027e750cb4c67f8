using GpuBridge;

namespace Sample;

/// <summary>Student-t errors. The parameters are the degrees of freedom ν and the scale s.</summary>
public readonly struct StudentT : IPointwiseLikelihood
{
    /// <summary>(ν + 1)/2 · log(1 + r²/(νs²)).</summary>
    public static T Loss<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T>
    {
        T nu = parameters.First,
            scale = parameters.Second,
            r = eta - y;
        return 0.5 * (nu + 1.0) * Lane.Log(1.0 + r * r / (nu * scale * scale));
    }

    public static T Slope<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T>
    {
        T nu = parameters.First,
            scale = parameters.Second,
            r = eta - y;
        return (nu + 1.0) * r / (nu * scale * scale + r * r);
    }
}
