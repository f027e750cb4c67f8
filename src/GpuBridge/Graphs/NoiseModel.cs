using GpuBridge.Engines;

namespace GpuBridge.Graphs;

/// <summary>How the labels follow from the fields, in the terms that the kernels share.</summary>
/// <param name="Classes">The number of classes.</param>
/// <param name="Cost">Minus the log likelihood ratio of a wrong label, or null if ε is sampled.</param>
/// <param name="Gamma">The sd of the noise on each row's fields, or the range of its uniform prior.</param>
/// <param name="IsProbit">Whether each field must have its own sign, and the noise only blurs the labels. Else it decides the classes too.</param>
internal sealed record NoiseModel(int Classes, double? Cost, Interval Gamma, bool IsProbit)
{
    /// <summary>ε has the prior Beta(1, 1 + this), below the share at which labels would say nothing.</summary>
    public const double Rarity = 8;

    /// <summary>A wrong label that costs less than this may well be cheaper than a field that meets it.</summary>
    private const double CertainCost = 50;

    /// <summary>The cost of what never happens.</summary>
    private const double Impossible = 1e4;

    /// <summary>The overlap's prior where the label noise is sampled.</summary>
    private static readonly Interval UnknownOverlap = new(0.01, 1);

    public bool Overlaps => !IsProbit && Gamma.High > 0;

    /// <summary>Whether a field that misses a label is as good as ruled out.</summary>
    public bool IsCertain => Cost >= CertainCost;

    private double MostEpsilon => 1 - 1.0 / Classes;

    public static NoiseModel Of(ClassifyOptions options, int classes)
    {
        bool probit = options.Likelihood == LabelLikelihood.Probit;
        double gamma = Math.Min(options.Gamma, 1e9);
        if (probit && options.LabelNoise is null)
        {
            return new(classes, Impossible, gamma, IsProbit: true);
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
        return new(classes, cost, probit ? gamma : options.Overlap ?? (cost is null ? UnknownOverlap : 0), IsProbit: false);
    }

    public NoiseLayout Pack(Packer packer, int[] labels, int fields) =>
        new()
        {
            Cost = packer.Constant(Cost ?? 0),
            Gamma = packer.Constant(Gamma.Low),
            SamplesEpsilon = Cost is null ? 1 : 0,
            SamplesGamma = Gamma.IsFixed ? 0 : 1,
            Epsilon = Cost is null ? packer.State("epsilon") : packer.Scratch(),
            Overlaps = Overlaps ? 1 : 0,
            Unlabelled = packer.Constants(Overlaps ? Array.ConvertAll(labels, label => label < 0 ? 1.0 : 0) : [0]),
            Nodes = packer.Entries<int>([.. Enumerable.Range(0, labels.Length).Where(node => labels[node] >= 0)]),
            Shifts = packer.Scratch(fields),
            Normals = packer.Purpose(),
        };

    /// <summary>The ε with this share of its prior below it.</summary>
    public double EpsilonAt(double share) => 1 - Math.Pow(1 - share * (1 - Math.Pow(1 - MostEpsilon, Rarity + 1)), 1 / (Rarity + 1));
}
