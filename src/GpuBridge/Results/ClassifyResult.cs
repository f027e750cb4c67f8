using System.Text.Json;
using GpuBridge.Diagnostics;
using GpuBridge.Graphs;
using GpuBridge.Results;
using GpuBridge.Tables;

namespace GpuBridge;

/// <summary>A classification of every row.</summary>
public sealed class ClassifyResult : RunResult
{
    internal const string Kind = "classify";

    private readonly GraphFindings findings;

    internal ClassifyResult(Summary summary, DrawStore draws, IReadOnlyList<Quantity> quantities, GraphFindings findings)
        : base(summary, draws, quantities) => this.findings = findings;

    /// <summary>The classes, in sorted order.</summary>
    public IReadOnlyList<string> Classes => findings.Classes;

    /// <summary>Every row, in the table's order.</summary>
    public IReadOnlyList<NodeSummary> Nodes => findings.Nodes;

    /// <summary>The acceptance rate of each move that ran: <c>xi</c>, each sampled parameter by its name, and <c>passages</c>.</summary>
    public IReadOnlyDictionary<string, double> Acceptance => findings.Acceptance;

    /// <summary>
    /// The rows most worth labelling next, best first: uncertain ones among uncertain neighbours, and not next to each other.
    /// </summary>
    public IReadOnlyList<int> LabelNext => findings.LabelNext;

    /// <summary>The rows whose <see cref="NodeSummary.PWrong"/> is 0.2 or more, the most doubtful first.</summary>
    public IReadOnlyList<int> LabelCheck => findings.LabelCheck;

    /// <summary>The share of the unlabelled rows with a true class that got it, if <see cref="ClassifyOptions.Truth"/> was given.</summary>
    public double? Accuracy => findings.Accuracy;

    /// <summary>The mean of −log(probability of the true class) over those rows; no probability counts as less than 1e-6.</summary>
    public double? LogLoss => findings.LogLoss;

    /// <summary>The Laplacian's eigenvalues that the field uses.</summary>
    public IReadOnlyList<double> Eigenvalues => findings.Eigenvalues;

    internal bool HasDoubts => findings.HasDoubts;

    /// <summary>Writes the rows' labels and probabilities as CSV.</summary>
    public void WriteCsv(TextWriter writer)
    {
        int doubts = HasDoubts ? 1 : 0;
        CsvText.Write(
            writer,
            [
                "row",
                "given",
                "label",
                .. Classes.Select(name => "p_" + name),
                "mcse",
                .. Enumerable.Repeat(Classes.Contains("wrong") ? "p_label_wrong" : "p_wrong", doubts),
            ],
            Nodes.Select(node =>
                (object?[])
                    [
                        node.Row,
                        node.Given ?? "",
                        node.Label,
                        .. Classes.Select(name => (object)node.Probabilities[name]),
                        node.Mcse,
                        .. Enumerable.Repeat((object?)node.PWrong ?? "", doubts),
                    ]
            )
        );
    }

    private protected override void WriteOwn(Utf8JsonWriter writer) => findings.Write(writer);
}
