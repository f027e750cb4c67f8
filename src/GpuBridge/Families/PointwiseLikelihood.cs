using GpuBridge.Engines;

namespace GpuBridge;

/// <summary>A likelihood of your own, for <see cref="FitOptions.Likelihood"/>.</summary>
public sealed class PointwiseLikelihood
{
    private readonly LikelihoodParameters<DoubleLane> lanes;
    private readonly RowFunction loss,
        slope;

    private PointwiseLikelihood(string name, KernelType terms, double[] parameters, RowFunction loss, RowFunction slope)
    {
        InputException.Require(
            parameters.Length <= 4 && parameters.All(double.IsFinite),
            $"A pointwise likelihood takes up to four finite parameters."
        );
        (Name, Terms, Parameters, this.loss, this.slope) = (
            name,
            terms,
            [.. parameters, .. new double[4 - parameters.Length]],
            loss,
            slope
        );
        lanes = new(Parameters[0], Parameters[1], Parameters[2], Parameters[3]);
    }

    private delegate DoubleLane RowFunction(DoubleLane eta, DoubleLane y, LikelihoodParameters<DoubleLane> parameters);

    internal string Name { get; }

    internal string Description => $"{Name}({string.Join(", ", Parameters.Select(value => Invariant($"{value}")))})";

    /// <summary>The kernel's <see cref="IRowTerms{T, TBlock}"/>.</summary>
    internal KernelType Terms { get; }

    internal double[] Parameters { get; }

    /// <summary>Whether the kernel's slopes are those of a smoothed loss.</summary>
    internal bool Smoothed => Terms.First != Terms.Second;

    /// <summary>The likelihood that <typeparamref name="TLikelihood"/> defines, with up to four fixed parameters.</summary>
    public static PointwiseLikelihood Of<TLikelihood>(params double[] parameters)
        where TLikelihood : struct, IPointwiseLikelihood => Guided<TLikelihood, TLikelihood>(parameters);

    /// <summary>The same for a loss without a slope, which is then found by automatic differentiation.</summary>
    public static PointwiseLikelihood OfLoss<TLoss>(params double[] parameters)
        where TLoss : struct, IPointwiseLoss => Of<Differentiated<TLoss>>(parameters).Changed(typeof(TLoss).Name, parameters);

    /// <summary>Compares the slope with finite differences of the loss, at one linear predictor and response.</summary>
    public GradientCheck CheckGradient(double eta, double y) =>
        GradientCheck.Run(point => (Loss(point[0], y), [Slope(point[0], y)]), [eta], [Invariant($"eta (at eta = {eta:G6}, y = {y:G6})")]);

    internal static PointwiseLikelihood Guided<TExact, TGuide>(params double[] parameters)
        where TExact : struct, IPointwiseLikelihood
        where TGuide : struct, IPointwiseLikelihood =>
        new(typeof(TExact).Name, new(typeof(PointwiseTerms<,,,>), typeof(TExact), typeof(TGuide)), parameters, TExact.Loss, TGuide.Slope);

    internal PointwiseLikelihood WithFirst(double parameter) => Changed(Name, [parameter, .. Parameters[1..]]);

    internal double Loss(double eta, double y) => loss(eta, y, lanes).Value;

    internal double Slope(double eta, double y) => slope(eta, y, lanes).Value;

    private PointwiseLikelihood Changed(string name, double[] parameters) => new(name, Terms, parameters, loss, slope);
}
