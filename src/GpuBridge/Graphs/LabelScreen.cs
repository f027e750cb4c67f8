using GpuBridge.Sampling;

namespace GpuBridge.Graphs;

/// <summary>
/// A model that takes labels as certain cannot tell that one is wrong. So a short run of the model that doubts them looks first.
/// </summary>
internal static class LabelScreen
{
    /// <summary>The run's sizes. Its warm-up is shorter if the main run's was asked to be.</summary>
    private const int Warmup = 60,
        Draws = 40,
        Thin = 4;

    /// <summary>A label looks wrong from this probability. It is above a half by about the error of so short a run.</summary>
    private const double Suspect = 0.6;

    private const int Listed = 10;

    /// <summary>The warning, if some labels look wrong.</summary>
    public static string? Warning(GraphProblem problem, ulong seed, CancellationToken cancellation)
    {
        var asked = problem.Options;
        var options = new ClassifyOptions
        {
            LabelNoise = Setting.Sample,
            Modes = asked.Modes,
            Threads = asked.Threads,
        };
        int[] known = [.. Enumerable.Range(0, problem.Labels.Length).Where(row => problem.Labels[row] >= 0)];
        int[] labels = Array.ConvertAll(known, row => problem.Labels[row]);

        // It needs only the labelled rows, whose entries keep their size.
        double stretch = Math.Sqrt((double)problem.Labels.Length / known.Length);
        double[][] vectors = Array.ConvertAll(problem.Modes.Vectors, vector => Array.ConvertAll(known, row => stretch * vector[row]));
        var posterior = new GraphPosterior(new(problem.Modes.Values, vectors), labels, problem.Classes.Length, options, seed);
        var plan = new RunPlan(RunPlan.FewestChains, Math.Min(asked.Warmup ?? Warmup, Warmup), Draws, Thin, null, false);
        double[][] probabilities = ((NodeFindings)Sampler.Alone(posterior, plan, cancellation)).Probabilities;
        double Doubt(int k) => LabelAdvisor.Doubt(probabilities[k], labels[k])!.Value;
        int[] rows =
        [
            .. Enumerable
                .Range(0, known.Length)
                .Where(k => Doubt(k) >= Suspect)
                .OrderByDescending(Doubt)
                .Select(k => problem.Table.Position(known[k])),
        ];
        string listed = string.Join(", ", rows.Take(Listed)) + (rows.Length > Listed ? Invariant($" and {rows.Length - Listed} more") : "");
        return rows.Length == 0
            ? null
            : $"{(rows.Length == 1 ? $"The label of row {listed} looks" : $"The labels of rows {listed} look")} wrong, by what the others say. "
                + "This model takes every label at its word, which then costs accuracy and time. Use --label-noise sample, which allows for wrong labels and lists them.";
    }
}
