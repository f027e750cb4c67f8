namespace GpuBridge.Studies;

/// <summary>A method's estimate of one parameter, with its central 90% interval. What is not known is NaN.</summary>
internal sealed record EstimateRecord(string Name, double Truth, double Estimate, double Lower, double Upper)
{
    /// <summary>Its interval leaves out zero; or it has none, and is not zero itself.</summary>
    internal bool IsSelected => HasInterval ? Lower > 0 || Upper < 0 : Estimate != 0;

    internal bool HasInterval => !double.IsNaN(Lower) && !double.IsNaN(Upper);
}

/// <summary>The figures by which every method's estimates are judged, ours and rivals' alike.</summary>
internal static class Accuracy
{
    /// <summary>True values of these are only ranked.</summary>
    public static readonly string[] Hyperparameters = ["tau2", "sigma2", "q"];

    /// <summary>The figures that are also given apart for zero and nonzero coefficients, as their names in the results.</summary>
    public static IEnumerable<string> Apart(params string[] figures) =>
        ((string[])["_zero", "_nonzero"]).SelectMany(part => figures.Select(figure => figure + part));

    /// <summary>Averages over the coefficients. Those that cannot be had are left out.</summary>
    public static Dictionary<string, double> Of(IReadOnlyList<EstimateRecord> scored)
    {
        var values = new Dictionary<string, double>();
        void Mean(string name, Func<double, bool> among, Func<EstimateRecord, double> figure)
        {
            double mean = scored.Where(own => among(own.Truth)).Select(figure).DefaultIfEmpty(double.NaN).Average();
            if (double.IsFinite(mean))
            {
                values[name] = mean;
            }
        }

        foreach (
            var (part, among) in ((string, Func<double, bool>)[])
                [("", _ => true), ("_zero", truth => truth == 0), ("_nonzero", truth => truth != 0)]
        )
        {
            // The shrinkage of positive and negative coefficients would cancel, so among the nonzero it counts in the truth's direction.
            Mean("bias" + part, among, own => (own.Estimate - own.Truth) * (part == "_nonzero" ? Math.Sign(own.Truth) : 1));
            Mean("mse" + part, among, own => Math.Pow(own.Estimate - own.Truth, 2));
            Mean("coverage90" + part, among, own => own.HasInterval ? Share(own.Lower <= own.Truth && own.Truth <= own.Upper) : double.NaN);
        }

        Mean("width90", _ => true, own => own.Upper - own.Lower);
        Mean("selected", _ => true, own => Share(own.IsSelected));
        Mean("true_positive_rate", truth => truth != 0, own => Share(own.IsSelected));
        Mean("false_positive_rate", truth => truth == 0, own => Share(own.IsSelected));
        return values;
    }

    /// <summary>Methods can only be compared on the same coefficients, so none may lack one.</summary>
    public static void RequireAll(IEnumerable<string> truth, IReadOnlyCollection<string> estimated)
    {
        string[] lacking = [.. truth.Except(Hyperparameters).Except(estimated)];
        InputException.Require(
            lacking.Length == 0,
            $"The truth names {Table.Listed(lacking)}, of which there is no estimate. There are {Table.Listed(estimated)}."
        );
    }

    private static double Share(bool holds) => holds ? 1 : 0;
}
