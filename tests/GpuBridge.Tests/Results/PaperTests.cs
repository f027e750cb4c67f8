using System.Text.Json;
using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace GpuBridge.Tests;

/// <summary>The table and the figures for a paper.</summary>
public class PaperTests : WithFolder
{
    private const string Pima = "tests/data/pima.csv --response type --family logistic",
        Lung = "data/lung.csv --response time --event status --predictors age,sex,ph.ecog";

    [Theory]
    [InlineData(Pima, "glu", "odds ratio")]
    [InlineData(Pima + " --link cloglog", "glu", "hazard ratio")]
    [InlineData(Pima + " --link probit", "glu", null)]
    [InlineData("tests/data/quine.csv --response Days --family negbin", "Eth=N", "rate ratio")]
    [InlineData(Lung + " --family cox", "sex", "hazard ratio")]
    [InlineData(Lung + " --family weibull", "sex", "time ratio")]
    [InlineData("data/prostate.csv --response lpsa", "lcavol", null)]
    public void Intervals_and_ratios_are_quantiles_of_the_draws(string model, string name, string? ratio)
    {
        var table = Fit(model, "--level", 0.95).GetProperty("table");
        using var fit = FitResult.Open(In("run"));
        double[] draws = [.. fit.GetDraws(name).SelectMany(chain => chain)];
        var row = Row(table, name);
        Assert.Equal(ratio, table.GetProperty("ratio").GetString());
        Assert.Equal(0.025, draws.Average(draw => draw < row.Number("lower") ? 1 : 0), 1e-3);
        Assert.Equal(0.025, draws.Average(draw => draw > row.Number("upper") ? 1 : 0), 1e-3);
        Assert.Equal(ratio is null ? double.NaN : Math.Exp(row.Number("upper")), row.Number("ratio_upper"));
        Assert.Equal(0.95, fit.Level);
        Assert.Equal(table.GetRawText(), JsonElement.Parse(fit.ToJson()).GetProperty("table").GetRawText());
    }

    [Fact]
    public void The_ratios_of_several_classes_are_against_the_first()
    {
        var table = Fit("tests/data/housing.csv --response Sat --family multinomial --weights Freq", "--level", 0.8).GetProperty("table");
        Assert.Equal("odds ratio against High", table.GetProperty("ratio").GetString());
        Assert.Equal(double.NaN, Row(table, "Cont=Low[High]").Number("ratio"));
        Assert.Equal(
            Row(table, "Cont=Low[Low]").Number("mean") - Row(table, "Cont=Low[High]").Number("mean"),
            Math.Log(Row(table, "Cont=Low[Low]").Number("ratio")),
            0.02
        );
    }

    /// <summary>The right values are those of R's coxph and glm, whose estimates the flat priors nearly give.</summary>
    [Theory]
    [InlineData(Lung + " --family cox", 227, 1, 164, "concordance", 0.637)]
    [InlineData(Lung + " --family weibull", 227, 1, 164, "concordance", 0.637)]
    [InlineData(Pima, 200, 0, 68, "auc", 0.850)]
    public void The_rows_are_counted_and_scored(string model, int used, int dropped, int events, string score, double value)
    {
        Fit(model, "--flat");
        var found = Shell.Cli("predict", In("run"), "--score", "--json").Json;
        Assert.Equal((used, dropped, events), (found.Number("rows_used"), found.Number("rows_dropped"), found.Number("events")));
        Assert.Equal(value, found.Number(score), 0.003);
    }

    [Theory]
    [InlineData("--family ordinal --classes Low,Medium,High", "concordance")]
    [InlineData("--family multinomial", "auc")]
    public void A_row_scores_as_often_as_its_weight_says(string family, string score)
    {
        string[] lines = File.ReadAllLines(Repository.At("tests/data/housing.csv"));
        string copies = Write(
            "copies.csv",
            string.Join(
                '\n',
                lines.Take(1).Concat(lines.Skip(1).SelectMany(line => Enumerable.Repeat(line, int.Parse(line.Split(',')[^1], null))))
            )
        );
        double Score(string model) =>
            Fit($"{model} --response Sat {family}", "--flat", "--level", 0.9, "--overwrite")
                .GetProperty("table")
                .GetProperty("score")
                .Number(score);
        Assert.Equal(Score($"{copies} --drop Freq"), Score("tests/data/housing.csv --weights Freq"), 0.003);
    }

    [Fact]
    public void An_indicator_is_drawn_on_its_own_scale()
    {
        // One sd of the rare indicator changes y by 1.1, and one of x by 2.
        var (x, y) = Make.Regression(200, [2]);
        double[] rare = Blas.Generate(200, i => i % 20 == 0 ? 1 : 0);
        using var fit = Bridge.Fit(
            Make.Table(x, [.. y.Zip(rare, (own, flag) => own + 5 * flag)], ("rare", rare)),
            "y",
            new()
            {
                Chains = 16,
                Draws = 200,
                Seed = 1,
            }
        );
        fit.Export(ExportFormat.Svg, In("figures"));
        var texts = XDocument
            .Load(Directory.GetFiles(In("figures"), "*medians*").Single())
            .Descendants()
            .Where(own => own.Name.LocalName == "text");
        double Height(string name) =>
            double.Parse(
                Regex.Match(texts.Single(own => own.Value == name).Attribute("transform")!.Value, @",([\d.]+)").Groups[1].Value,
                null
            );
        Assert.True(Height("rare") < Height("x1"));
        Assert.Contains(texts, own => own.Value.Contains("from 0 to 1"));
    }

