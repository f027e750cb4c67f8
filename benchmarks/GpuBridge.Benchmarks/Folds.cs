namespace GpuBridge.Benchmarks;

/// <summary>Held-out loss in the folds that a rival's script has written to a folder, as trainK.csv and testK.csv.</summary>
internal static class Folds
{
    /// <summary>The squared error, or else the log loss, with probabilities cut off as glmnet does.</summary>
    public static double Loss(bool gaussian, double y, double mean) =>
        gaussian ? (y - mean) * (y - mean) : LogLoss(y > 0 ? mean : 1 - mean);

    /// <summary>The loss over the rival's, with its standard error; the folds that converged; and the longest one's time.</summary>
    public static string Compared(string folder, int count, double[] rival, Func<Table, FitOptions> model)
    {
        (double[] Losses, bool Converged, double Seconds) Fold(int fold)
        {
            Table Part(string part) => Table.Read(Path.Combine(folder, $"{part}{fold}.csv"));
            var (train, held) = (Part("train"), Part("test"));
            var options = model(train) with { Seed = (ulong)fold, Threads = 1, Device = Tools.Device };
            using var fit = Bridge.Fit(train, "y", options);
            double Of(double y, Prediction row) =>
                row.Classes is [] ? Loss(options.Family == Family.Gaussian, y, row.Mean) : LogLoss(row.Classes[(int)y].Mean);
            return ([.. held.Numbers("y").Zip(fit.PredictMeans(held).Rows, Of)], fit.Converged, fit.Seconds.Total);
        }

        var folds = Enumerable.Range(1, count).Select(Fold).ToList();
        double[] differences = [.. folds.SelectMany(own => own.Losses).Zip(rival, (own, other) => (own - other) / rival.Average())];
        string cell =
            $"{1 + differences.Average():0.000} ± {Math.Sqrt(Blas.Variance(differences) / differences.Length):0.000}; {folds.Count(own => own.Converged)}; {folds.Max(own => own.Seconds):0} s";
        Console.Error.WriteLine($"{Path.GetFileName(folder)}: {cell}");
        return cell;
    }

    private static double LogLoss(double probability) => -Math.Log(Math.Max(probability, 1e-5));
}
