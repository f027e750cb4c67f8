using System.Collections.Concurrent;

namespace GpuBridge.Tests;

/// <summary>log s + ((y − η)/s)²/2, with the parameter s.</summary>
internal readonly struct SpreadLoss : IPointwiseLikelihood
{
    public static T Loss<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T> => Lane.Log(parameters.First) + 0.5 * (eta - y) * Slope(eta, y, parameters);

    public static T Slope<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T> => (eta - y) / (parameters.First * parameters.First);
}

/// <summary>A family with a sampled parameter of its own, written by the recipe in docs/architecture.md.</summary>
internal sealed class SpreadFamily : FamilyModel
{
    /// <summary>The threads that have asked for a density.</summary>
    public ConcurrentDictionary<int, bool> Threads { get; } = new();

    public override string Name => "spread";

    public override FamilyParameter[] Parameters => [new("spread", Law.HalfT(30, 1))];

    public override PointwiseLikelihood Pointwise(double totalWeight) => PointwiseLikelihood.Of<SpreadLoss>(1.5);

    public override double Curvature(PointwiseLikelihood rows, double eta, double y) => 1 / Math.Pow(rows.Parameters[0], 2);

    public override double LogDensity(double y, double eta, double dispersion)
    {
        Threads.TryAdd(Environment.CurrentManagedThreadId, true);
        return MathNet.Numerics.Distributions.Normal.PDFLn(eta, dispersion, y);
    }

    public override double Simulate(double eta, double dispersion, Random random) => eta + dispersion * SeededRandom.Normal(random);
}

/// <summary>The sample's Student-t loss without its slope, and in a roundabout way that uses every operation of a lane.</summary>
internal readonly struct StudentLoss : IPointwiseLoss
{
    public static T Loss<T>(T eta, T y, LikelihoodParameters<T> parameters)
        where T : struct, ILane<T>
    {
        T size = T.Sqrt(Lane.Pow(T.Abs(-(y - eta)) / parameters.Second, 4.0));
        return 0.5 * (parameters.First + 1.0) * T.Min(Lane.Softplus(Lane.Log(size / parameters.First)), 1e9);
    }
}
