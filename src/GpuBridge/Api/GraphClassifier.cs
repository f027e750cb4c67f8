using GpuBridge.Api;
using GpuBridge.Core;
using GpuBridge.Graphs;
using GpuBridge.Releases;
using GpuBridge.Results;
using GpuBridge.Sampling;
using GpuBridge.Tables;

namespace GpuBridge;

/// <summary>Classifies the rows of a table from a few labels, by a hierarchical Gaussian field on a graph.</summary>
public static class GraphClassifier
{
    /// <summary>Gives every row's class probabilities, and learns τ, α and the number of modes.</summary>
    /// <param name="table">The features and the labels.</param>
    /// <param name="label">The name of the labels' column, in which a blank means unknown.</param>
    /// <param name="options">The model and the run; the defaults if null.</param>
    /// <param name="progress">Told how far the run has come.</param>
    /// <param name="cancellation">Stops the run. A stored run can be resumed.</param>
    /// <exception cref="InputException">The data or the options cannot be used.</exception>
    public static ClassifyResult Classify(
        Table table,
        string label,
        ClassifyOptions? options = null,
        IProgress<RunProgress>? progress = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(table);
        ArgumentNullException.ThrowIfNull(label);
        options ??= new ClassifyOptions();
        options.Check();
        using var session = new Session(options);
        (table, options) = Door.Classify(session.Stored, table, options);
        session.Warnings.AddRange(table.Notes);
        progress?.Report(new("graph", 0, 1));
        var problem = new GraphProblem(table, label, options, session.Hardware.Settings.Threads, session.Warnings, cancellation);
        session.Identify(problem.Classes, problem.Numbers);
        var posterior = new GraphPosterior(problem.Modes, problem.Labels, problem.Classes.Length, problem.Options, session.Seed);
        if (
            options.LabelNoise is null
            && problem.Noise.IsCertain
            && LabelScreen.Warning(problem, session.Seed, cancellation) is { } warning
        )
        {
            progress?.Report(
                new("warm-up", 0, 1)
                {
                    Note = "Some labels look wrong, which can make this run slow. --label-noise sample allows for them.",
                }
            );
            session.Warnings.Add(warning);
        }

        if (session.Stored is null && options is { Chains: null, Thin: null })
        {
            posterior.Pilot(RunPlan.Sized(options, session.Hardware, posterior, useDouble: false).Chains, cancellation);
        }

        return session.Run(new(ClassifyResult.Kind, posterior, problem.Settings), Conclude, progress, cancellation);

        ClassifyResult Conclude(ChainRun run, Summary summary)
        {
            var result = new ClassifyResult(summary, run.Draws, posterior.Quantities, Findings(problem, posterior, run));
            if (options.Out is not null)
            {
                AtomicFile.WriteText(Path.Combine(options.Out, RunFolder.NodesFile), result.WriteCsv);
            }

            return result;
        }
    }

    private static GraphFindings Findings(GraphProblem problem, GraphPosterior posterior, ChainRun run)
    {
        var (probabilities, errors, _, _) = (NodeFindings)run.Findings!;
        NodeSummary[] nodes =
        [
            .. probabilities.Select(
                (own, node) =>
                    new NodeSummary
                    {
                        Row = problem.Table.Position(node),
                        Label = problem.Classes[Array.IndexOf(own, own.Max())],
                        Probabilities = problem.Classes.Zip(own).ToDictionary(),
                        Mcse = errors[node],
                        Given = problem.Classes.ElementAtOrDefault(problem.Labels[node]),
                        PWrong = problem.Options.LabelNoise is null ? null : LabelAdvisor.Doubt(own, problem.Labels[node]),
                        Embedding = (problem.Embedding[0][node], problem.Embedding[1][node]),
                    }
            ),
        ];
        var scored = nodes
            .Select((node, row) => (Node: node, Truth: node.Given is null ? TrueClass(problem.Truth?.Label(row)) : null))
            .Where(row => row.Truth is not null && row.Truth != problem.Options.Unknown)
            .ToList();
        string? TrueClass(string? text) =>
            text is null ? null : problem.Classes.ElementAtOrDefault(LevelMatcher.Named(problem.Classes, text)) ?? text;
        NodeSummary[] firsts = [.. nodes.Index().DistinctBy(each => problem.NodeOf[each.Index]).Select(each => each.Item)];
        int[] next = LabelAdvisor.Suggest(
            problem.Graph,
            Array.ConvertAll(firsts, node => node.Probabilities.Values.ToArray()),
            problem.NodeLabels
        );
        return new(
            problem.Classes,
            nodes,
            posterior.Moves.Acceptance(run),
            Array.ConvertAll(next, node => firsts[node - 1].Row),
            scored.Count == 0 ? null : scored.Average(row => row.Node.Label == row.Truth ? 1.0 : 0),
            scored.Count == 0
                ? null
                : scored.Average(row => -Math.Log(Math.Max(row.Node.Probabilities.GetValueOrDefault(row.Truth!), 1e-6))),
            problem.Modes.Values
        );
    }
}
