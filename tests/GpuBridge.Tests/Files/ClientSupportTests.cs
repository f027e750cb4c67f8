using System.Runtime.InteropServices;
using System.Text;

namespace GpuBridge.Tests;

/// <summary>What the R and Python packages need of the program.</summary>
public class ClientSupportTests : WithFolder
{
    private const string Header = """{"source": "the data", "rows": 3, "dense": [" a\n", "y"], "sparse": ["s"]}""";

    private static readonly double[] Awkward = [0.1 + 0.2, double.Epsilon, double.NaN];

    [Fact]
    public void A_binary_table_keeps_its_bits_its_names_and_its_row_numbers()
    {
        var table = Table.Read(Binary(Bytes(Header)));
        Assert.Equal([" a\n", "y", "s"], table.Names);
        Assert.Equal(Awkward, table.Numbers(" a\n"));
        Assert.Equal([0, 0, 2.5], table.Numbers("s"));
        Shell.Cli("fit", Binary(Bytes(Header)), "--response", "y", "--family", "poisson").Refused("the data, row 20, column 'y'");
    }

    [Fact]
    public void A_binary_table_that_is_cut_lengthened_or_changed_is_read_or_refused()
    {
        byte[] whole = Bytes(Header);
        int first = BinaryTableReader.Signature.Length;
        Assert.All(
            Enumerable.Range(first, whole.Length - first),
            length => Assert.Throws<InputException>(() => Table.Read(Binary(whole[..length])))
        );
        Assert.Contains("longer", Assert.Throws<InputException>(() => Table.Read(Binary([.. whole, 0]))).Message);
        Assert.Contains(
            "later format",
            Assert.Throws<InputException>(() => Table.Read(Binary([.. whole[..first], (byte)'2', .. whole[(first + 1)..]]))).Message
        );
        var random = new Random(1);
        for (int n = 0; n < 2000; n++)
        {
            byte[] changed = [.. whole];
            changed[random.Next(first, whole.Length)] = (byte)random.Next(256);
            Assert.True(Xunit.Record.Exception(() => Table.Read(Binary(changed))) is null or InputException);
        }
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Logistic)]
    [InlineData(Family.Cox)]
    public void Means_alone_are_those_of_the_whole_prediction(Family family)
    {
        var table = Make.Table(30, [1, 0], family);
        using var fit = Bridge.Fit(
            table,
            "y",
            new()
            {
                Family = family,
                Event = family == Family.Cox ? "event" : null,
                Chains = 16,
                Draws = 50,
                Seed = 1,
            }
        );
        var means = fit.PredictMeans(table).Rows;
        Assert.Equal(fit.Predict(table).Rows.Select(row => row.Mean), means.Select(row => row.Mean));
        Assert.All(means, row => Assert.True(double.IsFinite(row.Mean) && double.IsNaN(row.MeanLower)));
    }

    [Fact]
    public void The_report_and_each_of_ArviZs_groups_can_be_written_later_and_alone()
    {
        Shell
            .Cli("fit", Repository.Prostate, "--response", "lpsa", "--chains", 4, "--draws", 100, "--out", In("run"), "--no-report")
            .Succeeded();
        Assert.False(File.Exists(In("run/report.html")));
        Shell.Cli("export", In("run"), "--format", "report", "--to", In("page.html")).Succeeded();
        Assert.Contains("lcavol", File.ReadAllText(In("page.html")));

        using var run = RunResult.Open(In("run"));
        foreach (string group in ZarrExport.Groups)
        {
            run.ExportGroups([group], In(group));
            Assert.Equal([Path.Combine(In(group), group)], Directory.GetDirectories(In(group)));
        }

        Shell.Cli("export", In("run"), "--format", "arviz", "--groups", "prior", "--to", In("x")).Refused("'prior'", "posterior");
    }

    private static byte[] Bytes(string header)
    {
        static byte[] Of<T>(params T[] values)
            where T : unmanaged => MemoryMarshal.AsBytes(values.AsSpan()).ToArray();
        return
        [
            .. Encoding.UTF8.GetBytes($"GpuBridge table 1\n{header}\n"),
            .. Of(10, 20, 30),
            .. Of(Awkward),
            .. Of(1.0, -2, 3),
            .. Of(0, 1),
            .. Of(2),
            .. Of(2.5),
        ];
    }

    private string Binary(byte[] bytes)
    {
        File.WriteAllBytes(In("table.bin"), bytes);
        return In("table.bin");
    }
}
