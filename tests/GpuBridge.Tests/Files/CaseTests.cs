namespace GpuBridge.Tests;

/// <summary>Files as users have them: each gives the right fit, with a warning where something was assumed, or a refusal with its cause.</summary>
public class CaseTests : WithCases
{
    [Theory]
    [InlineData("categories-1.1-and-1.10.csv --categorical code", "code=1.10", 3.80, "same number")]
    [InlineData("categories-1.1-and-1.10.csv --categorical code", "code=1.2", -0.22, "same number")]
    [InlineData("no-intercept-levels.csv --no-intercept", "g=north", 1.243, null)]
    [InlineData("no-intercept-levels.csv --no-intercept", "g=south", 1.934, null)]
    [InlineData("no-intercept-levels.csv --no-intercept", "g=west", 1.064, null)]
    [InlineData("excel-table-total-row.xlsx", "x1", 2.05, "row 62")]
    [InlineData("excel-table-total-row.xlsx --range A1:C61", "x2", -0.94, null)]
    [InlineData("weights-sum-to-one.csv --weights w --weight-kind relative", "x1", 2.008, null)]
    [InlineData("dates-weekly.csv --dates day", "day", 0.0199, null)]
    [InlineData("row-index-X.csv", "x1", 2.007, "'X' counts the rows")]
    [InlineData("blank-first-heading.csv", "x2", -1.03, "row names")]
    [InlineData("poisson-overdispersed.csv --family poisson", "x2", -0.150, "overdispersed")]
    [InlineData("poisson-raw-exposure.csv --family poisson --offset small --predictors x1", "x1", -2.00, "Gross misfit.*offset 'small'")]
    [InlineData("poisson-raw-exposure.csv --family poisson --offset le --predictors x1", "x1", 0.300, null)]
    [InlineData("formatted-last-cell.xlsx", "x1", 2.008, null)]
    [InlineData("constant-columns.csv", "x1", 2.008, "'k', 'k2', 'k3'")]
    [InlineData("unused-list-column.parquet --drop emb", "x1", 2.008, null)]
    [InlineData("side-notes-two-cells.xlsx", "x1", 2.008, "column G on")]
    [InlineData("footnote.xlsx", "x1", 2.008, "Source: own survey")]
    [InlineData("footnote.xlsx --range A1:C61", "x1", 2.05, null)]
    [InlineData("level-none-among-numbers.csv --categorical dose", "dose=None", 1.202, null)]
    [InlineData("level-NA.csv --missing .", "region=NA", 1.02, null)]
    [InlineData("level-NA.csv", "x1", 1.86, "--missing")]
    [InlineData("numpy-savetxt.csv", "x1", 2.05, null)]
    [InlineData("r-write-table-quote.txt", "x1", 2.01, null)]
    [InlineData("pandas.csv.zip", "x1", 2.008, null)]
    public void The_fit_is_right(string command, string name, double mean, string? warning)
    {
        var outcome = Fit(command, "--flat");
        Assert.Equal(mean, Parameter(outcome, name).Mean, Math.Min(0.008, 0.01 * Math.Abs(mean)) + 4 * Parameter(outcome, name).McseMean);
        string[] warnings = outcome.Json.Strings("warnings");
        Assert.Equal(warning is null ? 0 : 1, warnings.Length);
        Assert.All(warnings, text => Assert.Matches(warning!, text));
    }

    [Theory]
    [InlineData("weights-sum-to-one.csv --weights w", "--weight-kind relative")]
    [InlineData("dates-daily.csv", "--dates day")]
    [InlineData("poisson-raw-exposure.csv --family poisson --offset ex --predictors x1", "must be a logarithm")]
    [InlineData("poisson-all-zero.csv --family poisson", "every count")]
    [InlineData("unused-list-column.parquet", "'emb' cannot be read")]
    [InlineData("error-cell.xlsx --drop z", "row 4, column 'x': '#DIV/0!' is not a finite number")]
    [InlineData("error-cell.xlsx --drop z --categorical x", "row 4, column 'x': '#DIV/0!'")]
    [InlineData("error-cell.xlsx --drop x", "calculates its formulas")]
    [InlineData("error-cell.xls", "row 4, column 'x': '#REF!' is not a finite number")]
    [InlineData("base.csv --range C3", "--range")]
    [InlineData("base.csv --dates g", "'north' is not a date")]
    public void The_refusal_names_its_cause(string command, string cause) => Fit(command).Refused(cause);

