using System.Text.Json;
using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Graphs;
using GpuBridge.Options;
using GpuBridge.Regression;
using GpuBridge.Releases;
using GpuBridge.Results;
using GpuBridge.Sampling;

namespace GpuBridge;

/// <summary>Where a run's time went, in seconds.</summary>
/// <param name="Compile">Compiling the kernels and loading the device.</param>
/// <param name="Warmup">From the first random number to the end of warm-up.</param>
/// <param name="Sampling">From there to the last stored draw.</param>
/// <param name="Total">Everything, with setting up the model and the diagnostics.</param>
public sealed record RunSeconds(double Compile, double Warmup, double Sampling, double Total);

/// <summary>The file formats that a run can be exported in.</summary>
public enum ExportFormat
{
    /// <summary>One CSV file with a row a draw, which R's <c>posterior::as_draws_df</c> reads.</summary>
    Csv,

    /// <summary>The same table as one Parquet file.</summary>
    Parquet,

    /// <summary>A folder with a CmdStan CSV file for each chain.</summary>
    CmdStan,

    /// <summary>ArviZ's InferenceData, as a Zarr folder.</summary>
    ArviZ,

    /// <summary>The report, as one HTML file.</summary>
    Report,

    /// <summary>The table for a paper, as CSV: estimates, intervals at the result's <see cref="RunResult.Level"/>, and any ratios.</summary>
    Table,

    /// <summary>That table in LaTeX.</summary>
    Latex,

    /// <summary>A folder with each of the report's figures.</summary>
    Svg,
}

/// <summary>What any run found. Dispose of it to let go of its draws.</summary>
public abstract class RunResult : IDisposable
{
    internal const double UsualLevel = 0.9;

    private readonly DrawStore store;
    private Summary summary;
    private Dictionary<string, int>? places;
    private bool disposed;

    private protected RunResult(Summary summary, DrawStore store, IReadOnlyList<Quantity> quantities) =>
        (this.summary, this.store, Quantities) = (summary, store, quantities);

    /// <summary>The summary of each parameter.</summary>
    public IReadOnlyList<ParameterSummary> Parameters => summary.Parameters;

    /// <summary>Whether every check passed. If not, do not use the numbers; <see cref="Warnings"/> says why and what to try.</summary>
    public bool Converged => summary.Converged;

    /// <summary>Failed checks, then anything else that the reader should know.</summary>
    public IReadOnlyList<string> Warnings => summary.Warnings;

    /// <summary>Transitions after warm-up that diverged.</summary>
    public long Divergences => summary.Divergences;

    /// <summary>Gradients evaluated, over all chains, warm-up included.</summary>
    public long GradientEvaluations => summary.GradientEvaluations;

    /// <summary>The hardware that ran the chains.</summary>
    public string Device => summary.Device;

    /// <summary>Where the time went.</summary>
    public RunSeconds Seconds => summary.Seconds;

    /// <summary>Every value used, the seed too, under its JSON key.</summary>
    public IReadOnlyDictionary<string, object?> Settings => summary.Settings;

    /// <summary>The number of chains.</summary>
    public int Chains => store.Chains;

    /// <summary>The number of draws in each chain.</summary>
    public int Draws => store.Draws;

    /// <summary>The probability of the intervals in the report, and in exported tables and figures: 0.9, unless the fit or you set another.</summary>
    public double Level
    {
        get;
        set
        {
            FitOptions.CheckLevel(value);
            field = value;
        }
    } = UsualLevel;

    /// <summary>The quantities in the order in which they are stored.</summary>
    internal IReadOnlyList<Quantity> Quantities { get; }

    /// <summary>The most threads that later work on the draws may use.</summary>
    internal int Threads { get; set; } = Environment.ProcessorCount;

    internal DrawStore Store => disposed ? throw new ObjectDisposedException(GetType().Name) : store;

    /// <summary>Whether each draw ends with its count of divergences.</summary>
    internal virtual bool HasDivergences => false;

    /// <summary>The summary of the parameter of this name.</summary>
    public ParameterSummary this[string name] => Parameters.FirstOrDefault(parameter => parameter.Name == name) ?? throw Unknown(name);

