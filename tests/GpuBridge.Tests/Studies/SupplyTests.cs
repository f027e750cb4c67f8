namespace GpuBridge.Tests;

/// <summary>Studies whose data and rivals another program supplies, and the tables that compare methods.</summary>
public class SupplyTests : WithFolder
{
    public const string Design = """
        {"format_version":1,"seed":1,"replicates":3,"estimates":true,"generator":"g","points":[{"n":"5"}],
         "methods":[{"name":"a_1 & \\b","definition":""},{"name":"=b","definition":""}]}
        """;

    public const string Rivals = """
        {"format_version":1,"fits":[
         {"point":0,"replicate":0,"method":0,"truth":{"u":0,"v":-2},"estimates":{"u":0,"v":-1},"predictions":[1,2],"observed":[4,6]},
         {"point":0,"replicate":1,"method":0,"truth":{"u":0,"v":2},"estimates":{"u":1,"v":0}},
         {"point":0,"replicate":2,"method":0,"truth":{"u":0,"v":2},"estimates":{"u":0,"v":2}},
         {"point":0,"replicate":0,"method":1,"truth":{"u":0,"v":-2},"estimates":{"u":1,"v":-4},"lower":{"u":-1,"v":-5},"upper":{"u":2,"v":-3}},
         {"point":0,"replicate":1,"method":1,"truth":{"u":0,"v":2},"estimates":{"u":1,"v":2},"lower":{"u":0.5,"v":1},"upper":{"u":2,"v":3}},
         {"point":0,"replicate":2,"method":1,"truth":{"u":0,"v":2},"estimates":{"u":1,"v":null}}]}
        """;

    [Fact]
    public void Rivals_are_scored_apart_for_zeros_and_compared_in_pairs()
    {
        Assert.Equal([0, 1, 0, 1, 0, 1], Supply(Design).Json.Numbers("method"));
        Supply(Design, "--fits", Write("fits.json", Rivals)).Succeeded();
        Assert.Equal(1, Supply(Design).Json.Number("unsound"));
        var summary = Table.Read(In("out/summary.csv"));
        void Has(string figure, params double[] values) =>
            Assert.Equal(values, summary.Numbers(figure), (a, b) => a.Equals(b) || Math.Abs(a - b) < 1e-12);
        Has("failed", 0, 1);
        Has("bias_zero", 1 / 3.0, 1);
        Has("bias_nonzero", -1, 1);
        Has("rmse_nonzero", Math.Sqrt(5 / 3.0), Math.Sqrt(2));
        Has("coverage90_zero", double.NaN, 0.5);
        Has("true_positive_rate", 2 / 3.0, 1);
        Has("false_positive_rate", 1 / 3.0, 0.5);
        Has("prediction_rmse", Math.Sqrt(12.5), double.NaN);

        // The squared errors of v differ by 3 and by -4, in the two replicates that both methods have.
        Assert.Contains("1,5,\"'=b\",0,method = a_1 & \\b,mse_nonzero,2,-0.5,3.5\n", File.ReadAllText(In("out/differences.csv")));
        Assert.Contains("\n1,5,\"'=b\",1,u,0,1,0.5,2\n", File.ReadAllText(In("out/estimates.csv")));
        Assert.Contains("The truth names 'v', of which there is no estimate", File.ReadAllText(In("out/results.csv")));
        Assert.Contains(@"0 & 5 & a\_1 \& \textbackslash{}b & 0 & ", File.ReadAllText(In("out/summary.tex")));
        Assert.All(
            (string[])["Zero and nonzero", "Paired differences", "a_1 &amp;"],
            part => Assert.Contains(part, File.ReadAllText(In("out/report.html")))
        );
    }

    [Fact]
    public void A_study_grows_with_the_same_data_and_refuses_other_code()
    {
        var seeds = Supply(Design).Json.Numbers("seed");
        Supply(Design, "--fits", Write("fits.json", Rivals)).Succeeded();
        string grown = Design
            .Replace("[{\"n\":\"5\"}]", "[{\"n\":\"4\"},{\"n\":\"5\"}]")
            .Replace("\"methods\":[", "\"methods\":[{\"name\":\"c\",\"definition\":\"\"},");
        var lacking = Supply(grown).Json;
        Assert.Equal(12, lacking.Numbers("seed").Length);
        Assert.Equal(seeds.Distinct(), lacking.Numbers("seed")[9..]);
        Assert.Equal(6, lacking.Numbers("seed").Distinct().Count());
        Supply(grown.Replace("\"g\"", "\"h\"")).Refused("another study");
        Supply(grown.Replace("\"replicates\":3", "\"replicates\":4"), "--fits", In("fits.json")).Refused("does not hold this study");
    }

    [Theory]
    [InlineData("\"table\":\"d.csv\",\"flags\":[\"--response=y\",\"--qq=1\"]", "no option '--qq'")]
    [InlineData("\"table\":\"d.csv\",\"flags\":[\"--response=y\",\"--q=3\"]", "--q")]
    [InlineData("\"table\":\"d.csv\",\"flags\":[\"--response=y\",\"--q\"]", "takes a value")]
    [InlineData("\"table\":\"d.csv\",\"flags\":[]", "no --response")]
    [InlineData("\"table\":\"absent.csv\",\"flags\":[\"--response=y\"]", "no such file")]
    [InlineData("\"table\":\"d.csv\"", "damaged")]
    public void A_wrong_model_stops_the_study_and_is_not_recorded(string members, string cause)
    {
        Write("d.csv", Make.Table(10, [1]));
        Supply(Design).Succeeded();
        string list = Write("fits.json", $$"""{"format_version":1,"fits":[{"point":0,"replicate":0,"method":0,{{members}}}]}""");
        Supply(Design, "--fits", list).Refused(cause);
        Assert.Equal(6, Supply(Design).Json.Numbers("seed").Length);
    }

    [Fact]
    public void A_files_data_can_have_a_truth_and_keep_their_estimates()
    {
        Write("d.csv", Make.Table(200, [1, 0]));
        const string Spec = "estimates = true\n[data]\nfile = 'd.csv'\nresponse = 'y'\ntruth = ['x1=1', 'x2 = 0']\n[run]\nchains = 16\n";
        var cell = Study.Load(Write("s.toml", Spec)).Run(new(In("out")) { Device = "cpu" }).Cells[0];
        double[] estimates = Table.Read(In("out/estimates.csv")).Numbers("estimate");
        Assert.Equal(3, estimates.Length);
        Assert.Equal(estimates[0] - 1, cell.Figures["bias_nonzero"].Value, 1e-12);
        Assert.Equal(estimates[1], cell.Figures["bias_zero"].Value, 1e-12);
        Shell.Cli("study", Write("s.toml", Spec.Replace("x1=1", "x1=2")), "--out", In("out")).Refused("another study");
        Shell.Cli("study", Write("s.toml", Spec.Replace("x1=1", "x3=1")), "--out", In("other")).Refused("line 5", "'x3'");
    }

    private Outcome Supply(string design, params object[] more) =>
        Shell.Cli(["supply", Write("design.json", design), "--out", In("out"), .. more]);
}