    [Theory]
    [InlineData("weights-inverse-variance.csv", 2.005, 0.083)]
    [InlineData("weights-survey.csv", 1.994, 0.075)]
    public void Weights_that_are_no_counts_get_a_warning_and_an_option(string file, double mean, double error)
    {
        Assert.Contains("do not look like counts", Fit(file + " --weights w").Succeeded().Errors);
        Assert.DoesNotContain("counts", Fit(file + " --weights w --weight-kind frequency").Succeeded().Errors);
        var x1 = Parameter(Fit(file + " --weights w --weight-kind relative --flat"), "x1");
        Assert.Equal(mean, x1.Mean, 0.003);
        Assert.Equal(error, x1.Sd, 0.002);
    }

    [Fact]
    public void Dates_that_become_categories_say_so() => Assert.Contains("--dates day", Fit("dates-weekly.csv").Succeeded().Errors);

    [Theory]
    [InlineData("84.826,6.462,6.706,\n")]
    [InlineData("84.83,6.46,6.71,Total\n")]
    [InlineData("\n1.414,0.108,0.112,Mean\n2.1,0.9,0.9,SD\n")]
    [InlineData("\nSource: own survey\n* provisional, see text\n")]
    [InlineData("# end of data\n")]
    public void Totals_and_notes_below_a_text_table_are_left_out_with_a_warning(string foot)
    {
        var table = Table.Read(In(Changed("t.csv", (line, _) => line, foot)));
        Assert.Equal(60, table.Rows);
        Assert.Contains("below the table", Assert.Single(table.Notes));
    }

