using System.Collections.Concurrent;
using System.Reflection;
using GpuBridge.Engines;
using GpuBridge.Options;

namespace GpuBridge.Families;

/// <summary>The responses that a family gives a density. Each of the first three includes those before it.</summary>
internal enum Support
{
    Binary,
    Counts,
    Real,

    /// <summary>A time, and whether it ended in an event. There is no intercept.</summary>
    Events,
}

/// <summary>The options that only some families take.</summary>
internal sealed record FamilyOptions(double? NoiseQ = null, NoiseForm NoiseForm = NoiseForm.Auto, bool Weighted = false);

/// <summary>A positive parameter that is sampled. The kernel's loss gets it first among its parameters, and must keep every term in it.</summary>
/// <param name="Name">Its name in the summary.</param>
/// <param name="Prior">Its prior.</param>
internal sealed record FamilyParameter(string Name, HalfStudentT Prior);

/// <summary>Latent variables, two for each row, that are sampled with the coefficients.</summary>
/// <param name="Terms">The kernel's <see cref="IRowTerms{T, TBlock}"/>.</param>
/// <param name="Work">Its multiply-adds for a row.</param>
/// <param name="Start">Draws a row's two starting values, given its residual.</param>
/// <param name="Advice">What to try when the chains mix badly.</param>
internal sealed record RowLatents(KernelType Terms, double Work, Func<double, Random, (double, double)> Start, string Advice);

/// <summary>Registers the model of a member of <see cref="Family"/>.</summary>
[AttributeUsage(AttributeTargets.Field)]
internal abstract class ModelledByAttribute : Attribute
{
    public abstract FamilyModel Create(FamilyOptions options);
}

[AttributeUsage(AttributeTargets.Field)]
internal sealed class ModelledByAttribute<TModel> : ModelledByAttribute
    where TModel : FamilyModel, new()
{
    public override FamilyModel Create(FamilyOptions options) => new TModel { Options = options };
}

/// <summary>All that the host knows of a likelihood. Other code asks it what it can do, and never which it is.</summary>
internal abstract class FamilyModel
{
    private static readonly ConcurrentDictionary<Family, ModelledByAttribute> Registered = new();

    public FamilyOptions Options { get; init; } = new();

    public abstract string Name { get; }

    public virtual Support Support => Support.Real;

    /// <summary>
    /// The power of 1/σ in the loss, or zero if there is no σ. With a σ, the kernel's loss is one of (η − y)/σ, and y is zero.
    /// </summary>
    public virtual double NoisePower => 0;

    public bool HasNoise => NoisePower > 0;

    /// <summary>Whether the loss is exactly a quadratic in η.</summary>
    public virtual bool IsQuadratic => false;

    /// <summary>A parameter of its own, in a family without a σ. It starts from the first of the parameters of <see cref="Pointwise"/>.</summary>
    public virtual FamilyParameter? Parameter => null;

    public virtual RowLatents? Latents => null;

    /// <summary>How τ² and σ² get their values unless the user says.</summary>
    public virtual Setting DefaultVariance => Setting.Sample;

    /// <summary>The scale of τ's default prior, where there is no σ to set it.</summary>
    public virtual double TauScale => 1;

    /// <summary>Whether <see cref="Mean"/> and <see cref="Simulate"/> are known.</summary>
    public virtual bool CanSimulate => true;

    /// <summary>What to do when the data vary more than its <see cref="Variance"/>.</summary>
    public virtual string Overdispersion => "Look for a missing predictor.";

    /// <summary>What a result's settings say of its options.</summary>
    public virtual Settings? Settings => null;

    /// <summary>The <see cref="FamilyOptions.NoiseQ"/> with which a stored run makes this family again.</summary>
    public virtual double? StoredShape => null;

    public static FamilyModel For(Family family, FamilyOptions? options = null) =>
        Registered
            .GetOrAdd(family, static member => typeof(Family).GetField(member.ToString())!.GetCustomAttribute<ModelledByAttribute>()!)
            .Create(options ?? new());

    /// <summary>Refuses <see cref="Options"/> that it does not take.</summary>
    public virtual void Check() =>
        InputException.Require(
            Options is { NoiseQ: null, NoiseForm: NoiseForm.Auto },
            $"--noise-q and --noise-form apply to --family robust only."
        );

    /// <summary>The kernel's loss, for data of this total weight.</summary>
    public abstract PointwiseLikelihood Pointwise(double totalWeight);

    /// <summary>That loss, perhaps with another parameter, over some data.</summary>
    public virtual RowLoss Loss(PointwiseLikelihood rows, Outcomes outcomes) => new(this, rows, outcomes);

    /// <summary>A positive stand-in for the loss's second derivative, for Newton's method.</summary>
    public abstract double Curvature(PointwiseLikelihood rows, double eta, double y);

    /// <summary>The curvature that describes the posterior's width, if it is the same for every row and point.</summary>
    public virtual double? ConstantInformation(PointwiseLikelihood rows) => null;

    /// <summary>A linear predictor that fits this response roughly.</summary>
    public virtual double Guess(double y) => y;

    /// <summary>Why this response does not suit the family, or null.</summary>
    public virtual string? Objection(double y) => null;

    /// <summary>The response's variance about its mean, where the family fixes it and the data can contradict that.</summary>
    public virtual double? Variance(double mean) => null;

    /// <summary>The normalized log likelihood of one row. The dispersion is σ, or the family's own parameter.</summary>
    public abstract double LogDensity(double y, double eta, double dispersion);

    public virtual double Mean(double eta) => eta;

    /// <summary>The inverse of <see cref="Mean"/>.</summary>
    public virtual double Link(double mean) => mean;

    public abstract double Simulate(double eta, double dispersion, Random random);
}
