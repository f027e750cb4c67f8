namespace GpuBridge.Tests;

/// <summary>New rows are read as the fit's own were, and their predictions line up with them.</summary>
public class NewRowTests : WithCases
{
    [Fact]
    public void Blank_and_incomplete_rows_keep_their_places()
    {
        Assert.Equal([true, true, false, true, true], Predict("base.csv", "predict-blank-row.csv").Means.Select(double.IsFinite));
        Assert.Equal([double.NaN], Predict("base.csv", "predict-one-row-missing.csv").Means);
        Write("one.csv", "x1\n\n1\nNone\n2\n\"\"\n\n");
        Assert.Equal([false, true, false, true, false], Predict("base.csv --predictors x1", "one.csv").Means.Select(double.IsFinite));
        Write("blank.csv", "x1,x2,g\n,,\n");
        Assert.Equal([double.NaN], Predict("base.csv", "blank.csv").Means);
    }

    [Fact]
    public void An_open_decimal_mark_is_the_fits()
    {
        var (means, errors) = Predict("german-fit.tsv --flat", "german-predict.tsv");
        Assert.Equal(122.06, means[0], 0.05);
        Assert.Contains("'1.250'", errors);
        using (var fit = FitResult.Open(In("run")))
        {
            Assert.Equal(means[0], fit.Predict(Table.Read(Case("german-predict.tsv"))).Rows[0].Mean);
        }

        Write("semicolons.csv", "area;rooms\n1.250;3\n");
        Assert.Equal(means[0], Predict("german-fit.tsv --flat", "semicolons.csv").Means[0]);
        Assert.Equal(-2.67, Predict("german-fit.tsv --flat", "german-predict.tsv", "--decimal", ".").Means[0], 0.1);
    }

    [Fact]
    public void Logical_values_match_numbers_both_ways()
    {
        double[] words = Predict("logical-fit.csv --categorical code", "logical-fit.csv").Means;
        Assert.Equal(words[..4], Predict("logical-fit.csv --categorical code", "logical-predict-01.csv").Means);
        Write("numbers.csv", File.ReadAllText(Case("logical-fit.csv")).Replace("TRUE", "1").Replace("FALSE", "0"));
        Assert.Equal(words, Predict("numbers.csv --categorical code", "logical-fit.csv").Means);
        Assert.Equal(words, Predict("numbers.csv --categorical code,flag", "logical-fit.csv").Means);
    }

    [Theory]
    [InlineData("--categorical")]
    [InlineData("--dates")]
    public void Dates_match_across_formats(string flag)
    {
        double[] iso = Predict($"dates.parquet {flag} day", "dates-predict.csv").Means;
        Write("other.csv", File.ReadAllText(Case("dates-predict.csv")).Replace("2024-01-02", "2 Jan 2024"));
        Assert.Equal(1.05, Assert.Single(iso), 0.15);
        Assert.Equal(iso, Predict($"dates.parquet {flag} day", "other.csv").Means);
    }

    [Fact]
    public void The_fits_missing_words_and_levels_hold_for_new_rows()
    {
        Assert.All(Predict("level-NA.csv --missing .", "level-NA.csv").Means, mean => Assert.True(double.IsFinite(mean)));
        Write("new.csv", "x1,x2,code\n0,0,1.10\n0,0,1.1\n0,0,1.20\n");
        var (means, errors) = Predict("categories-1.1-and-1.10.csv --categorical code --flat", "new.csv");
        Assert.Equal(3.80, means[0] - means[1], 0.01);
        Assert.Contains("'1.20' was taken for the fit's level '1.2'", errors);
    }

    /// <summary>That release merged 1.10 with 1.1, and gave the first level no indicator without an intercept.</summary>
    [Fact]
    public void A_run_of_the_first_release_keeps_its_encoding()
    {
        System.IO.Compression.ZipFile.ExtractToDirectory(Repository.At("tests/data/format-1/merged-levels.zip"), In("old"));
        var table = Table.Read(Write("new.csv", "x1,x2,code\n0,0,1.10\n0,0,1.1\n"));
        Assert.Contains("--resume", Shell.Cli("export", In("old"), "--format", "arviz", "--to", In("before")).Succeeded().Errors);
        Shell
            .Cli(
                "fit",
                Case("categories-1.1-and-1.10.csv"),
                "--response",
                "y",
                "--categorical",
                "code",
                "--no-intercept",
                "--draws",
                20,
                "--device",
                "cpu",
                "--out",
                In("old"),
                "--resume"
            )
            .Succeeded();
        using var fit = FitResult.Open(In("old"));
        Assert.Equal(["x1", "x2", "code=1.2", "energy"], fit.Parameters.Select(parameter => parameter.Name));
        Assert.Equal([0, 0], fit.Predict(table).Rows.Select(row => row.Mean));
        Assert.Equal(60, fit.Data!().Rows);
    }

    [Theory]
    [InlineData(60, "fewer than 100")]
    [InlineData(120, "under 4")]
    public void A_comparison_warns_where_its_errors_are_unreliable(int rows, string warning)
    {
        using var comparison = Bridge.Compare(Make.Table(rows, [1, 0.5]), "y", [1, 2], Make.Plain with { Chains = 32 });
        Assert.Contains(warning, Assert.Single(comparison.Warnings));
    }
}