    /// <summary>Opens a finished run from its folder: a <see cref="FitResult"/> or a <see cref="ClassifyResult"/>.</summary>
    public static RunResult Open(string folder)
    {
        var manifest = Door.Open(RunFolder.ReadManifest(folder), folder);
        InputException.Require(manifest.Chunks is not null, $"The run in {folder} has not finished. Repeat its command with --resume.");
        string file = Path.Combine(folder, RunFolder.SummaryFile);
        byte[] text = StoredJson.Read(file, () => File.ReadAllBytes(file));
        RunFolder.RequireIntact(file, manifest.Checksums?.Summary, () => Checksum.OfText(text));
        using var json = StoredJson.Read(file, () => JsonDocument.Parse(text));
        var summary = StoredJson.Read(file, () => Summary.Read(json.RootElement));
        var nodes = manifest.Kind == ClassifyResult.Kind ? StoredJson.Read(file, () => GraphFindings.Read(json.RootElement)) : null;
        var loo = json.RootElement.TryGetProperty("loo", out var stored) ? StoredJson.Read(file, () => LooResult.Read(stored)) : null;
        var kfold = json.RootElement.TryGetProperty("kfold", out var folds) ? StoredJson.Read(file, () => KfoldResult.Read(folds)) : null;
        var effects = json.RootElement.TryGetProperty("effects", out var found) ? StoredJson.Read(file, () => Effects.Read(found)) : null;
        var curves = json.RootElement.TryGetProperty("curves", out var drawn)
            ? StoredJson.Read(file, () => drawn.EnumerateArray().Select(Curve.Read).ToArray())
            : [];
        var paper = json.RootElement.TryGetProperty("table", out var table) ? StoredJson.Read(file, () => PaperTable.Read(table)) : null;
        var model = FittedModel.Of(manifest, folder);
        string data = Path.GetFullPath(Path.Combine(folder, RunFolder.DataFile));
        RegressionData ReadData()
        {
            RunFolder.RequireIntact(data, manifest.Checksums?.Data, () => Checksum.OfFile(data));
            return StoredData.Read(data);
        }

        var draws = RunFolder.OpenDraws(folder, manifest);
        return nodes is null
            ? new FitResult(summary, draws, manifest.Quantities, model, manifest.Moves!)
            {
                Loo = loo,
                Kfold = kfold,
                Effects = effects,
                Curves = curves,
                Paper = paper,
                Level = paper?.Level ?? UsualLevel,
                Data = File.Exists(data) ? ReadData : null,
            }
            : new ClassifyResult(summary, draws, manifest.Quantities, nodes);
    }

    /// <summary>A parameter's draws, as [chain][draw].</summary>
    public double[][] GetDraws(string name)
    {
        int index = IndexOf(name);
        var values = new float[Chains * Draws];
        Store.Read(index, values);
        return
        [
            .. Enumerable
                .Range(0, Chains)
                .Select(chain => Blas.Generate(Draws, draw => Quantities[index].Value(values[chain * Draws + draw]))),
        ];
    }

    /// <summary>The object that <c>--json</c> prints.</summary>
    public string ToJson() =>
        JsonText.Object(writer =>
        {
            summary.Write(writer);
            WriteOwn(writer);
        });

    /// <summary>Writes the draws to a file or folder that does not exist yet, unless <paramref name="overwrite"/> allows it.</summary>
    public void Export(ExportFormat format, string path, bool overwrite = false) => Exporter.Export(this, format, path, overwrite);

    /// <summary>As <see cref="Export"/> for ArviZ, with only some of its groups, such as <c>posterior</c>.</summary>
    public void ExportGroups(IEnumerable<string> groups, string path, bool overwrite = false) =>
        Exporter.Export(this, ExportFormat.ArviZ, path, overwrite, [.. groups]);

    /// <summary>Writes the report: one HTML file that works offline.</summary>
    public void WriteReport(string path) => AtomicFile.WriteText(path, RunReport.Render(this).ToString());

    /// <summary>Lets go of the draws. The summaries stay usable.</summary>
    public void Dispose()
    {
        disposed = true;
        store.Dispose();
        GC.SuppressFinalize(this);
    }

    internal void Warn(string warning) => summary = summary with { Warnings = [.. summary.Warnings, warning] };

    internal int IndexOf(string name) =>
        (places ??= Quantities.Index().DistinctBy(own => own.Item.Name).ToDictionary(own => own.Item.Name, own => own.Index)).TryGetValue(
            name,
            out int index
        )
            ? index
            : throw Unknown(name);

    /// <summary>The same evenly spread draws of any parameter: up to <paramref name="most"/>, from as many chains as possible.</summary>
    internal double[] Subsample(string name, int most, float[] buffer)
    {
        int index = IndexOf(name),
            each = Math.Clamp(most / Chains, 1, Draws),
            used = Math.Min(Chains, most);
        Store.Read(index, buffer);
        return Blas.Generate(
            used * each,
            k =>
                Quantities[index].Value(buffer[(int)((long)(k / each) * Chains / used) * Draws + (int)((k % each + 1L) * Draws / each) - 1])
        );
    }

    private protected virtual void WriteOwn(Utf8JsonWriter writer) { }

    private InputException Unknown(string name) =>
        new($"There is no parameter '{name}'. There are {Table.Listed(Parameters.Select(parameter => parameter.Name))}.");
}