    [SkippableFact]
    public void The_table_and_the_figures_are_saved_with_users_text_as_text()
    {
        string[] names = ["=cmd", "[a]_b & 5% $#", "\\input{x}<b>"];
        var (x, y) = Make.Regression(30, [1, -1, 0]);
        var table = new Table([.. names.Zip(x, (name, values) => KeyValuePair.Create(name, values)), new("y", y)]);
        Bridge
            .Fit(
                table,
                "y",
                new()
                {
                    Chains = 16,
                    Draws = 200,
                    Seed = 1,
                    Out = In("run"),
                }
            )
            .Dispose();
        foreach (string format in (string[])["table", "latex", "svg", "report"])
        {
            Shell.Cli("export", In("run"), "--format", format, "--to", In(format), "--level", 0.5).Succeeded();
        }

        Assert.StartsWith("name,mean,sd,lower,median,upper,level\nintercept,", File.ReadAllText(In("table")));
        Assert.Matches("\n\"?'=cmd", File.ReadAllText(In("table")));
        string page = File.ReadAllText(In("report"));
        Assert.Contains("Medians and 50% intervals", page);
        string[] figures = Directory.GetFiles(In("svg"), "*.svg");
        Assert.Equal(Regex.Count(page, "<figure"), figures.Length);
        Assert.All(figures, file => Assert.Equal("http://www.w3.org/2000/svg", XDocument.Load(file).Root!.Name.NamespaceName));
        Shell.Cli("export", In("run"), "--format", "svg", "--to", In("svg"), "--overwrite").Succeeded();

        Repository.NeedsProgram("pdflatex");
        string paper = Write("paper.tex", $@"\documentclass{{article}}\begin{{document}}{File.ReadAllText(In("latex"))}\end{{document}}");
        Shell.Run("pdflatex", "-halt-on-error", "-no-shell-escape", "-output-directory", Folder, paper).Succeeded();
    }

    [Fact]
    public void Draws_of_rows_are_a_NumPy_file_with_a_gap_for_an_incomplete_row()
    {
        Fit(Lung + " --family weibull");
        Shell
            .Cli("predict", In("run"), Repository.At("data/lung.csv"), "--draws", "link", "--count", 50, "--to", In("link.npy"))
            .Succeeded();
        using var fit = FitResult.Open(In("run"));
        double[][] own = fit.PredictDraws(null, RowQuantity.Link, 50).Single();
        byte[] bytes = File.ReadAllBytes(In("link.npy"));
        Assert.Contains("'fortran_order': True, 'shape': (50, 228)", System.Text.Encoding.ASCII.GetString(bytes, 0, 128));
        Assert.Equal(own.SelectMany(row => row), bytes[128..].Chunk(8).Select(value => BitConverter.ToDouble(value)));
        Assert.Equal([13], Enumerable.Range(0, 228).Where(row => double.IsNaN(own[row][0])));
        Assert.Equal(0, fit.Residuals().Single().Where(double.IsFinite).Average(), 0.03);
    }

    [Fact]
    public void A_new_row_without_a_linear_predictor_is_warned_of()
    {
        Fit(Lung + " --family cox --moves hmc");
        Assert.Contains(
            "of 228 rows have missing predictors",
            Shell.Cli("predict", In("run"), Repository.At("data/lung.csv"), "--link").Succeeded().Errors
        );
    }

    [Theory]
    [InlineData("predict RUN", "needs a FILE")]
    [InlineData("predict RUN --draws mean", "--draws and --to go together")]
    [InlineData("predict RUN --link --residuals", "only one of")]
    [InlineData("predict RUN --link --no-groups", "needs a file of rows")]
    [InlineData("predict RUN --draws mean --to NEW --count 0", "at least 1")]
    [InlineData("predict RUN --draws response --to NEW", "cannot be drawn")]
    [InlineData("predict RUN --draws mean --to RUN/run.json", "exists already")]
    [InlineData("export RUN --format table --to NEW --level 95", "between 0 and 1")]
    [InlineData("export RUN --format csv --to NEW --level 0.95", "--level applies to")]
    [InlineData("export RUN --format svg --to RUN --overwrite", "holds more than an earlier export")]
    public void What_cannot_be_given_is_refused(string command, string cause)
    {
        Fit(Lung + " --family cox --moves hmc");
        Shell.Cli([.. command.Split(' ').Select(word => word.Replace("RUN", In("run")).Replace("NEW", In("new")))]).Refused(cause);
        Assert.False(Path.Exists(In("new")));
    }

    private static JsonElement Row(JsonElement table, string name) =>
        table.GetProperty("parameters").EnumerateArray().Single(row => row.GetProperty("name").GetString() == name);

    private JsonElement Fit(string model, params object[] flags)
    {
        string[] words = model.Split(' ');
        return Shell
            .Cli(
                [
                    "fit",
                    Repository.At(words[0]),
                    .. words[1..],
                    .. flags,
                    "--chains",
                    16,
                    "--draws",
                    250,
                    "--seed",
                    1,
                    "--no-report",
                    "--out",
                    In("run"),
                    "--json",
                ]
            )
            .Json;
    }
}
