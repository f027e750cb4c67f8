namespace GpuBridge.Tests;

/// <summary>Each export, read by the program that it is for. The columns have names that could do harm.</summary>
public class ExportTests : WithFolder
{
    private readonly FitResult fit;

    public ExportTests()
    {
        var (x, y) = Make.Regression(40, [1, 0, -1, 0.5], 0.3);
        var table = new Table(
            [.. new[] { "<script>document.title='x'</script>", "=1+1", "../größe", "chain" }.Zip(x, KeyValuePair.Create), new("y", y)]
        );
        Bridge
            .Fit(
                table,
                "y",
                new()
                {
                    Q = 0.4,
                    Chains = 21,
                    Draws = 301,
                    Seed = 1,
                    Device = "cpu",
                    Loo = true,
                    Out = In("run"),
                }
            )
            .Dispose();
        fit = FitResult.Open(In("run"));
    }

    [SkippableFact]
    public void Rs_posterior_reads_the_csv_and_agrees_with_our_diagnostics()
    {
        Repository.NeedsR("posterior");
        double[] theirs = R(
            """
            s <- posterior::summarise_draws(posterior::as_draws_df(read.csv(path, check.names = FALSE)), "mean", "mcse_mean", "ess_bulk", "ess_tail", "rhat")
            cat(t(sapply(s[-1], as.numeric)))
            """,
            Export("csv", "draws.csv")
        );
        double[] ours = [.. fit.Parameters.SelectMany(p => new[] { p.Mean, p.McseMean, p.EssBulk, p.EssTail, p.Rhat })];
        Assert.Equal(ours.Length, theirs.Length);
        Assert.All(ours.Zip(theirs), pair => Assert.Equal(1, pair.First / pair.Second, 0.002));
    }

    [SkippableFact]
    public void Rstan_reads_the_cmdstan_files()
    {
        Repository.NeedsR("rstan");
        double[] read = R(
            """
            f <- rstan::read_stan_csv(list.files(path, "csv$", full.names = TRUE)); a <- as.array(f)
            cat(dim(a), rstan::get_num_divergent(f), a[7, 20, 1:6])
            """,
            Export("cmdstan", "stan")
        );
        Assert.Equal([301, 21, 7, fit.Divergences], read[..4]);
        Assert.All(read[4..].Zip(fit.Parameters), pair => Assert.Equal(1, pair.First / fit.GetDraws(pair.Second.Name)[19][6], 1e-6));
    }

    [SkippableFact]
    public void Xarray_opens_the_arviz_folder()
    {
        Repository.NeedsPython("xarray, zarr");
        var json = Shell
            .Run(
                Shell.Python,
                "-W",
                "error::RuntimeWarning",
                "-c",
                """
                import json, sys, xarray
                draws, stats = (xarray.open_zarr(sys.argv[1], group=group, chunks=None) for group in ("posterior", "sample_stats"))
                values = {v.attrs["long_name"]: float(v.sel(chain=19, draw=6)) for v in draws.data_vars.values()}
                print(json.dumps({"values": values, "diverging": int(stats.diverging.sum())}))
                """,
                Export("arviz", "fit.zarr")
            )
            .Json;
        Assert.All(fit.Parameters, p => Assert.Equal(fit.GetDraws(p.Name)[19][6], json.GetProperty("values").Number(p.Name)));
        Assert.Equal(fit.Divergences, json.Number("diverging"));
        Assert.Equal(["fit.zarr", "run"], Directory.GetFileSystemEntries(Folder).Select(Path.GetFileName).Order());
    }

