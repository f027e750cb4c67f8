using GpuBridge;

namespace Released;

internal readonly struct Squares : IPointwiseLikelihood
{
    public static T Loss<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T> => 0.5 * parameters.First * Lane.Pow(T.Abs(eta - y), 2.0);

    public static T Slope<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T> => parameters.First * (eta - y);
}

internal readonly struct Bowl : ISmoothModel
{
    public static T Evaluate<T, TPoint>(TPoint point)
        where T : struct, ILane<T>
        where TPoint : struct, IModelPoint<T>
    {
        T sum = 0.0;
        for (int j = 0; j < point.Dimension; j++)
        {
            T distance = point[j] - point.Data(point.DataLength - 1);
            sum = T.MultiplyAdd(distance, 0.5 * distance, sum);
            point.AddGradient(j, distance);
        }

        return sum;
    }
}
