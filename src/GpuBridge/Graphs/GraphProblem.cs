using GpuBridge.Core;
using GpuBridge.Options;
using GpuBridge.Tables;

namespace GpuBridge.Graphs;

/// <summary>A classification before sampling: the labels, the graph and its modes.</summary>
internal sealed class GraphProblem
{
    private const int MostClasses = 100;
    private const double PoorRecall = 0.9;

    private readonly List<string> warnings;
    private readonly int threads;

    private readonly CancellationToken cancellation;

    public GraphProblem(
        Table table,
        string labelName,
        ClassifyOptions options,
        int threads,
        List<string> warnings,
        CancellationToken cancellation
    )
    {
        (this.warnings, this.cancellation, this.threads) = (warnings, cancellation, threads);
        Table = table = options.Edges is null ? table : table.WithBlankRows(NodesOf(table, options.Edges));
        var label = table.Find(labelName, "--label");
        Truth = options.Truth is null ? null : table.Find(options.Truth, "--truth");
        string[] written = label.Labels(Enumerable.Range(0, table.Rows));
        int unknown = options.Unknown is null ? -1 : LevelMatcher.Named(written, options.Unknown);
        InputException.Require(
            options.Unknown is null || unknown >= 0,
            $"--unknown is '{options.Unknown}', but the labels are {Table.Listed(written)}."
        );
        Classes = [.. written.Where((_, k) => k != unknown)];
        InputException.Require(
            Classes.Length > 0,
            $"{table.Source}: column '{label.Name}' has no labels. Label at least one row of each class."
        );
        InputException.Require(
            Classes.Length > 1,
            $"{table.Source}: every label in column '{label.Name}' is '{Classes[0]}'. Label a row of another class."
        );
        InputException.Require(
            Classes.Length <= MostClasses,
            $"{table.Source}: column '{label.Name}' has {Classes.Length} different labels, and the limit is {MostClasses} classes."
        );
        Noise = NoiseModel.Of(options, Classes.Length);
        Labels = [.. Enumerable.Range(0, table.Rows).Select(row => Array.IndexOf(Classes, label.Label(row)))];

        if (Labels.All(own => own >= 0))
        {
            string commonest = Classes[Labels.CountBy(own => own).MaxBy(count => count.Value).Key];
            warnings.Add(
                $"Every row has a label in column '{label.Name}', so none is left to classify. If one label means unknown, name it, as in --unknown={(Classes.Contains("-1") ? "-1" : commonest)}."
            );
        }

        (Options, NodeOf) = (options, [.. Enumerable.Range(0, table.Rows)]);
        (Graph, var features) = options.Edges is { } edges
            ? (Graph.FromEdges(edges, table.Rows, warnings), null)
            : FromFeatures(table, ColumnChoice.Predictors(table, options.Predictors, options.Drop, [label, Truth]));
        Options = ClampModes(options, Graph.Count);
        NodeLabels = [.. Enumerable.Repeat(-1, Graph.Count)];
        foreach (var (node, own) in NodeOf.Zip(Labels))
        {
            NodeLabels[node] = Math.Max(NodeLabels[node], own);
        }

        int skipped = options.DropConstant ? 1 : 0,
            wanted = (int)Options.Modes.High + skipped;
        var components = Components(wanted);
        var all = Spectrum.Lowest(Graph, components, options.Laplacian, Math.Min(Graph.Count, Math.Max(wanted, 3)), threads, cancellation);
        double shrink = Math.Sqrt((double)Graph.Count / table.Rows);
        all = new(all.Values, Array.ConvertAll(all.Vectors, vector => Array.ConvertAll(NodeOf, node => shrink * vector[node])));
        Modes = new(all.Values[skipped..wanted], all.Vectors[skipped..wanted]);
        Embedding = [all.Vectors[1], all.Vectors.ElementAtOrDefault(2) ?? new double[table.Rows]];
        Settings = new(
            label.Name,
            table.Rows,
            Labels.Count(own => own >= 0),
            features,
            components.Count,
            options.Edges is null ? options.Graph.ToString().ToLowerInvariant() : "edges",
            Graph.Edges,
            options.Standardize,
            options.Laplacian,
            options.Likelihood,
            options.Gamma,
            options.Tau,
            options.Alpha,
            Options.Modes,
            options.DropConstant,
            options.Moves == GraphMoves.Pcn ? null
                : options.Overlaps ? GraphMoves.Hmc
                : GraphMoves.Billiard,
            options.Passages,
            options.LabelNoise,
            options.Overlaps ? options.ChosenOverlap : (Interval?)null
        );
    }

    public GraphSettings Settings { get; }

    /// <summary>The labels and the graph, by which a stored run knows its input.</summary>
    public IEnumerable<double[]> Numbers =>
        Graph
            .Neighbours.Select(row => Blas.Generate(row.Length, k => row[k]))
            .Prepend(Array.ConvertAll(Labels, own => (double)own))
            .Concat(Graph.Weights)
            .Concat(Graph.Count == NodeOf.Length ? [] : [Array.ConvertAll(NodeOf, node => (double)node)]);

    /// <summary>The options, with the modes clamped to what the graph has.</summary>
    public ClassifyOptions Options { get; }

    public string[] Classes { get; }

