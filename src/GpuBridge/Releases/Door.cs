using System.Text.Json;
using GpuBridge.Core;
using GpuBridge.Graphs;
using GpuBridge.Regression;
using GpuBridge.Sampling;
using GpuBridge.Tables;

namespace GpuBridge.Releases;

/// <summary>
/// The one place that knows what earlier releases stored of a run, and how they read its table. What comes through it is in today's terms.
/// </summary>
internal static class Door
{
    /// <summary>The manifest with its moves, and with a regression's model as a record. Up to release 0.2 it had only the settings.</summary>
    public static RunManifest Open(RunManifest stored, string folder) =>
        stored.Moves is not null
            ? stored
            : StoredJson.Read(
                Path.Combine(folder, RunFolder.ManifestFile),
                () => stored with { Moves = MovesOf(stored), Model = stored.Model is { } model ? WithRecord(model, stored) : null }
            );

    /// <summary>
    /// A fit's table as numbers. A run keeps the reading of the release that began it. Up to 0.2, rows of weight 0 are data, and the later
    /// label is the event. In 0.1, every factor has a first level too, and no column is sparse.
    /// </summary>
    public static (Table Table, Encoder Encoder, RegressionData Data) Encode(
        RunManifest? stored,
        Table table,
        string response,
        FitOptions options,
        List<string> warnings
    )
    {
        bool earlier = stored is { Reading: null or 2 };
        if (earlier)
        {
            table = Undeclared(table);
            options = options with { Positive = options.Positive ?? stored!.Setting("positive") };
        }

        if (stored is not { Reading: null })
        {
            warnings.AddRange(table.Notes);
            var (today, data) = new EncoderChoice(table, options, warnings) { SkipsWeightless = !earlier }.Learn(response);
            return (table, today, data);
        }

        table = table.ByValue();
        var (encoder, rows) = new EncoderChoice(table, options, warnings) { SkipsWeightless = false }.Choose(response);
        encoder = encoder with { Dialect = null, Terms = [.. encoder.Terms.Select(term => term with { AllLevels = false })] };
        return (table, encoder, encoder.Encode(table, rows, options.FamilyModel, warnings).Settled(dense: true));
    }

    /// <summary>New rows, read as a fit's own were. A fit without a dialect is from release 0.1.</summary>
    public static Table NewRows(Table table, Encoder fit) =>
        fit.Dialect is { } dialect
            ? table.ReadAs(dialect)
            : table.With([.. table.Columns.Select(column => column.ByValue([], table.Format))]);

    /// <summary>
    /// What a classification must have to go on as it began. Release 0.1 had only pCN and the exact search, and gave equal rows a node each.
    /// A run without the setting stops_if_long makes all its draws.
    /// </summary>
    public static (Table Table, ClassifyOptions Options) Classify(RunManifest? stored, Table table, ClassifyOptions options)
    {
        if (stored is null)
        {
            return (table, options);
        }

        options = options with
        {
            Moves = options.Moves ?? (stored.Moves!.Contains("pcn") ? GraphMoves.Pcn : null),
            Search = options.Search ?? (stored.Setting("search") is null ? NeighbourSearch.Exact : null),
            Draws = options.Draws ?? (stored.Setting("stops_if_long") is null && options.TargetEss is null ? RunPlan.DefaultDraws : null),
            MergesEqualRows = stored.Reading is not null,
        };
        table = stored.Reading is null or 2 ? Undeclared(table) : table;
        return (stored.Reading is null ? table.ByValue() : table, options);
    }

    /// <summary>Up to release 0.2, a file said nothing of its categories or of rows that it lacked.</summary>
    private static Table Undeclared(Table table) => table.With(table.Columns, table.Placement with { Categories = [], Dropped = 0 });

    private static string[] MovesOf(RunManifest stored) =>
        stored.Kind != "fit"
            ? [stored.Setting("moves") ?? "pcn"]
            :
            [
                .. stored.Setting("sweeps") == bool.TrueString ? ["sweeps"] : (string[])[],
                stored.Setting("scales") == bool.TrueString ? "scales" : "hmc",
            ];

    private static JsonElement WithRecord(JsonElement model, RunManifest stored)
    {
        T? Parsed<T>(string key, Func<string, T> parse)
            where T : struct => stored.Setting(key) is { Length: > 0 } text ? parse(text) : null;
        double? Number(string key) => Parsed(key, Options.OptionText.Number);
        var encoder = model.GetProperty("encoder").Deserialize<Encoder>(StoredJson.Options)!;
        string family = model.GetProperty("family").GetString()!;
        bool listed = Enum.TryParse(family, ignoreCase: true, out Family member);
        var options = new FitOptions
        {
            Family = member,
            NoiseQ = Number("noise_q"),
            Intercept = encoder.Intercept,
            Q = Parsed("q", Setting.Parse)!.Value,
            Tau2 = Parsed("tau2", Setting.Parse),
            Sigma2 = Parsed("sigma2", Setting.Parse),
            QPrior = Parsed("q_prior", Interval.Parse),
            TauPrior = Parsed("tau_prior", HalfStudentT.Parse),
            SigmaPrior = Parsed("sigma_prior", HalfStudentT.Parse),
            Slab = Number("slab"),
            InterceptSd = Number("intercept_sd"),
            UnpenalizedSd = Number("unpenalized_sd"),
        };
        var design = new Design(
            (int)Number("rows")!,
            model.GetProperty("spreads").GetArrayLength(),
            false,
            stored.Setting("standardize") == bool.TrueString
        );
        var record = Model.Of(options, design, [.. encoder.Terms.Where(term => term.Penalized).SelectMany(term => term.Names())]);

        // A sampled variance was recorded in units of its start.
        record = record.With(
            (own, kind) =>
                own.IsSampled && kind is Walked.Tau or Walked.Sigma
                    ? own with
                    {
                        Value = stored.Quantities.Last(quantity => quantity.Name == own.Name).Scale,
                    }
                    : own
        );

        // A matrix was stored as its hash alone.
        string? correlation = stored.Setting("prior_correlation");
        double? rho = correlation?.Split(':') is ["ar1", var text] ? Options.OptionText.Number(text) : null;
        record = record with
        {
            Outcome = listed ? record.Outcome : new(family, 1, null, []),
            Prior =
            [
                record.Bridges[0] with
                {
                    Correlation = correlation is null or "" ? null : new(correlation, rho, null),
                },
                .. record.Prior[1..],
            ],
        };
        return JsonSerializer.SerializeToElement(
            new FittedModel(encoder, record, model.GetProperty("spreads").Deserialize<double[]>(StoredJson.Options)!),
            StoredJson.Options
        );
    }
}
