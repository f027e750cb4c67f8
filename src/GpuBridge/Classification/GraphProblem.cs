namespace GpuBridge;

/// <summary>A classification before sampling: the labels, the graph and its modes.</summary>
internal sealed class GraphProblem
{
    private const int MostClasses = 100;

    private readonly Session session;
    private readonly int threads;
    private readonly CancellationToken cancellation;

    public GraphProblem(Table table, string labelName, ClassifyOptions options, Session session, CancellationToken cancellation)
    {
        (this.session, this.cancellation, threads) = (session, cancellation, session.Hardware.Settings.Threads);
        var label = table.Find(labelName, "--label");
        Truth = options.Truth is null ? null : table.Find(options.Truth, "--truth");
        Classes = label.Levels(Enumerable.Range(0, table.Rows));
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
        Labels = [.. Enumerable.Range(0, table.Rows).Select(row => Array.IndexOf(Classes, label.Label(row)))];
        (session.Settings["label"], session.Settings["nodes"], session.Settings["labelled"]) = (
            label.Name,
            table.Rows,
            Labels.Count(own => own >= 0)
        );

        Options = ClampModes(options, table.Rows);
        Graph = options.Edges is { } edges
            ? Graph.FromEdges(edges, table.Rows, session.Warnings)
            : FromFeatures(table, ColumnChoice.Predictors(table, options.Predictors, options.Drop, [label, Truth]));
        session.Identify(
            Classes,
            [
                Array.ConvertAll(Labels, own => (double)own),
                .. Graph.Neighbours.Select(row => Blas.Generate(row.Length, k => row[k])),
                .. Graph.Weights,
            ]
        );
        int skipped = options.DropConstant ? 1 : 0,
            wanted = (int)Options.Modes.High + skipped;
        var all = Spectrum.Lowest(
            Graph,
            Components(wanted),
            options.Laplacian,
            Math.Min(table.Rows, Math.Max(wanted, 3)),
            threads,
            cancellation
        );
        Modes = new(all.Values[skipped..wanted], all.Vectors[skipped..wanted]);
        Embedding = [all.Vectors[1], all.Vectors.ElementAtOrDefault(2) ?? new double[table.Rows]];
        Describe();
    }

    /// <summary>The options, with the modes clamped to what the graph has.</summary>
    public ClassifyOptions Options { get; }

    public string[] Classes { get; }

    /// <summary>Each node's class, or −1.</summary>
    public int[] Labels { get; }

    public Column? Truth { get; }

    public Graph Graph { get; }

    public Spectrum Modes { get; }

    public double[][] Embedding { get; }

    private ClassifyOptions ClampModes(ClassifyOptions options, int nodes)
    {
        int available = nodes - (options.DropConstant ? 1 : 0);
        var clamped = new Interval(Math.Min(options.Modes.Low, available), Math.Min(options.Modes.High, available));
        InputException.Require(
            clamped.High <= ClassifyOptions.MostModes,
            $"--modes is {options.Modes}, but the limit is {ClassifyOptions.MostModes}."
        );
        session.Warnings.AddRange(
            clamped == options.Modes
                ? []
                : [Invariant($"A graph of {nodes} nodes has only {available} modes, so --modes {options.Modes} was clamped to {clamped}.")]
        );
        return options with { Modes = clamped };
    }

    private Graph FromFeatures(Table table, Column[] columns)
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
        double[][] features = Features.Of(table, columns, Options, session.Warnings);
        session.Settings["predictors"] = Array.ConvertAll(columns, column => column.Name);
        if (Options.LengthScale is { } given)
        {
            session.Settings["length_scale"] = given;
            return Graph.Full(features, given, threads);
        }

        int wanted = Options.Neighbours ?? 10,
            neighbours = Math.Min(wanted, table.Rows - 1);
        session.Settings["neighbours"] = neighbours;
        session.Warnings.AddRange(
            neighbours == wanted
                ? []
                : [Invariant($"There are only {table.Rows} rows, so --neighbours {wanted} was clamped to {neighbours}.")]
        );
        var nearest = NearestNeighbours.Find(features, neighbours, threads, cancellation);
        if (!full)
        {
            return Graph.Nearest(nearest);
        }

        double length = Math.Sqrt(
            Blas.Quantile([.. nearest.Select(row => row[^1].Square).Where(square => square > 0).DefaultIfEmpty(1).Order()], 0.5)
        );
        session.Settings["length_scale"] = length;
        return Graph.Full(features, length, threads);
    }

    /// <summary>The components, those with labels first, so that the lowest modes can tell them apart.</summary>
    private List<int[]> Components(int modes)
    {
        var byLabels = Graph.Components().ToLookup(nodes => nodes.Any(node => Labels[node] >= 0));
        List<int[]> bare = [.. byLabels[false]],
            all = [.. byLabels[true], .. bare];
        if (bare.Count > 0)
        {
            session.Warnings.Add(
                Invariant(
                    $"{bare.Count} of the graph's {all.Count} components, with {bare.Sum(nodes => nodes.Length)} rows in all, have no label (row {bare[0].Min() + 1} is in the largest). The labels say little about them: label a row in each, or join the graph up."
                )
            );
        }

        if (all.Count > 1 && all.Count >= modes)
        {
            session.Warnings.Add(
                Invariant(
                    $"The graph has {all.Count} components, which use up every mode, so the field is constant on each. Raise --modes, or join the graph up."
                )
            );
        }

        session.Settings["components"] = all.Count;
        return all;
    }

    private void Describe()
    {
        var settings = session.Settings;
        object Prior(Interval range) => range.IsFixed ? range.Low : range.ToString();
        (settings["graph"], settings["edges"], settings["standardize"]) = (
            Options.Edges is null ? Options.Graph : "edges",
            (double)Graph.Edges,
            Options.Standardize
        );
        (settings["laplacian"], settings["likelihood"], settings["gamma"]) = (Options.Laplacian, Options.Likelihood, Options.Gamma);
        (settings["tau"], settings["alpha"], settings["modes"]) = (Prior(Options.Tau), Prior(Options.Alpha), Prior(Options.Modes));
        settings["drop_constant"] = Options.DropConstant;
    }
}
