using GpuBridge.Core;
using GpuBridge.Families;

namespace GpuBridge.Results;

/// <summary>ArviZ's groups, as a Zarr folder.</summary>
internal sealed class ZarrExport(RunResult run, string folder, List<string> warnings)
{
    public static readonly string[] Groups = ["posterior", "sample_stats", "observed_data", "log_likelihood", "posterior_predictive"];

    /// <summary>A group with a value for each draw and row is cut to fewer chains, and then to fewer draws, but never below these.</summary>
    private const int FewestChains = 4,
        FewestDraws = 100;

    private readonly ZarrFolder zarr = new(folder);

    /// <summary>The values that such a group may have.</summary>
    public int MostValues { get; init; } = 1 << 24;

    public string[] Wanted { get; init; } = Groups;

    public string[] Write()
    {
        string[] names = Exporter.Names(run, ZarrFolder.FileName, StringComparer.OrdinalIgnoreCase, "chain", "draw");
        Dimension[] axes = [new("chain", [.. Enumerable.Range(0, run.Chains)]), new("draw", [.. Enumerable.Range(0, run.Draws)])];
        zarr.Group("");
        if (Wanted.Contains("posterior"))
        {
            zarr.Group("posterior", axes);
            foreach (var (name, parameter) in names.Zip(run.Parameters))
            {
                zarr.Array($"posterior/{name}", axes, parameter.Name, Draws(parameter.Name, axes));
            }
        }

        if (Wanted.Contains("sample_stats"))
        {
            WriteStatistics(axes);
        }

        if (run is FitResult { HasRows: true } fit && Wanted.Except(["posterior", "sample_stats"]).Any())
        {
            WriteRows(fit);
        }

        zarr.Finish();
        return names;
    }

    /// <summary>The moves share no momentum, so the energy is the potential alone. A classification has none, and never diverges.</summary>
    private void WriteStatistics(Dimension[] axes)
    {
        var counts = new float[run.Chains * run.Draws];
        zarr.Group("sample_stats", axes);
        if (run.HasDivergences)
        {
            run.Store.Read(run.Quantities.Count, counts);
            double[] energy = Draws("energy", axes);
            zarr.Array("sample_stats/energy", axes, "energy", energy);
            zarr.Array("sample_stats/lp", axes, "lp", Array.ConvertAll(energy, own => -own));
        }

        zarr.Array("sample_stats/diverging", axes, "diverging", Array.ConvertAll(counts, count => count > 0));
    }

    private double[] Draws(string name, Dimension[] axes)
    {
        int index = run.IndexOf(name);
        var values = new float[run.Chains * run.Draws];
        run.Store.Read(index, values);
        var (chains, draws, quantity) = (axes[0].Labels, axes[1].Labels, run.Quantities[index]);
        return Blas.Generate(
            chains.Length * draws.Length,
            k => quantity.Value(values[chains[k / draws.Length] * run.Draws + draws[k % draws.Length]])
        );
    }

    private void WriteRows(FitResult fit)
    {
        if (fit.Data?.Invoke() is not { } data)
        {
            warnings.Add(
                "This run does not hold its data, so the export lacks the groups that az.loo and predictive plots need. Repeat the fit's command with --resume, which adds them."
            );
            return;
        }

        string title = fit.Model.Encoder.Response,
            name = ZarrFolder.FileName(title);
        name = name.ToUpperInvariant() is "CHAIN" or "DRAW" or "ROW" ? name + "_" : name;
        var family = fit.FamilyModel;
        void Responses(string group, Dimension[] axes, double[] values)
        {
            zarr.Group(group, axes);
            if (family is { Support: Support.Binary or Support.Counts or Support.Classes })
            {
                // ArviZ tells counts from measurements by their type.
                zarr.Array(
                    $"{group}/{name}",
                    axes,
                    title,
                    values.Select((value, k) => (long)Math.Round(value * (data.Trials?[k % data.Rows] ?? 1))).ToArray()
                );
            }
            else
            {
                zarr.Array($"{group}/{name}", axes, title, values);
            }
        }

        var rows = new Dimension("row", data.Positions);
        bool observed = Wanted.Contains("observed_data"),
            likelihood = Wanted.Contains("log_likelihood"),
            replicates = Wanted.Contains("posterior_predictive");
        var (seen, flags) = family?.Observed(fit.Model.Encoder, data.Outcomes) ?? (data.Response, null);
        if (observed)
        {
            Responses("observed_data", [rows], seen);
        }

        if (observed && flags is var (column, flagged))
        {
            zarr.Array($"observed_data/{name}_event", [rows], column, flagged);
        }

        if (!likelihood && !replicates)
        {
            return;
        }

        int most = MostValues / data.Rows,
            chains = Math.Min(run.Chains, Math.Max(FewestChains, most / run.Draws)),
            draws = Math.Min(run.Draws, most / chains);
        if (family is null || draws < Math.Min(run.Draws, FewestDraws))
        {
            warnings.Add(
                "The export lacks log_likelihood and posterior_predictive: "
                    + (family is null ? "a likelihood of your own is not stored." : "there are too many rows. Use fit --loo and predict.")
            );
            return;
        }

        Dimension[] axes = [new("chain", RunReport.Spread(run.Chains, chains)), new("draw", RunReport.Spread(run.Draws, draws)), rows];
        var predictive = new Predictive(fit, data, ModelDraws.Of(data, family, fit.Model.Sigma2, parameter => Draws(parameter, axes)));
        double[] Table(Func<int, double[]> row)
        {
            var values = new double[chains * draws * data.Rows];
            Workers.For(
                data.Rows,
                fit.Threads,
                i =>
                {
                    foreach (var (k, value) in row(i).Index())
                    {
                        values[k * data.Rows + i] = value;
                    }
                }
            );
            return values;
        }

        if (likelihood)
        {
            zarr.Group("log_likelihood", axes);
            zarr.Array($"log_likelihood/{name}", axes, title, Table(predictive.LogLikelihood));
        }

        if (replicates && family.CanSimulate)
        {
            Responses("posterior_predictive", axes, Table(predictive.Replicate));
        }

        if (chains * draws < run.Chains * run.Draws)
        {
            warnings.Add(
                Invariant(
                    $"To bound their size, log_likelihood and posterior_predictive hold {chains} chains of {draws} draws. ArviZ takes their efficiency from the posterior's, so give az.loo reff=1, or select those chains and draws first."
                )
            );
        }
    }
}