    [SkippableFact]
    public void The_arviz_folder_has_the_rows_groups_within_their_size()
    {
        Repository.NeedsPython("xarray, zarr, scipy");
        List<string> warnings = [];
        new ZarrExport(fit, In("small"), warnings) { MostValues = 40 * 301 * 5 }.Write();
        Assert.Contains("5 chains of 301 draws", Assert.Single(warnings));
        foreach (var (folder, chains) in ((string, int)[])[(In("small"), 5), (Export("arviz", "fit.zarr"), 21)])
        {
            const string Script = """
                import json, sys, numpy, scipy.stats, xarray
                draws, seen, pointwise, new = (xarray.open_zarr(sys.argv[1], group=group, chunks=None)
                                               for group in ("posterior", "observed_data", "log_likelihood", "posterior_predictive"))
                x, sigma = numpy.array(json.loads(sys.argv[2])), float(sys.argv[3]) ** 0.5
                by_title = {v.attrs["long_name"]: v.sel(chain=pointwise.chain).values for v in draws.data_vars.values()}
                eta = by_title["intercept"][..., None] + numpy.stack([by_title[name] for name in json.loads(sys.argv[4])], -1) @ x
                print(json.dumps({"shape": pointwise.y.shape, "noise": float((new.y - eta).std()) / sigma,
                                  "error": float(abs(pointwise.y - scipy.stats.norm.logpdf(seen.y.values, eta, sigma)).max())}))
                """;
            var json = Shell
                .Run(
                    Shell.Python,
                    "-c",
                    Script,
                    folder,
                    JsonSerializer.Serialize(Make.Regression(40, [1, 0, -1, 0.5], 0.3).X),
                    fit.Settings["sigma2"]!,
                    JsonSerializer.Serialize(fit.Parameters.Skip(1).SkipLast(1).Select(p => p.Name))
                )
                .Json;
            Assert.Equal([chains, 301, 40], json.GetProperty("shape").EnumerateArray().Select(size => size.GetInt32()));
            Assert.Equal(0, json.Number("error"), 1e-9);
            Assert.Equal(1, json.Number("noise"), 0.015);
        }
    }

    /// <summary>Debian has neither CmdStanPy nor cmdstanr. These are the lines and columns that their readers look up.</summary>
    [Fact]
    public void The_cmdstan_files_have_what_Stans_own_interfaces_look_for() =>
        Assert.Matches(
            @"(?s)stan_version_major = .*max_depth = 10\n# +metric = diag_e\n.*\nlp__,treedepth__,divergent__,[^\n]*\n# Adaptation terminated\n# Step size = nan\n"
                + @"# Diagonal elements of inverse mass matrix:\n# [^\n]+\n[^#,]+,0,[01],",
            File.ReadAllText(Path.Combine(Export("cmdstan", "stan"), "chain_01.csv"))
        );

    [Fact]
    public void Parquet_holds_every_draw_exactly()
    {
        var table = Table.Read(Export("parquet", "draws.parquet"));
        Assert.Equal([".chain", ".iteration", .. fit.Parameters.Select(p => p.Name)], table.Names);
        Assert.All(fit.Parameters, p => Assert.Equal(fit.GetDraws(p.Name).SelectMany(x => x), table.Numbers(p.Name)));
        Assert.Equal((21, 301), (table.Numbers(".chain")[^1], table.Numbers(".iteration")[^1]));
    }

    [Fact]
    public void A_name_like_a_formula_stays_text_in_a_spreadsheet() =>
        Assert.Contains(",\"'=1+1\",", File.ReadLines(Export("csv", "draws.csv")).First());

    [Fact]
    public void An_export_replaces_only_an_earlier_one_and_only_when_asked()
    {
        object[] command = ["export", In("run"), "--format", "cmdstan", "--to", Export("cmdstan", "stan")];
        Shell.Cli(command).Refused("--overwrite");
        Shell.Cli([.. command, "--overwrite"]).Succeeded();
        Write("stan/notes.txt", "mine");
        Shell.Cli([.. command, "--overwrite"]).Refused("more than an earlier export");
    }

    [SkippableFact]
    public void In_a_browser_the_report_starts_with_the_verdict_draws_its_figures_and_shows_names_as_text()
    {
        string page = Browser.Dom(In("run/report.html"), Folder);
        Assert.Matches("<title>GpuBridge fit</title>(?s).*</h1>\\s*<section id=\"verdict\"", page);
        Assert.Contains("<td>&lt;script&gt;document.title='x'&lt;/script&gt;</td>", page);
        Assert.DoesNotMatch("<script|(src|href)=|https?:", page);
        Assert.All(
            ["Coefficients", "Densities and traces", "Energy by chain", "Divergences", "Cross-validation"],
            heading => Assert.Contains($"<h2>{heading}</h2>", page)
        );
        Assert.InRange(page.Split("<svg").Length, 17, 30);
    }

    private static double[] R(string script, string path) =>
        [
            .. Shell
                .Run("Rscript", "-e", "path <- commandArgs(TRUE); " + script.ReplaceLineEndings("; "), path)
                .Succeeded()
                .Output.Split(' ')
                .Select(double.Parse),
        ];

    private string Export(string format, string name)
    {
        Shell.Cli("export", In("run"), "--format", format, "--to", In(name)).Succeeded();
        return In(name);
    }
}
