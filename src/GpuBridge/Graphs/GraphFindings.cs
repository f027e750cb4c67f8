using System.Text.Json;
using GpuBridge.Core;
using GpuBridge.Options;

namespace GpuBridge.Graphs;

/// <summary>What a classification's JSON holds beyond every run's.</summary>
internal sealed record GraphFindings(
    string[] Classes,
    NodeSummary[] Nodes,
    Dictionary<string, double> Acceptance,
    int[] LabelNext,
    double? Accuracy,
    double? LogLoss,
    double[] Eigenvalues
)
{
    /// <summary>Whether the labels were doubted. Only then do results have the keys and columns for that.</summary>
    public bool HasDoubts => Array.Exists(Nodes, node => node.PWrong is not null);

    public int[] LabelCheck => [.. LabelAdvisor.ToCheck(Nodes).Select(node => node.Row)];

    public static GraphFindings Read(JsonElement json)
    {
        static Dictionary<string, double> Map(JsonElement members) =>
            members.EnumerateObject().ToDictionary(member => member.Name, member => member.Value.GetDouble());
        var nodes = json.GetProperty("nodes")
            .EnumerateArray()
            .Select(node => new NodeSummary
            {
                Row = (int)node.Number("row"),
                Label = node.GetProperty("label").GetString()!,
                Probabilities = Map(node.GetProperty("probabilities")),
                Mcse = node.Number("mcse"),
                Given = node.GetProperty("given").GetString(),
                PWrong = node.TryGetProperty("p_wrong", out _) ? node.NumberOrNull("p_wrong") : null,
                Embedding = (node.GetProperty("embedding")[0].GetDouble(), node.GetProperty("embedding")[1].GetDouble()),
            });
        return new(
            json.Strings("classes"),
            [.. nodes],
            Map(json.GetProperty("acceptance")),
            [.. json.GetProperty("label_next").EnumerateArray().Select(row => row.GetInt32())],
            json.NumberOrNull("accuracy"),
            json.NumberOrNull("log_loss"),
            [.. json.GetProperty("eigenvalues").EnumerateArray().Select(value => value.GetDouble())]
        );
    }

    public void Write(Utf8JsonWriter writer)
    {
        writer.Member("classes", Classes);
        writer.Member("acceptance", Acceptance);
        writer.Member("label_next", LabelNext);
        bool doubts = HasDoubts;
        if (doubts)
        {
            writer.Member("label_check", LabelCheck);
        }

        writer.Member("accuracy", Accuracy);
        writer.Member("log_loss", LogLoss);
        writer.Member("eigenvalues", Eigenvalues);
        writer.Member("nodes", Nodes.Select(node => Members(node, doubts)));
    }

    private static Dictionary<string, object?> Members(NodeSummary node, bool doubts)
    {
        var members = new Dictionary<string, object?>
        {
            ["row"] = node.Row,
            ["label"] = node.Label,
            ["probabilities"] = node.Probabilities,
            ["mcse"] = node.Mcse,
            ["given"] = node.Given,
            ["embedding"] = (double[])[node.Embedding.X, node.Embedding.Y],
        };
        if (doubts)
        {
            members["p_wrong"] = node.PWrong;
        }

        return members;
    }
}
