using System.Text.Json;
using GpuBridge.Api;
using GpuBridge.Batches;
using GpuBridge.Core;

namespace GpuBridge.Studies;

/// <summary>
/// A study whose data and rivals are another program's. That program asks what is missing, and supplies it in any pieces and from any
/// number of processes. docs/many.md describes what they exchange.
/// </summary>
internal sealed class SuppliedStudy
{
    private readonly Study study;
    private readonly int methods;

    /// <summary>A cell is a point of the grid with a method. The texts that describe them tell one study from another.</summary>
    public SuppliedStudy(string design)
    {
        (study, methods) = FitList.Read(design, root => Tuple.Create(Parse(root), root.GetProperty("methods").GetArrayLength()));
        string[] keys = [.. study.Cells.Select(cell => string.Join('\0', cell.Labels.Values))];
        InputException.Require(keys.Distinct().Count() == keys.Length, $"The grid has a row twice, or two methods have one name.");
    }

    /// <summary>Starts or enlarges the folder, and lists what it lacks by data set. If that is nothing, the results are written.</summary>
    public string Missing(StudyOptions options, Action<string> say)
    {
        var placed = StudyFolder.Open(study, options.Out, options.Overwrite);
        using var journal = new Journal(options.Out, placed);
        var index = journal.Scan(say);
        var sets = (
            from point in Enumerable.Range(0, study.Cells.Count / methods)
            from replicate in Enumerable.Range(0, study.Replicates)
            from method in Enumerable.Range(0, methods)
            where !index.Has(point * methods + method, replicate)
            select (Point: point, Replicate: replicate, Method: method)
        ).ToList();
        var cells = study.Conclude(options.Out, index).Cells;
        return JsonText.Of(
            [
                new("point", sets.Select(set => set.Point)),
                new("replicate", sets.Select(set => set.Replicate)),
                new("method", sets.Select(set => set.Method)),
                new("seed", sets.Select(set => DataSeed(placed.Cells[set.Point * methods], set.Replicate))),
                new("unsound", cells.Sum(cell => cell.Unsound)),
            ]
        );
    }

    /// <summary>Fits our models to the listed tables, scores them and the rivals' estimates, and adds all to the journal.</summary>
    public void Supply(string file, StudyOptions options, IProgress<RunProgress>? progress, CancellationToken cancellation)
    {
        var hardware = options.Hardware(options.Device);
        var placed = StudyFolder.Open(
            study,
            options.Out,
            overwrite: false,
            $"{options.Out} does not hold this study. Ask first what it lacks."
        );
        var list = new FitList(file);
        var entries = list.Entries(entry => Entry(placed, list, entry));
        using var journal = new Journal(options.Out, placed);
        journal.Append([.. entries.Select(entry => entry.Finished).OfType<FitRecord>()]);
        var fits = entries.Where(entry => entry.Fit is not null).OrderBy(entry => entry.Cell).ToList();
        var queue = options.Queue(hardware, fits.Max(entry => entry.Chains), progress, fits.Count, cancellation);
        StudyFit.RunAll(queue, fits.Select(entry => entry.Fit!()), fits.Count, journal, progress);
    }

    private static Study Parse(JsonElement root)
    {
        string generator = FitList.Text(root.GetProperty("generator"));
        StudyCell Cell(JsonElement point, JsonElement method)
        {
            KeyValuePair<string, string>[] labels =
            [
                .. point.EnumerateObject().Select(own => KeyValuePair.Create(own.Name, FitList.Text(own.Value))),
            ];
            string name = FitList.Text(method.GetProperty("name")),
                place = JsonText.Of(
                    labels.OrderBy(own => own.Key, StringComparer.Ordinal).Select(own => KeyValuePair.Create(own.Key, (object?)own.Value))
                );
            InputException.Require(!labels.Any(own => own.Key is "method" or "cell"), $"The grid may have no column 'method' or 'cell'.");
            return new(labels.Append(new("method", name)).ToDictionary(), new(), _ => throw new NotSupportedException())
            {
                DataStream = SeededRandom.NumberFor(place),
                SeedCell = SeededRandom.NumberFor(place + name),
                DataIdentity = Fingerprint.Of([place, generator, name, FitList.Text(method.GetProperty("definition"))], []),
                NeedsWholeTruth = true,
            };
        }

        return new(
            root.GetProperty("points")
                .EnumerateArray()
                .SelectMany(point => root.GetProperty("methods").EnumerateArray().Select(own => Cell(point, own))),
            root.GetProperty("replicates").GetInt32(),
            root.GetProperty("seed").GetUInt64()
        )
        {
            KeepsEstimates = root.TryGetProperty("estimates", out var keeps) && keeps.GetBoolean(),
        };
    }

