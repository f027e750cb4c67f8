using System.Globalization;
using GpuBridge.Diagnostics;
using GpuBridge.Sampling;

namespace GpuBridge.Results;

/// <summary>The words and numbers that the terminal and the report share.</summary>
internal static class Wording
{
    public static string[] ParameterHeader => ["parameter", "mean", "sd", "mcse", "5%", "50%", "95%", "ess_bulk", "ess_tail", "rhat"];

    /// <summary>A row's figures have the decimals that show its standard deviation to three digits.</summary>
    public static string[] ParameterCells(ParameterSummary p) =>
        [
            p.Name,
            Beside(p.Mean, p.Sd),
            Beside(p.Sd, p.Sd),
            Number(p.McseMean, "G2"),
            Beside(p.Q05, p.Sd),
            Beside(p.Q50, p.Sd),
            Beside(p.Q95, p.Sd),
            Number(p.EssBulk, "0"),
            Number(p.EssTail, "0"),
            Number(p.Rhat, "0.000"),
        ];

    public static string Number(double value, string format = "G4") =>
        double.IsFinite(value) ? value.ToString(format, CultureInfo.InvariantCulture).Replace('E', 'e') : "NA";

    public static string Percent(double share) => Number(100 * share, "0.#######") + "%";

    public static string Model(FitResult fit)
    {
        var settings = fit.Settings;
        string subject = settings.TryGetValue("response", out object? response)
            ? $"{settings["family"]} regression of {response} on {Text(settings["rows"])} rows"
                + (
                    settings.TryGetValue("positive", out object? positive)
                        ? (
                            settings.TryGetValue("event", out object? column)
                                ? $" (events: {column} = {positive})"
                                : $" (probability of {positive})"
                        )
                        : ""
                )
            : $"model {settings["model"]}";
        var hyper = ((string[])["q", "tau2", "sigma2"])
            .Where(name => settings[name] is not null)
            .Select(name => settings[name] is double value ? $"{name} = {Number(value)}" : $"{name} sampled");
        string moves =
            settings.ContainsKey("scales") ? "moves given the scales"
            : settings.ContainsKey("coordinates") ? "coordinate sweeps"
            : $"{settings["form"]} form";
        return $"Bridge {subject}; {(settings.ContainsKey("prior") ? "adaptive prior" : string.Join(", ", hyper))}; {moves}.";
    }

    public static string Model(ClassifyResult result) =>
        $"Classification of {Text(result.Settings["nodes"])} rows into {result.Classes.Count} classes from {Text(result.Settings["labelled"])} labels; "
        + $"{result.Settings["graph"]} graph, {result.Settings["laplacian"]} Laplacian, {result.Settings["likelihood"]} likelihood"
        + result.Settings.GetValueOrDefault("label_noise") switch
        {
            null => ".",
            double epsilon => Invariant($"; a label is wrong with probability {epsilon}."),
            _ => "; the share of wrong labels is learnt.",
        };

    public static string[] DoubtHeader => ["row", "given", "p_wrong", "likeliest"];

    public static string[] DoubtCells(NodeSummary node) =>
        [Invariant($"{node.Row}"), node.Given!, Number(node.PWrong!.Value, "0.00"), node.Label];

    /// <summary>What stands above the list of labels to check, or in its place.</summary>
    public static string Doubts(ClassifyResult result) =>
        Invariant($"Labels to check: {(result.LabelCheck.Count == 0 ? "none" : result.LabelCheck.Count)}. ")
        + Invariant($"The expected number of wrong labels is {result.Nodes.Sum(node => node.PWrong):0.0}.");

    public static string[] NodeCells(ClassifyResult result, NodeSummary node) =>
        [
            Invariant($"{node.Row}"),
            node.Given ?? "",
            node.Label,
            .. result.Classes.Select(name => Number(node.Probabilities[name], "0.000")),
        ];

    /// <summary>The accuracy, the acceptance rates and the rows to label next, a sentence each.</summary>
    public static IEnumerable<string> Findings(ClassifyResult result)
    {
        if (result.Accuracy is { } accuracy)
        {
            yield return Invariant($"Accuracy on the unlabelled rows: {accuracy:0.0%}; log loss {result.LogLoss:0.000}.");
        }

        yield return $"Acceptance rates: {string.Join(", ", result.Acceptance.Select(rate => Invariant($"{rate.Key} {rate.Value:0.00}")))}.";
        if (result.LabelNext.Count > 0)
        {
            yield return $"Rows most worth labelling next: {string.Join(", ", result.LabelNext)}.";
        }
    }

    public static string Run(RunResult result) =>
        Invariant(
            $"{result.Chains} chains of {result.Draws} draws on {result.Device}, {result.Settings["precision"]} precision; seed {result.Settings["seed"]}."
        );

    public static string Loo(LooResult loo) =>
        Invariant($"LOO: elpd {loo.Elpd:0.0} (standard error {loo.ElpdSe:0.0}), {loo.PLoo:0.0} effective parameters.");

    public static string Kfold(KfoldResult kfold) =>
        Invariant($"{kfold.Folds}-fold cross-validation: elpd {kfold.Elpd:0.0} (standard error {kfold.ElpdSe:0.0}).");

    /// <summary>Nothing if there were none.</summary>
    public static string Divergences(RunResult result) =>
        result.Divergences == 0
            ? ""
            : Invariant(
                $"{result.Divergences} proposals diverged and were rejected ({result.Divergences / ((double)result.Settings["thin"]! * result.Chains * result.Draws):0.00%}; the limit is {Verdict.DivergenceLimit:0%})."
            );

    public static string Text(object? setting) =>
        setting switch
        {
            null => "none",
            bool truth => truth ? "yes" : "no",
            string[] names => names.Length == 0 ? "none" : Table.Listed(names),
            double number => Number(number, double.IsInteger(number) && Math.Abs(number) < 1e15 ? "0" : "G6"),
            _ => Invariant($"{setting}"),
        };

    public static string Beside(double value, double sd)
    {
        int decimals = sd > 0 ? 2 - (int)Math.Floor(Math.Log10(sd)) : 4;
        int digits = decimals + (int)Math.Floor(Math.Log10(Math.Max(Math.Abs(value), double.Epsilon)));
        return decimals is > 9 or < -6
            ? Number(value, "0." + new string('0', Math.Clamp(digits, 1, 15)) + "e+0")
            : Number(Math.Round(value, Math.Max(decimals, 0)) + 0.0, Invariant($"F{Math.Max(decimals, 0)}"));
    }
}
