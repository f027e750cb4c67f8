using System.IO.Compression;

namespace GpuBridge.Tests;

/// <summary>A study that gains replicates or values runs only the new fits.</summary>
public class GrowthTests : WithFolder
{
    private const string Small = "replicates = 3\n[data]\nrows = 30\ncolumns = 3\n[model]\nq = [0.5, 1]\ntau2 = 1\n";

    [Fact]
    public void A_grown_study_has_the_results_of_one_that_began_so()
    {
        string larger = Small.Replace("[0.5, 1]", "[2, 0.5, 1]").Replace("rows = 30", "rows = [20, 30]");
        Assert.Equal(6, Run(Small, "grown"));
        Assert.Equal(4, Run(Small, "grown", "5"));
        Assert.Equal(20, Run(larger, "grown", "5"));
        Assert.Equal(0, Run(larger, "grown", "5"));
        Assert.Equal(30, Run(larger, "fresh", "5"));
        Assert.Equal(File.ReadAllText(In("fresh/summary.csv")), File.ReadAllText(In("grown/summary.csv")));
        Shell.Cli("study", In("s.toml"), "--out", In("grown")).Refused("it has 5 replicates");
        Shell.Cli("study", In("s.toml"), "--out", In("grown"), "--set", "replicates=5", "--set", "seed=2").Refused("its seed is 1");
    }

    /// <summary>The seeds of the first release followed from the cells' order, which a new value at the front changes.</summary>
    [Fact]
    public void A_half_done_study_of_format_1_grows_and_keeps_its_seeds()
    {
        ZipFile.ExtractToDirectory(Repository.At("tests/data/format-1/interrupted.zip"), Folder);
        string spec = File.ReadAllText(In("study.toml"));
        Assert.Equal(
            36 - 4,
            Run(
                System.Text.RegularExpressions.Regex.Replace(spec, @"columns = (\d+)", "columns = [2, $1]").Replace("q = [", "q = [1.5, "),
                "study",
                "6"
            )
        );
        var grown = Table.Read(In("study/results.csv"));
        var whole = Table.Read(Repository.At("tests/data/format-1/interrupted-study.csv"));
        int[] old =
        [
            .. Enumerable
                .Range(0, grown.Rows)
                .Where(row => grown.Numbers("q")[row] != 1.5 && grown.Numbers("columns")[row] != 2 && grown.Numbers("replicate")[row] < 4),
        ];
        Assert.Equal(whole.Numbers("seed"), old.Select(row => grown.Numbers("seed")[row]));
        Assert.All(
            old.Index(),
            each =>
                Assert.Equal(
                    whole.Numbers("energy")[each.Index],
                    grown.Numbers("energy")[each.Item],
                    6 * whole.Numbers("energy_mcse")[each.Index]
                )
        );
    }

    /// <summary>Returns how many fits ran.</summary>
    private int Run(string spec, string folder, string? replicates = null)
    {
        var progress = new Callback(_ => { });
        var study = Study.Load(
            Write("s.toml", spec),
            replicates is null ? null : new Dictionary<string, string> { ["replicates"] = replicates }
        );
        Assert.True(study.Run(new(In(folder)) { Device = "cpu", Threads = 1 }, progress).Complete);
        return progress.Stages.Count;
    }
}
