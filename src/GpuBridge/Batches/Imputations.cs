using GpuBridge.Core;
using GpuBridge.Sampling;

namespace GpuBridge.Batches;

/// <summary>The posterior given the observed data, as the equal mixture of the posteriors given each imputation.</summary>
internal static class Imputations
{
    private const int Points = 500;

    /// <summary>Fits differ in their numbers of draws. Their quantiles stand for them with equal weight.</summary>
    public static double[] Quantiles(ChainRun run, int quantity)
    {
        var draws = new float[run.Draws.Chains * run.Draws.Draws];
        run.Draws.Read(quantity, draws);
        double[] sorted = Order.Sorted(Array.ConvertAll(draws, draw => run.Posterior.Quantities[quantity].Value(draw)));
        return Blas.Generate(Points, k => Order.Quantile(sorted, (k + 0.5) / Points));
    }

    public static SetFit Of(SetFit[] fits)
    {
        var first = fits[0];
        string? Objection(SetFit fit)
        {
            string[] own = [.. fit.Parameters.Select(each => each.Name)],
                wanted = [.. first.Parameters.Select(each => each.Name)];
            return fit.Error is not null ? $"Data set '{fit.Name}' failed: {fit.Error}"
                : own.SequenceEqual(wanted) ? null
                : $"Data sets '{first.Name}' and '{fit.Name}' cannot be pooled, since their parameters differ"
                    + (
                        own.Except(wanted).Concat(wanted.Except(own)).FirstOrDefault() is { } odd
                            ? $": only one has '{odd}'."
                            : " in order."
                    );
        }

        if (fits.Select(Objection).OfType<string>().FirstOrDefault() is { } error)
        {
            return new("pooled", first.Response) { Error = error };
        }

        var said = fits.OrderBy(fit => fit.Converged).SelectMany(fit => fit.Warnings.Select(text => (fit.Name, Text: text)));
        return new("pooled", first.Response)
        {
            Parameters = [.. Enumerable.Range(0, first.Parameters.Count).Select(i => Mixed(fits, i))],
            Converged = fits.All(fit => fit.Converged),
            Warnings =
            [
                .. said.GroupBy(own => own.Text, own => own.Name)
                    .Select(group => group.Count() == fits.Length ? group.Key : $"In {Table.Listed(group)}: {group.Key}"),
            ],
        };
    }

    /// <summary>The imputations are random too, so the spread of their means gives the Monte Carlo error.</summary>
    private static ParameterSummary Mixed(SetFit[] fits, int i)
    {
        var parts = Array.ConvertAll(fits, fit => fit.Parameters[i]);
        double[] means = Array.ConvertAll(parts, part => part.Mean),
            sorted = Order.Sorted([.. fits.SelectMany(fit => fit.Quantiles[i])]);
        double between = Blas.Variance(means);
        return parts[0] with
        {
            Mean = Blas.Mean(means),
            Sd = Math.Sqrt(parts.Average(part => part.Sd * part.Sd) + between * (fits.Length - 1) / fits.Length),
            McseMean = Math.Sqrt(Math.Max(between, parts.Average(part => part.McseMean * part.McseMean)) / fits.Length),
            Q05 = Order.Quantile(sorted, 0.05),
            Q50 = Order.Quantile(sorted, 0.5),
            Q95 = Order.Quantile(sorted, 0.95),
            EssBulk = parts.Sum(part => part.EssBulk),
            EssTail = parts.Sum(part => part.EssTail),
            Rhat = parts.Max(part => part.Rhat),
            NestedRhat = parts.Max(part => part.NestedRhat),
        };
    }
}
