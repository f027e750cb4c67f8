using GpuBridge.Tables;

namespace GpuBridge.Tests;

/// <summary>Parquet, Arrow and Matrix Market files, as pandas, polars and SciPy write them.</summary>
public class TypedFileTests : WithCases
{
    /// <summary>Each has the same 30 rows, in which y is 0, 5 and 1 for the doses 10, 20 and 30, plus the days of the wait.</summary>
    [Theory]
    [InlineData("typed.parquet")]
    [InlineData("typed-lz4.feather")]
    [InlineData("typed-zstd.feather")]
    [InlineData("typed-polars.arrows")]
    public void Categories_are_levels_and_durations_keep_their_length(string file)
    {
        var table = Table.Read(Case(file));
        Assert.Equal(["hí", null, "日本"], Enumerable.Range(0, 3).Select(table.Find("word", "").Level));
        Assert.Equal("2024-01-02", table.Find("day", "").Level(1));
        Assert.Contains("'list' cannot be read", Assert.Throws<InputException>(() => table.Numbers("list")).Message);

        var (means, _) = Predict(file + " --flat --predictors dose,wait", "typed-seconds.feather");
        Assert.All(means.Zip(table.Numbers("y")), pair => Assert.Equal(pair.Second, pair.First, 0.05));
        using var fit = FitResult.Open(In("run"));
        Assert.Equal(5, fit["dose=20"].Mean, 0.03);
    }

    [Theory]
    [InlineData("typed-lz4.feather")]
    [InlineData("typed-polars.arrows")]
    public void A_file_that_is_cut_anywhere_is_refused(string file)
    {
        byte[] bytes = File.ReadAllBytes(Case(file));
        for (int length = 16; length < bytes.Length; length += 8)
        {
            File.WriteAllBytes(In("cut"), bytes[..length]);
            Assert.Throws<InputException>(() => Table.Read(In("cut")));
        }
    }

    [Fact]
    public void A_list_of_columns_that_runs_past_its_end_is_refused()
    {
        byte[] bytes = File.ReadAllBytes(Case("kinds.parquet"));
        bytes[332] = 0x36;
        File.WriteAllBytes(In("t.parquet"), bytes);
        Assert.Contains("damaged", Assert.Throws<InputException>(() => Table.Read(In("t.parquet"))).Message);
    }

    [Fact]
    public void Delta_encoded_text_may_share_letters_of_several_bytes() =>
        Assert.Equal(
            ["lo", "mid", "hí", "hí", "mid"],
            Enumerable.Range(0, 5).Select(Table.Read(Case("r2-delta.parquet")).Find("g", "").Level)
        );

    [Theory]
    [InlineData("coordinate unsigned-integer general|2 2 2|1 1 3|2 1 4", 3, 4)]
    [InlineData("coordinate real general|2 2 3|1 1 3|2 1 4|1 1 0.5", 3.5, 4)]
    [InlineData("coordinate real symmetric|2 2 2|2 1 4|2 1 1", 0, 5)]
    public void Matrix_Market_entries_may_be_unsigned_or_repeated(string text, double first, double second) =>
        Assert.Equal([first, second], Table.Read(Write("m.mtx", "%%MatrixMarket matrix " + text.Replace('|', '\n'))).Numbers("x1"));

    [Fact]
    public void A_symmetric_matrix_that_lists_both_halves_is_not_doubled() =>
        Assert.Contains(
            "second entry",
            Assert
                .Throws<InputException>(
                    () => Table.Read(Write("m.mtx", "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n2 1 4\n1 2 4"))
                )
                .Message
        );

    [Fact]
    public void A_thousand_levels_in_ten_thousand_rows_are_no_identifier()
    {
        var table = new Table([], [new("g", [.. Enumerable.Range(0, 10_000).Select(i => $"g{i % 1000}")])]);
        Assert.Equal(1000, Term.LevelsOf(table, table.Columns[0], [.. Enumerable.Range(0, 10_000)], declared: false).Length);
    }

    [Fact]
    public void New_spectra_may_have_a_header_of_wavelengths_alone() =>
        Assert.All(
            Predict("r2-spectra.csv", "r2-spectra-new.csv").Means.Zip([2.18, 3.56, 5.41]),
            pair => Assert.Equal(pair.Second, pair.First, 0.05)
        );
}
