using System.Collections.Concurrent;
using System.Reflection;
using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Options;
using GpuBridge.Tables;

namespace GpuBridge.Families;

/// <summary>The responses that a family gives a density. Each of the first three includes those before it.</summary>
internal enum Support
{
    Binary,
    Counts,
    Real,

    /// <summary>A time, and whether it ended in an event. </summary>
    Events,

    /// <summary>One of several labels.</summary>
    Classes,
}

/// <summary>The options that only some families take.</summary>
internal sealed record FamilyOptions(double? NoiseQ = null, NoiseForm NoiseForm = NoiseForm.Auto, bool Weighted = false)
{
    public string? Trials { get; init; }

    public string? Event { get; init; }

    public string? Strata { get; init; }

    public string? Entry { get; init; }

    public string? Positive { get; init; }

    public string[] Classes { get; init; } = [];

    public bool HasOffset { get; init; }

    public bool HasIntercept { get; init; } = true;

    public TextOptions Text { get; init; } = NoText;

    public static TextOptions NoText { get; } = new(null, [], null, null);
}

/// <summary>One row under some draws: its linear predictor, any second one, and for each draw σ or the family's own parameters.</summary>
internal sealed record RowDraws(double[] Eta, double[]? Second, double[][] Parameters);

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

    private FamilyOptions options = new();

    public FamilyOptions Options
    {
        get => options;
        init => options = value;
    }

    public abstract string Name { get; }

    public virtual Support Support => Support.Real;

    /// <summary>
    /// The power of 1/σ in the loss, or zero if there is no σ. With a σ, the kernel's loss is one of (η − y)/σ, and y is zero.
    /// </summary>
    public virtual double NoisePower => 0;

    public bool HasNoise => NoisePower > 0;

    /// <summary>Whether the loss sees a shift of all linear predictors, so that the model can have an intercept.</summary>
    public virtual bool HasLevel => true;

    /// <summary>Whether a row's term depends on the other rows.</summary>
    public virtual bool IsCoupled => false;

    /// <summary>The rows of which its loss sees only the differences.</summary>
    public virtual Contrasts Contrasts => new(1);

    /// <summary>Whether the loss is exactly a quadratic in η.</summary>
    public virtual bool IsQuadratic => false;

    /// <summary>The linear predictors of a row.</summary>
    public virtual int Predictors => 1;

    /// <summary>Its own sampled parameters, in a family without a σ. A pointwise loss gets one, first among its own, and must keep every term in it.</summary>
    public virtual FamilyParameter[] Parameters => [];

    /// <summary>Its link, and its loss as a text of the mean mu, if it can take other links.</summary>
    public virtual (Link Own, Definition Loss)? OfMean => null;

    /// <summary>What a stored run needs to make it again, if it is a text.</summary>
    public virtual TextOptions? Text => null;

    /// <summary>The factor on the priors that are stated on a link's scale, where η has units of its own.</summary>
    public virtual double Stretch => 1;

    public virtual bool MeanIsEta => Support == Support.Real;

    /// <summary>Whether some rows' losses fall for ever as η grows, so that flat priors may have no posterior.</summary>
    public virtual bool MaySeparate => Support != Support.Real;

    public virtual RowLatents? Latents => null;

    /// <summary>How τ² and σ² get their values unless the user says.</summary>
    public virtual Setting DefaultVariance => Setting.Sample;

    /// <summary>The scale of τ's default prior, where there is no σ to set it.</summary>
    public virtual double TauScale => 1;

    /// <summary>Where there is no σ: the variance of the noise that the link implies, against which the adaptive prior weighs the signal.</summary>
    public virtual double LinkVariance => Math.PI * Math.PI / 6;

    /// <summary>Whether its mean is known, and responses can be drawn.</summary>
    public virtual bool CanSimulate => true;

    /// <summary>What to do when the data vary more than its <see cref="Variance"/>.</summary>
    public virtual string Overdispersion => "Look for a missing predictor.";

    /// <summary>What e to the power of a coefficient is called, if it means something.</summary>
    public virtual string? Ratio => null;

    /// <summary>What a result's settings say of its options.</summary>
    public virtual Settings? Settings => null;

    /// <summary>The <see cref="FamilyOptions.NoiseQ"/> with which a stored run makes this family again.</summary>
    public virtual double? StoredShape => null;

    /// <summary>A loss in text takes the place of the family.</summary>
    public static FamilyModel For(Family family, FamilyOptions? options = null)
    {
        options ??= new();
        var listed = Registered
            .GetOrAdd(family, static member => typeof(Family).GetField(member.ToString())!.GetCustomAttribute<ModelledByAttribute>()!)
            .Create(options);
        return options.Text.Loss is not null ? new WrittenFamily { Options = options }
            : options.Text.Link is not { } link || listed.OfMean is not var (own, _) ? listed
            : link == own ? listed.With(options with { Text = options.Text with { Link = null } })
            : new LinkedFamily(listed) { Options = options };
    }

    /// <summary>A copy with other options.</summary>
    public FamilyModel With(FamilyOptions others)
    {
        var copy = (FamilyModel)MemberwiseClone();
        copy.options = others;
        return copy;
    }

    /// <summary>With what it takes from the fit's rows. Those have their places, for messages.</summary>
    public virtual FamilyModel Learnt(Outcomes stacked, double[]? offsets, Func<int, string> place) => this;

    /// <summary>The coefficient that a column has in one of the linear predictors, with its sign there; or null for none.</summary>
    public virtual (string Name, double Sign)? Coefficient(string column, bool penalized, int predictor) => (column, 1);

    /// <summary>The rows as the sampler takes them, unless that is as they are.</summary>
    public virtual Stack? Stacked(Outcomes outcomes) => null;

    /// <summary>Whether a stack's linear predictors give every row a probability.</summary>
    public virtual bool Allows(RowLoss loss, Func<double[]> eta) => true;

    /// <summary>Linear predictors that fit a stack roughly, less the offsets.</summary>
    public virtual double[] Starts(Outcomes stacked, double[]? offsets) =>
        Blas.Generate(stacked.Response.Length, i => Guess(stacked.Response[i]) - (offsets?[i] ?? 0));

    /// <summary>Where its own parameters start.</summary>
    public virtual double[] FirstParameters(double totalWeight) => Pointwise(totalWeight).Parameters;

    /// <summary>The rows' curvatures where every linear predictor fits the mean response.</summary>
    public virtual double[] NullCurvatures(Outcomes stacked)
    {
        double total = stacked.Weights?.Sum() ?? stacked.Response.Length,
            level = Link(stacked.Weighted(stacked.Response).Sum() / total);
        return Loss(Pointwise(total), stacked).Curvatures(Blas.Generate(stacked.Response.Length, _ => level));
    }

    /// <summary>Refuses <see cref="Options"/> that it does not take.</summary>
    public virtual void Check() => Refuse(Options);

    /// <summary>The roles of a table's columns, before their labels and levels are known.</summary>
    public virtual Roles Named(Table table, string response, Func<string?, string, Column?> role) => new(response, null);

    /// <summary>The same with those, from the complete rows.</summary>
    public virtual Roles Learn(Roles roles, Table table, int[] rows) => roles;

    /// <summary>The rows in the order in which its loss takes them.</summary>
    public virtual int[] Arrange(Roles roles, RowReader reader) => reader.Rows;

    public virtual Outcomes Read(Roles roles, RowReader reader, double[]? weights) =>
        new(roles.Labels is null ? reader.Numbers(roles.Response, Objection) : reader.Levels(roles.Response, roles.Labels), weights);

    /// <summary>What prediction needs of rows without a response.</summary>
    public virtual OrderedDictionary<string, double[]> ReadNew(Roles roles, RowReader reader) => [];

    /// <summary>The response as the user gave it, and a column of flags that goes with it.</summary>
    public virtual (double[] Values, (string Column, bool[] Values)? Flags) Observed(Roles roles, Outcomes outcomes) =>
        (outcomes.Response, null);

    /// <summary>Takes from a column of the design, in place, what the loss cannot see.</summary>
    public virtual void Centre(Outcomes outcomes, double[] column) { }

    /// <summary>Its loss over some data, if it <see cref="IsCoupled"/>.</summary>
    public virtual CoupledLoss? Coupled(Outcomes outcomes) => null;

    /// <summary>The kernel's loss, for data of this total weight.</summary>
    public abstract PointwiseLikelihood Pointwise(double totalWeight);

    /// <summary>That loss, perhaps with another parameter, over some data.</summary>
    public virtual RowLoss Loss(PointwiseLikelihood rows, Outcomes outcomes) => Coupled(outcomes) ?? new RowLoss(this, rows, outcomes);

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

    public virtual double Simulate(double eta, double[] parameters, Random random) => Simulate(eta, parameters[0], random);

    /// <summary>A row's <see cref="LogDensity"/> under each draw.</summary>
    public virtual double[] LogDensities(Outcomes outcomes, int row, RowDraws draws) =>
        Blas.Generate(draws.Eta.Length, s => LogDensity(outcomes.Response[row], draws.Eta[s], draws.Parameters[s][0]));

    public virtual double[] Means(Outcomes outcomes, int row, RowDraws draws) => Array.ConvertAll(draws.Eta, Mean);

    /// <summary>Refuses those options that are left when a family has taken its own.</summary>
    protected static void Refuse(FamilyOptions left)
    {
        InputException.Require(
            left.Positive is null,
            $"--positive applies to the logistic and probit families without --trials, and to --event."
        );
        InputException.Require(left.Trials is null, $"--trials applies to the logistic family only, with any link, and to probit.");
        InputException.Require(left.Event is null, $"--event applies to --family cox, weibull and lognormal, and to --loss.");
        InputException.Require(left.Strata is null, $"--strata applies to --family cox only.");
        InputException.Require(
            left.Text.Link is null,
            $"--link applies to the gaussian, logistic, poisson, gamma and invgauss families only."
        );
        InputException.Require(
            left.Text is { Parameters: [], Mean: null },
            $"--parameter and --mean apply to --loss, and to the families that are written as one, such as student."
        );
        InputException.Require(left.Classes is [], $"--classes applies to the multinomial and ordinal families only.");
        InputException.Require(left.Entry is null, $"--entry applies to --family cox only.");
        InputException.Require(
            left is { NoiseQ: null, NoiseForm: NoiseForm.Auto },
            $"--noise-q and --noise-form apply to --family robust only."
        );
    }

    /// <summary>The negative label, then the positive.</summary>
    public string[] TwoLabels(Table table, Column response, int[] rows, string what)
    {
        string[] labels = response.Labels(rows);
        InputException.Require(
            labels.Length > 1,
            $"{table.Source}: the response '{response.Name}' is '{labels[0]}' in every row, but {what} needs two labels, one for each class."
        );
        if (labels.Length > 2)
        {
            var groups = rows.GroupBy(response.Label).OrderByDescending(group => group.Count()).ToList();
            int row = groups.Skip(2).Min(group => group.First());
            throw new InputException(
                $"{table.Place(row, response)}: '{Cells.Shortened(response.Label(row)!)}' is a third label beside {Table.Listed(groups.Take(2).Select(group => group.Key!))}, but {what} has two."
                    + (!response.IsText && Options.Event is null ? " For successes out of several, give --trials." : "")
                    + (Options.Event is null ? " For several classes, use --family multinomial or ordinal." : "")
            );
        }

        int at = Options.Positive is null ? 1 : LevelMatcher.Named(labels, Options.Positive);
        InputException.Require(at >= 0, $"--positive is '{Options.Positive}', but the response's labels are {Table.Listed(labels)}.");
        return [labels[1 - at], labels[at]];
    }
}
