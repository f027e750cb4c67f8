using GpuBridge.Engines;

namespace GpuBridge.Graphs;

/// <summary>How the labels follow from the fields, in the terms that the kernels share.</summary>
/// <param name="Classes">The number of classes.</param>
/// <param name="Cost">Minus the log likelihood ratio of a wrong label, or null if ε is sampled.</param>
/// <param name="Gamma">The size of the noise on each row's fields, or the range of its prior.</param>
/// <param name="Overlaps">Whether that noise decides a row's class. The probit's only blurs its label.</param>
/// <param name="BySign">Whether each field must have its own sign, as in the plain probit. Else a label's field must pass the others.</param>
internal sealed record NoiseModel(int Classes, double? Cost, Interval Gamma, bool Overlaps, bool BySign)
{
    /// <summary>ε has the prior Beta(1, 1 + this), below the share at which labels would say nothing.</summary>
    public const double Rarity = 8;

    /// <summary>A wrong label that costs less than this may well be cheaper than a field that meets it.</summary>
    private const double CertainCost = 50;

    /// <summary>The cost of what never happens.</summary>
    private const double Impossible = 1e4;

    /// <summary>Whether a field that misses a label is as good as ruled out.</summary>
    public bool IsCertain => Cost >= CertainCost;

    /// <summary>With ε sampled, a rough field competes with noise to explain the labels, so τ, α and M are uniform in their logarithms.</summary>
    public bool IsLogarithmic => Cost is null;

    /// <summary>The range of ε's prior, or zero if it is not sampled.</summary>
    public Interval Epsilon => Cost is null ? new Interval(1e-12, 1 - 1.0 / Classes) : 0;

    public static NoiseModel Of(ClassifyOptions options, int classes)
    {
        bool probit = options.Likelihood == LabelLikelihood.Probit;
        double gamma = Math.Min(options.Gamma, 1e9);
        if (probit && options.LabelNoise is null)
        {
            return new(classes, Impossible, gamma, Overlaps: false, BySign: true);
        }

        InputException.Require(
            options.LabelNoise is not { IsFixed: true } given || given.Value <= 1 - 1.0 / classes,
            $"--label-noise is {options.LabelNoise}, but with {classes} classes it can be at most {1 - 1.0 / classes:0.###}: labels that are drawn at random are wrong that often."
        );
        double? cost = options.LabelNoise switch
        {
            null => (classes == 2 ? 2 : 1) / (options.Gamma * options.Gamma),
            { IsFixed: true, Value: var epsilon } => Math.Clamp(Math.Log((classes - 1) * (1 - epsilon) / epsilon), 0, Impossible),
            _ => null,
        };
        return new(classes, cost, probit ? gamma : options.ChosenOverlap, options.Overlaps, BySign: false);
    }

    public NoiseLayout Pack(Packer packer, int[] labels) =>
        new()
        {
            Cost = packer.Constant(Cost ?? 0),
            Gamma = packer.Constant(Gamma.Low),
            SamplesEpsilon = Cost is null ? 1 : 0,
            SamplesGamma = Gamma.IsFixed ? 0 : 1,
            Overlaps = Overlaps ? 1 : 0,
            Given = packer.Entries<int>(
                Overlaps ? Array.ConvertAll(labels, label => label < 0 ? NoiseLayout.Unlabelled : FieldOf(label)) : []
            ),
        };

    /// <summary>Two classes have one field, which is that of the second. The first then has −1.</summary>
    public int FieldOf(int label) => Classes == 2 ? label - 1 : label;

    /// <summary>The ε with this share of its prior below it.</summary>
    public double EpsilonAt(double share) => 1 - Math.Pow(1 - share * (1 - Math.Pow(1 - Epsilon.High, Rarity + 1)), 1 / (Rarity + 1));
}