    private static double Value(JsonElement number) => number.ValueKind == JsonValueKind.Null ? double.NaN : number.GetDouble();

    private static OrderedDictionary<string, double> Named(JsonElement entry, string key) =>
        new(
            entry.TryGetProperty(key, out var values)
                ? values.EnumerateObject().Select(own => KeyValuePair.Create(own.Name, Value(own.Value)))
                : []
        );

    /// <summary>R's seeds have 31 bits. An odd step keeps those of one point's replicates apart.</summary>
    private int DataSeed(StudyCell cell, int replicate) =>
        (int)((SeededRandom.Derive(study.Seed, ~cell.DataStream, 0) + (ulong)replicate * 2654435761) & int.MaxValue);

    private Supplied Entry(Study placed, FitList list, JsonElement entry)
    {
        var (point, method) = (entry.GetProperty("point").GetInt32(), entry.GetProperty("method").GetInt32());
        var (cell, replicate) = (point * methods + method, entry.GetProperty("replicate").GetInt32());
        if ((uint)point >= study.Cells.Count / methods || (uint)method >= methods || (uint)replicate >= study.Replicates)
        {
            throw new FormatException(Invariant($"The study has no point {point}, method {method} and replicate {replicate}."));
        }

        var (blank, truth) = (StudyFit.Blank(placed, cell, replicate), Named(entry, "truth"));
        InputException.Require(truth.Values.All(double.IsFinite), $"The truth of point {point}, replicate {replicate} is not all finite.");
        if (FitList.Error(entry) is { } error)
        {
            return new(cell) { Finished = blank with { Error = error } };
        }

        if (!entry.TryGetProperty("table", out _))
        {
            return new(cell) { Finished = Rival(blank, truth, entry) };
        }

        var (set, test) = (list.Set(entry, ""), entry.TryGetProperty("test", out var rows) ? list.Loader(rows) : null);
        StudyFit Fit()
        {
            var table = new Lazy<Table>(set.Load);
            return new(placed, cell, replicate, set.Options!, () => new(table.Value, set.Response, truth, test?.Invoke()))
            {
                Size = () => QueuedFit.BytesOf(table, set.Options!),
            };
        }

        return new(cell) { Fit = Fit, Chains = QueuedFit.Light(set.Options!).Chains };
    }

    private FitRecord Rival(FitRecord blank, OrderedDictionary<string, double> truth, JsonElement entry)
    {
        var (estimates, lower, upper) = (Named(entry, "estimates"), Named(entry, "lower"), Named(entry, "upper"));
        EstimateRecord Record(KeyValuePair<string, double> own) =>
            new(
                own.Key,
                truth.GetValueOrDefault(own.Key, double.NaN),
                own.Value,
                lower.GetValueOrDefault(own.Key, double.NaN),
                upper.GetValueOrDefault(own.Key, double.NaN)
            );
        double[] Numbers(string key) => entry.TryGetProperty(key, out var values) ? [.. values.EnumerateArray().Select(Value)] : [];
        var (predicted, observed) = (Numbers("predictions"), Numbers("observed"));
        try
        {
            Accuracy.RequireAll(truth.Keys, [.. estimates.Where(own => double.IsFinite(own.Value)).Select(own => own.Key)]);
            InputException.Require(
                predicted.Length == 0 || (predicted.Length == observed.Length && predicted.All(double.IsFinite)),
                $"There are {predicted.Count(double.IsFinite)} finite predictions for {observed.Length} test rows."
            );
        }
        catch (InputException error)
        {
            return blank with { Error = error.Message };
        }

        EstimateRecord[] all = [.. estimates.Select(Record)];
        var values = Accuracy.Of([.. all.Where(own => truth.ContainsKey(own.Name) && !Accuracy.Hyperparameters.Contains(own.Name))]);
        values["seconds"] = entry.TryGetProperty("seconds", out var seconds) ? seconds.GetDouble() : double.NaN;
        values["prediction_rmse"] = Math.Sqrt(predicted.Zip(observed, (a, b) => (a - b) * (a - b)).DefaultIfEmpty(double.NaN).Average());
        return blank with
        {
            Converged = true,
            Warning = entry.TryGetProperty("warning", out var warning) ? warning.GetString() : null,
            Values = values.Where(pair => double.IsFinite(pair.Value)).ToDictionary(),
            Estimates = study.KeepsEstimates ? all : null,
        };
    }

    /// <summary>A finished record, or else what makes a fit when its turn comes, so that its data last no longer.</summary>
    private sealed record Supplied(int Cell)
    {
        public FitRecord? Finished { get; init; }

        public Func<StudyFit>? Fit { get; init; }

        public int? Chains { get; init; }
    }
}