    public NoiseModel Noise { get; }

    public Table Table { get; }

    /// <summary>Each row's class, or −1.</summary>
    public int[] Labels { get; }

    /// <summary>Each row's node. In a graph of neighbours, equal rows share one: else they would be each other's only neighbours.</summary>
    public int[] NodeOf { get; private set; }

    /// <summary>A class that one of each node's rows has, or −1.</summary>
    public int[] NodeLabels { get; }

    public Column? Truth { get; }

    public Graph Graph { get; }

    /// <summary>The modes' values at the rows.</summary>
    public Spectrum Modes { get; }

    public double[][] Embedding { get; }

    /// <summary>With edges, a blank row is a node without a label. Empty lines at the end are too, if an edge names them.</summary>
    private static int NodesOf(Table table, Table edges)
    {
        double named = edges.Columns.Take(2).Max(column => column.Numbers.ToArray().Max());
        int rows = table.RowsInFile();
        return named > rows && named <= rows + table.Placement.TrailingLines ? (int)named : rows;
    }

    private ClassifyOptions ClampModes(ClassifyOptions options, int nodes)
    {
        int available = nodes - (options.DropConstant ? 1 : 0);
        var clamped = new Interval(Math.Min(options.Modes.Low, available), Math.Min(options.Modes.High, available));
        InputException.Require(
            clamped.High <= ClassifyOptions.MostModes,
            $"--modes is {options.Modes}, but the limit is {ClassifyOptions.MostModes}."
        );
        if (clamped != options.Modes)
        {
            warnings.Add(
                Invariant($"A graph of {nodes} nodes has only {available} modes, so --modes {options.Modes} was clamped to {clamped}.")
            );
        }

        return options with
        {
            Modes = clamped,
        };
    }

    private (Graph Graph, FeatureSettings? Settings) FromFeatures(Table table, Column[] columns)
    {
        bool full = Options.Graph == GraphKind.Full;
        InputException.Require(
            !full || table.Rows <= Graph.LargestFull,
            $"--graph full holds every pair, and takes up to {Graph.LargestFull} rows, not {table.Rows}. Use --graph knn."
        );
        InputException.Require(
            table.Rows <= 2_000_000,
            $"{table.Source} has {table.Rows} rows, and the search for neighbours takes up to 2000000. Give --edges."
        );
        double[][] features = Features.Of(table, columns, Options, warnings);
        string[] names = Array.ConvertAll(columns, column => column.Name);
        if (Options.LengthScale is { } given)
        {
            return (Graph.Full(features, given, threads), new(names, null, given));
        }

        bool ties = !full && Options.MergesEqualRows;
        (features, NodeOf) = ties ? Features.Distinct(features) : (features, NodeOf);
        int nodes = features[0].Length,
            wanted = Options.Neighbours ?? 10,
            neighbours = Math.Min(wanted, nodes - 1);
        if (neighbours != wanted)
        {
            warnings.Add(Invariant($"There are only {nodes} different rows, so --neighbours {wanted} was clamped to {neighbours}."));
        }

        bool approximate = Options.Search != NeighbourSearch.Exact && nodes > NearestNeighbours.Compared;
        var nearest = NearestNeighbours.Find(
            features,
            neighbours,
            threads,
            cancellation,
            ties,
            approximate ? NearestNeighbours.Compared : null
        );
        double? recall = approximate ? NearestNeighbours.Recall(features, nearest, neighbours, threads) : null;
        if (recall < PoorRecall)
        {
            warnings.Add(
                Invariant(
                    $"The approximate search found about {recall:0%} of the nearest neighbours, and rows nearly as near in place of the rest. --search exact finds all, in a time that grows as rows squared."
                )
            );
        }

        if (!full)
        {
            return (
                Graph.Nearest(nearest),
                new(names, neighbours, null, nodes < table.Rows ? nodes : null, approximate ? NeighbourSearch.Approximate : null, recall)
            );
        }

        double length = Math.Sqrt(
            Order.Quantile([.. nearest.Select(row => row[^1].Square).Where(square => square > 0).DefaultIfEmpty(1).Order()], 0.5)
        );
        return (Graph.Full(features, length, threads), new(names, neighbours, length));
    }

    /// <summary>The components, those with labels first, so that the lowest modes can tell them apart.</summary>
    private List<int[]> Components(int modes)
    {
        var byLabels = Graph.Components().ToLookup(nodes => nodes.Any(node => NodeLabels[node] >= 0));
        List<int[]> bare = [.. byLabels[false]],
            all = [.. byLabels[true], .. bare];
        if (bare.Count > 0)
        {
            warnings.Add(
                Invariant(
                    $"{bare.Count} of the graph's {all.Count} components, with {NodeOf.Count(bare.SelectMany(nodes => nodes).ToHashSet().Contains)} rows in all, have no label (row {Table.Position(Array.IndexOf(NodeOf, bare[0].Min()))} is in the largest). The labels say little about them: label a row in each, or join the graph up."
                )
            );
        }

        if (all.Count > 1 && all.Count >= modes)
        {
            warnings.Add(
                Invariant(
                    $"The graph has {all.Count} components, which use up every mode, so the field is constant on each. Raise --modes, or join the graph up."
                )
            );
        }

        return all;
    }
}
