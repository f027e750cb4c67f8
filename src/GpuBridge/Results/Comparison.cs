using System.Text.Json;
using GpuBridge.Core;
using GpuBridge.Sampling;

namespace GpuBridge;

/// <summary>One fit in a <see cref="Comparison"/>.</summary>
/// <param name="Q">The shape that was asked for.</param>
/// <param name="Fit">The fit.</param>
/// <param name="Loo">Its cross-validation.</param>
/// <param name="ElpdDifference">Its expected log predictive density less the best fit's.</param>
/// <param name="DifferenceSe">The standard error of that difference.</param>
public sealed record ComparedFit(Setting Q, FitResult Fit, LooResult Loo, double ElpdDifference, double DifferenceSe);

/// <summary>Fits with several shapes q, side by side. Dispose of it to let go of their draws.</summary>
public sealed class Comparison : IDisposable
{
    private const int FewestRows = 100,
        SmallestDifference = 4;

    private Comparison(IReadOnlyList<ComparedFit> fits) => Fits = fits;

    /// <summary>The fits, best first.</summary>
    public IReadOnlyList<ComparedFit> Fits { get; }

    /// <summary>Whether every fit converged.</summary>
    public bool Converged => Fits.All(entry => entry.Fit.Converged);

    /// <summary>The fits' warnings, each once, with the shapes that it concerns.</summary>
    public IReadOnlyList<string> Warnings =>
        [
            .. Fits.SelectMany(entry => entry.Fit.Warnings.Concat(entry.Loo.Warnings).Select(warning => (entry.Q, Text: warning)))
                .GroupBy(warning => warning.Text, warning => warning.Q)
                .Select(group => group.Count() == Fits.Count ? group.Key : $"q = {string.Join(", ", group)}: {group.Key}"),
            .. Doubts,
        ];

    /// <summary>Where the normal approximation of a difference fails, by the limits of R's loo.</summary>
    private IEnumerable<string> Doubts =>
        Fits.Count < 2 ? []
        : Fits[0].Loo.Points.Count < FewestRows
            ?
            [
                Invariant(
                    $"With {Fits[0].Loo.Points.Count} rows, fewer than {FewestRows}, the standard errors of the differences are unreliable, and tend to be too small."
                ),
            ]
        : Fits.Skip(1).Where(entry => entry.ElpdDifference > -SmallestDifference).ToList() is [_, ..] close
            ?
            [
                Invariant(
                    $"q = {string.Join(", ", close.Select(entry => entry.Q))}: the difference from the best fit is under {SmallestDifference}, so they predict alike, and its standard error is unreliable."
                ),
            ]
        : [];

    /// <summary>The object that <c>fit --json</c> prints for several values of q.</summary>
    public string ToJson() =>
        JsonText.Object(writer =>
        {
            writer.Member(
                "comparison",
                Fits.Select(entry => new Dictionary<string, object?>
                {
                    ["q"] = entry.Q.Json,
                    ["elpd_loo"] = entry.Loo.Elpd,
                    ["se_elpd_loo"] = entry.Loo.ElpdSe,
                    ["p_loo"] = entry.Loo.PLoo,
                    ["elpd_diff"] = entry.ElpdDifference,
                    ["se_diff"] = entry.DifferenceSe,
                    ["high_pareto_k"] = entry.Loo.HighParetoK,
                    ["converged"] = entry.Fit.Converged,
                })
            );
            writer.Member("converged", Converged);
            writer.Member("warnings", Warnings);
            writer.WriteStartArray("fits");
            foreach (var entry in Fits)
            {
                JsonElement.Parse(entry.Fit.ToJson()).WriteTo(writer);
            }

            writer.WriteEndArray();
        });

    /// <summary>Lets go of every fit's draws.</summary>
    public void Dispose()
    {
        foreach (var entry in Fits)
        {
            entry.Fit.Dispose();
        }
    }

    internal static Comparison Run(Setting[] shapes, FitOptions options, Func<FitOptions, FitResult> fit)
    {
        InputException.Require(
            shapes.Length > 0 && shapes.Distinct().Count() == shapes.Length,
            $"--q needs at least one value, and no value twice."
        );
        var each = Array.ConvertAll(
            shapes,
            q =>
                options with
                {
                    Q = q,
                    QPrior = q == Setting.Sample || !shapes.Contains(Setting.Sample) ? options.QPrior : null,
                    Loo = true,
                    Out = options.Out is null ? null : Path.Combine(options.Out, $"q-{q}"),
                }
        );
        foreach (var own in each)
        {
            own.Check();
            RunFolder.Inspect(own);
        }

        var fits = new List<FitResult>();
        try
        {
            // One seed, so that the first fit's settings repeat the whole comparison.
            Array.ForEach(each, own => fits.Add(fit(fits.Count == 0 ? own : own with { Seed = (ulong)fits[0].Settings["seed"]! })));
            var best = fits.MaxBy(result => result.Loo!.Elpd)!.Loo!;
            var comparison = new Comparison(
                [
                    .. fits.Select(
                            (result, i) =>
                                result.Loo!.Minus(best) is var (difference, se)
                                    ? new ComparedFit(shapes[i], result, result.Loo, difference, se)
                                    : null!
                        )
                        .OrderByDescending(entry => entry.ElpdDifference),
                ]
            );
            if (options.Out is not null)
            {
                AtomicFile.WriteText(Path.Combine(options.Out, "comparison.json"), comparison.ToJson() + "\n");
            }

            return comparison;
        }
        catch
        {
            fits.ForEach(result => result.Dispose());
            throw;
        }
    }
}