    [Fact]
    public void No_row_of_small_whole_numbers_is_taken_for_a_total()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 2000; trial++)
        {
            int rows = random.Next(2, 12),
                low = -random.Next(3);
            string text = string.Concat(Enumerable.Range(0, rows).Select(_ => $"{random.Next(low, 3)},{random.Next(low, 3)}\n"));
            Assert.Equal(rows, Table.Read(Write("t.csv", "a,b\n" + text)).Rows);
        }
    }

    [Theory]
    [InlineData("02134|2134|10001", "02134|2134|10001")]
    [InlineData("1.0|2.0|2", "1|2|2")]
    [InlineData("1.0|1.10|1e3", "1.0|1.10|1e3")]
    [InlineData("+1|-1|+1", "1|-1|1")]
    [InlineData("12345678901234567890|12345678901234567891|+44", "12345678901234567890|12345678901234567891|+44")]
    public void A_category_keeps_its_text(string cells, string levels) =>
        Assert.Equal(levels.Split('|'), Enumerable.Range(0, 3).Select(Column.Of("c", cells.Split('|')).Level));

    [Theory]
    [InlineData("2024-03-02|2024/3/2|02.03.2024|2 Mar 2024|March 2, 2024|02MAR2024|20240302|2024-03-02T01:00:00+01:00", null)]
    [InlineData("02/03/2024|2-3-24 12:00 AM", DateOrder.Dmy)]
    [InlineData("3/2/2024", DateOrder.Mdy)]
    public void Dates_in_any_spelling_become_the_same_days(string dates, DateOrder? order)
    {
        string file = Write("t.tsv", "day\tx\n" + string.Concat(dates.Split('|').Select(date => date + "\t1\n")));
        Assert.All(Table.Read(file, new() { Dates = ["day"], DateOrder = order }).Numbers("day"), days => Assert.Equal(19784, days));
        Assert.Equal(
            order is not null,
            Xunit.Record.Exception(() => Table.Read(file, new() { Dates = ["day"] }))?.Message.Contains("--date-order") ?? false
        );
    }

    [Theory]
    [InlineData("# made by hand\n# a b\n1.5 2\n3 4\n")]
    [InlineData("# a,b\n1.5,2\n3,4\n")]
    [InlineData("#a,b\n1.5,2\n3,4\n")]
    [InlineData("a,b,path\n1.5,2,\"C:\\x\\\"\n3,4,\"C:\\y\"\n")]
    [InlineData("a,b,c\n1.5,2,\"5\\\", \\\"6\\\"\"\n3,4,x\n")]
    public void Comment_signs_and_backslashes_do_not_move_cells(string text) =>
        Assert.Equal([1.5, 3], Table.Read(Write("t.txt", text)).Numbers("a"));

    [Fact]
    public void A_number_can_mean_missing() =>
        Assert.Equal(
            [1, double.NaN, double.NaN],
            Table.Read(Write("t.csv", "a,b\n1,2\n-99.0,3\nNA,5\n"), new() { Missing = ["-99"] }).Numbers("a")
        );

    [Fact]
    public void Parquet_columns_are_read_or_refused_one_by_one()
    {
        var table = Table.Read(Case("kinds.parquet"));
        Assert.Equal([1.5, -2, 0.25], table.Numbers("half"));
        Assert.Equal(["a", "b"], table.Find("unmarked", "").Levels([0, 1, 2]));
        Assert.Contains("BOOLEAN in RLE", Assert.Throws<InputException>(() => table.Numbers("runs")).Message);
        Assert.Contains("Hadoop", Assert.Throws<InputException>(() => table.Numbers("hadoop")).Message);
    }

    [Fact]
    public void A_constant_column_with_gaps_costs_no_row() =>
        Assert.Equal(
            60,
            Fit(
                Changed(
                    "t.csv",
                    (line, i) =>
                        line
                        + (
                            i == 0 ? ",tick,empty"
                            : i % 2 == 0 ? ",1,"
                            : ",,"
                        )
                )
            )
                .Json.GetProperty("settings")
                .Number("rows")
        );

    [Fact]
    public void Equal_rows_get_equal_probabilities_and_form_no_island()
    {
        string file = Case("knn-duplicates-cut-off.csv");
        var table = Table.Read(file);
        using var result = GraphClassifier.Classify(
            table,
            "label",
            new()
            {
                Truth = "truth",
                Chains = 64,
                Seed = 1,
                Device = "cpu",
            }
        );
        var points = result.Nodes.GroupBy(node => (U: table.Numbers("u")[node.Row - 1], V: table.Numbers("v")[node.Row - 1])).ToList();
        Assert.All(points, point => Assert.Single(point.DistinctBy(node => node.Probabilities["a"])));

        // The classes lie about (0, 0) and (2, 2), so only the two rows midway are open.
        Assert.All(
            points.Where(point => point.Key != (1, 1)),
            point => Assert.Equal(table.Columns[3].Label(point.First().Row - 1), point.First().Label)
        );
        Assert.InRange(points.Single(point => point.Key == (1, 1)).First().Probabilities["b"], 0.4, 0.6);
    }

    [Fact]
    public void Neighbours_that_tie_all_count() =>
        Assert.Equal(
            8,
            NearestNeighbours
                .Find(
                    [
                        [0, 1, 1, -1, -1, 2, 2, -2, -2, 9],
                        [0, 2, -2, 2, -2, 1, -1, 1, -1, 9],
                    ],
                    2,
                    1,
                    default,
                    ties: true
                )[0]
                .Length
        );

    [Fact]
    public void A_label_can_mean_unknown()
    {
        object[] command =
        [
            "classify",
            Case("labels-minus-one.csv"),
            "--label",
            "label",
            "--chains",
            16,
            "--draws",
            20,
            "--thin",
            1,
            "--json",
        ];
        Assert.Contains("--unknown=-1", Shell.Cli(command).Succeeded().Errors);
        Assert.Equal(["0", "1"], Shell.Cli([.. command, "--unknown=-1"]).Json.Strings("classes"));
    }

    [Fact]
    public void With_edges_blank_lines_are_unlabelled_nodes()
    {
        string edges = Write("e.csv", "from,to\n1,2\n2,3\n3,4\n4,5\n5,6\n");
        using var result = GraphClassifier.Classify(
            Table.Read(Write("l.csv", "label\na\n\n\n\nb\n\n")),
            "label",
            new()
            {
                Edges = Table.Read(edges),
                Chains = 16,
                Seed = 1,
            }
        );
        Assert.Equal(["a", null, null, null, "b", null], result.Nodes.Select(node => node.Given));
    }

    [Fact]
    public void A_study_reads_and_warns_as_a_fit_does()
    {
        File.Copy(Case("poisson-overdispersed.csv"), In("p.csv"));
        string spec = Write(
            "s.toml",
            "[data]\nfile = 'p.csv'\nresponse = 'y'\nmissing = ['88', '135']\n[model]\nfamily = 'poisson'\nchains = 16\n"
        );
        Assert.Contains("rows have missing values", Shell.Cli("study", spec, "--out", In("out")).Succeeded().Errors);
        Assert.Contains("overdispersed", File.ReadAllText(In("out/results.csv")));
    }

    [SkippableFact]
    public void A_table_too_large_for_the_memory_is_blamed()
    {
        Shell.NeedsUnix();
        string file = Write(
            "t.csv",
            "y,id,x\n" + string.Concat(Enumerable.Range(0, 600_000).Select(i => $"{i % 7},a long name for row {i},{i % 5}\n"))
        );
        var outcome = Shell.Run(
            "env",
            "DOTNET_GCHeapHardLimit=0x4000000",
            "dotnet",
            Shell.Tool,
            "fit",
            file,
            "--response",
            "y",
            "--drop",
            "id"
        );
        Assert.NotEqual(0, outcome.Status);
        Assert.Matches("t.csv.*the table is too large", outcome.Errors);
    }
}
