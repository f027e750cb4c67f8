using GpuBridge.Core;

namespace GpuBridge.Families;

/// <summary>Checks that counts can come from their model at all. The chains would converge either way.</summary>
internal sealed class Misfit(FamilyModel family, Outcomes data, double[]? offsets, string? offset)
{
    /// <summary>Offsets that differ by more than this are no logarithms of anything.</summary>
    private const double WidestOffsets = 200;

    /// <summary>The ratio of variances, and its distance from one in standard errors, past which intervals are too narrow to pass in silence.</summary>
    private const double Overdispersed = 1.3,
        Significant = 4;

    public void CheckOffset(string source) =>
        InputException.Require(
            family.Support != Support.Counts || offsets is null || offsets.Max() - offsets.Min() <= WidestOffsets,
            $"{source}: the offset in column '{offset}' runs from {offsets?.Min():G6} to {offsets?.Max():G6}, but must be a logarithm. Give the log of the exposure."
        );

    /// <summary>Pearson's statistic at the mode, over its degrees of freedom. Shrunken coefficients use up half of them at most.</summary>
    public string? Dispersion(double[] eta, int coefficients)
    {
        // Single trials cannot vary more than their mean allows.
        if (family.Variance(0.5) is null || (family.Support == Support.Binary && !(data[Outcomes.Trials]?.Max() > 1)))
        {
            return null;
        }

        double[] means = Array.ConvertAll(eta, family.Mean),
            variances = Array.ConvertAll(means, mean => Math.Max(family.Variance(mean)!.Value, 1e-300));
        double Trials(int i) => Math.Max(data[Outcomes.Trials]?[i] ?? 1, 1);
        double Sum(Func<int, double> term) => data.Weighted(Blas.Generate(eta.Length, i => term(i) / Trials(i))).Sum();
        double rows = Sum(_ => 1),
            freedom = rows - Math.Min(coefficients, rows / 2),
            ratio = Sum(i => Trials(i) * Math.Pow(data.Response[i] - means[i], 2) / variances[i]) / freedom,
            error = Math.Sqrt(Sum(i => 2 + 1 / Math.Max(Trials(i) * variances[i], 0.01))) / freedom;
        if (!(ratio > Overdispersed && ratio - 1 > Significant * error))
        {
            return null;
        }

        string finding = Invariant($"their variance about the fit is {ratio:G3} times what the {family.Name} family allows");
        return family.Support == Support.Counts && offsets?.Min() >= 0 && FitsBetterLogged(eta)
            ? $"Gross misfit of the counts: {finding}. The offset '{offset}' looks like an exposure, but must be its logarithm."
            : Invariant(
                $"The counts are overdispersed: {finding}, so the intervals are about {Math.Sqrt(ratio):G2} times too narrow. {family.Overdispersion}"
            ) + (offset is null ? "" : $" Check too that the offset '{offset}' is a logarithm.");
    }

    /// <summary>Whether the counts' shares follow the offset itself better than its exponential, with or without the predictors.</summary>
    private bool FitsBetterLogged(double[] eta)
    {
        double LogLikelihood(double[] logs)
        {
            double top = logs.Max(),
                total = top + Math.Log(data.Weighted(Array.ConvertAll(logs, own => Math.Exp(own - top))).Sum());
            return Blas.Dot(data.Weighted(data.Response), Array.ConvertAll(logs, own => own - total));
        }

        double[] logged = Array.ConvertAll(offsets!, own => Math.Log(Math.Max(own, 1e-9)));
        return Math.Max(LogLikelihood(logged), LogLikelihood(Blas.Generate(eta.Length, i => eta[i] - offsets![i] + logged[i])))
            > LogLikelihood(eta);
    }
}
