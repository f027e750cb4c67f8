using GpuBridge.Diagnostics;
using GpuBridge.Regression;
using GpuBridge.Sampling;
using GpuBridge.Transitions;

namespace GpuBridge.Batches;

/// <summary>One of many fits, as a <see cref="FitQueue"/> sees it. Its draws last only until it has concluded.</summary>
internal abstract class QueuedFit
{
    private RegressionPosterior? posterior;

    /// <summary>Its sizes and precision.</summary>
    public abstract FitOptions Options { get; }

    /// <summary>Roughly the memory that it takes in a batch.</summary>
    public abstract double Bytes { get; }

    /// <summary>Only neighbours of one group are taken together.</summary>
    public virtual int Group => 0;

    public List<string> Warnings { get; } = [];

    /// <summary>The defaults of many fits: the chains of one vector, which stop at the least effective size that passes.</summary>
    public static FitOptions Light(FitOptions options) =>
        options with
        {
            Chains = options.Chains ?? RunPlan.FewestChains,
            TargetEss = options.TargetEss ?? (options.Draws is null ? Verdict.FewestEffectiveDraws : null),
        };

    public static double BytesOf(double rows, double columns, FitOptions options) =>
        (columns + 4) * (48 * rows + 4000 + 4.0 * (options.Chains ?? RunPlan.FewestChains) * Math.Min(options.Draws ?? 200, 1000));

    public RegressionPosterior Posterior(CancellationToken cancellation) => posterior ??= Prepare(cancellation);

    public abstract void Conclude(ChainRun run, double seconds);

    /// <summary>Hears of an error that is this fit's own. If it throws, all fits stop.</summary>
    public abstract void Fail(Exception error);

    protected abstract RegressionPosterior Prepare(CancellationToken cancellation);

    /// <summary>A table that cannot be had takes no room. Its fit fails when it is prepared.</summary>
    public static double BytesOf(Lazy<Table> table, FitOptions options)
    {
        try
        {
            return BytesOf(table.Value.Rows, table.Value.Columns.Count, options);
        }
        catch (InputException)
        {
            return 0;
        }
    }

    /// <summary>The model that the options ask for on a table's rows, and its coefficients in the table's order.</summary>
    protected (Encoder Encoder, string[] Names, MoveChoice Moves) Learn(Table table, string response, FitOptions options)
    {
        Warnings.Clear();
        Warnings.AddRange(table.Notes);
        var (encoder, data) = Encoder.Learn(table, response, options, Warnings);
        string[] names = [.. data.Predictors.Select(predictor => predictor.Name)];
        var model = Model.Of(options, data);
        Move.For(model, options);
        var problem = RegressionBuilder.Build(model, data, options.Form);
        Warnings.AddRange(problem.Warnings);
        return (encoder, names, new(problem, options));
    }
}
