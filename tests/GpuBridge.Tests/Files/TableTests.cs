using System.Globalization;
using System.IO.Compression;
using System.Text;
using CsCheck;
using Parquet;
using Parquet.Schema;

namespace GpuBridge.Tests;

public class TableTests : WithFolder
{
    private const string Clean = "größe,group,y\n1.5,a,-2\n2.25,b c,1234.5\n0.001,a,\n";

    public static TheoryData<string, string> Texts =>
        new()
        {
            { "windows line ends", Clean.Replace("\n", "\r\n") },
            { "old mac line ends", Clean.Replace("\n", "\r") },
            { "no last line end", Clean.TrimEnd('\n') },
            { "tabs", Clean.Replace(',', '\t') },
            { "semicolons", Clean.Replace(',', ';') },
            { "decimal commas", "größe;group;y\n1,5;a;-2\n2,25;b c;1.234,5\n0,001;a;\n" },
            { "quoted", "\"größe\",\"group\",\"y\"\n\"1.5\",\"a\",\"-2\"\n\"2.25\",\"b c\",\"1,234.5\"\n\"1e-3\",\"a\",\"NA\"\n" },
            { "padded", " größe , group , y \n 1.5 , a , \u22122\n2.25, \"b c\" ,1234.5\n0.001,a, . \n" },
            { "aligned", "größe  group       y\n  1.5      a      -2\n 2.25  \"b c\"  1234.5\n0.001      a      NA\n" },
            { "blank rows", "\n" + Clean.Replace("-2\n", "-2\n\n,,\n") + "\n\n" },
            { "title", "Trial 7, second wave\n\n" + Clean },
            { "padded title", "Trial 7,,\n,,\n" + Clean },
            { "excel's sep line", "sep=,\n" + Clean },
            { "row names", "\"\",größe,group,y\n\"1\",1.5,a,-2\n\"2\",2.25,b c,1234.5\n\"3\",0.001,a,NA\n" },
            { "row names without a heading", "größe group y\nr1 1.5 a -2\nr2 2.25 \"b c\" 1234.5\nr3 0.001 a NA\n" },
            { "trailing delimiters", Clean.Replace("\n", ",\n") },
            { "decomposed accents", Clean.Normalize(NormalizationForm.FormD) },
        };

    [Theory]
    [MemberData(nameof(Texts))]
    public void A_text_as_people_save_it_reads_as_the_clean_one(string kind, string text) => AssertClean(Table.Read(Write(kind, text)));

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-32", true)]
    [InlineData("iso-8859-1", false)]
    public void Any_common_encoding_reads_the_same(string name, bool mark)
    {
        var encoding = Encoding.GetEncoding(name);
        File.WriteAllBytes(In("t"), [.. mark ? encoding.GetPreamble() : [], .. encoding.GetBytes(Clean)]);
        var table = Table.Read(In("t"));
        AssertClean(table);
        Assert.Equal(name == "iso-8859-1", table.Notes.Exists(note => note.Contains("--encoding")));
    }

    [Fact]
    public void Gzip_reads_the_same_and_a_cut_one_is_refused()
    {
        using (var packed = new GZipStream(File.Create(In("t.gz")), CompressionLevel.Optimal))
        {
            packed.Write(Encoding.UTF8.GetBytes(Clean));
        }

        AssertClean(Table.Read(In("t.gz")));
        File.WriteAllBytes(In("cut.gz"), File.ReadAllBytes(In("t.gz"))[..^12]);
        Assert.Contains("incomplete", Assert.Throws<InputException>(() => Table.Read(In("cut.gz"))).Message);
    }

    [Fact]
    public async Task Parquet_reads_the_same()
    {
        DataField[] fields = [new DataField<float>("größe"), new DataField<string>("group"), new DataField<double?>("y")];
        await using (var stream = File.Create(In("t.parquet")))
        await using (var writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), stream))
        {
            using var group = writer.CreateRowGroup();
            await group.WriteAsync<float>(fields[0], new[] { 1.5f, 2.25f, 0.001f });
            await group.WriteAsync(fields[1], ["a", "b c", "a"]);
            await group.WriteAsync<double>(fields[2], new double?[] { -2, 1234.5, null });
        }

        AssertClean(Table.Read(In("t.parquet")));
    }

    [Fact]
    public void A_workbook_reads_the_same_and_asks_which_of_several_sheets()
    {
        WriteWorkbook(In("one.xlsx"), "Data");
        AssertClean(Table.Read(In("one.xlsx")));
        WriteWorkbook(In("two.xlsx"), "Notes", "Data");
        Assert.Contains("--sheet", Assert.Throws<InputException>(() => Table.Read(In("two.xlsx"))).Message);
        AssertClean(Table.Read(In("two.xlsx"), new() { Sheet = "data" }));
    }

    [SkippableFact]
    public void Standard_input_in_a_German_locale_gives_the_same_output()
    {
        Shell.NeedsUnix();
        const string Flags = "--response LPSA --chains 16 --draws 50 --seed 1 --device cpu --q 0.5";
        string piped = Shell
            .Run("sh", "-c", $"cat \"$1\" | LC_ALL=de_DE.UTF-8 dotnet \"$0\" fit - {Flags}", Shell.Tool, Repository.Prostate)
            .Succeeded()
            .Output;
        Assert.Equal(Shell.Cli(["fit", Repository.Prostate, .. Flags.Split(' ')]).Output.Split('\n')[..13], piped.Split('\n')[..13]);
    }

    [Theory]
    [InlineData("a;b\n1.234;2\n5.678;3\n", "line 2", "--decimal")]
    [InlineData("a,b\n1,2\n3,4,5\n6,7\n8,9\n", "line 3", "3 cells")]
    [InlineData("a,b\n1,2\n3,4\n5,6\n7", "line 5", "1 cells")]
    [InlineData("a,b\n1,2\n\"3,4\n5,6\n", "line 3", "quote")]
    [InlineData("1,2\n3,4\n", "line 1", "name the columns")]
    [InlineData("a,a\n1,2\n", "'a'", "two columns")]
    [InlineData("a,b\n", "t.csv", "no rows")]
    [InlineData("", "t.csv", "empty")]
    [InlineData("\u007fELF\0\0\u0001\u0002\u0003\u0004\u0005\u0006", "t.csv", "not a table")]
    [InlineData("PK\u0003\u0004 and then nonsense", "t.csv", "workbook")]
    public void A_file_that_is_ambiguous_or_broken_names_the_place_and_the_cause(string text, string place, string cause)
    {
        string message = Assert.Throws<InputException>(() => Table.Read(Write("t.csv", text))).Message;
        Assert.All([place, cause], part => Assert.Contains(part, message));
    }

    [Fact]
    public void The_decimal_option_settles_an_ambiguous_mark()
    {
        string path = Write("t.csv", "a;b\n1.234;2\n");
        Assert.Equal(
            (1.234, 1234),
            (Table.Read(path, new() { Decimal = "." }).Numbers("a")[0], Table.Read(path, new() { Decimal = "," }).Numbers("a")[0])
        );
    }

    [Fact]
    public void Files_past_the_limits_are_refused()
    {
        Assert.Contains(
            "limit",
            Assert.Throws<InputException>(() => Table.Read(Write("cell.csv", "a,b\n1," + new string('x', 300_000)))).Message
        );
        Assert.Contains(
            "limit",
            Assert
                .Throws<InputException>(
                    () => Table.Read(Write("wide.csv", string.Join(',', Enumerable.Range(0, 200_001).Select(j => $"c{j}"))))
                )
                .Message
        );
    }

    [Fact]
    public void Numbers_survive_a_round_trip_exactly() =>
        Property.Holds(
            Gen.Double.Where(double.IsFinite).Array[1, 20],
            values => Assert.Equal(values, Table.Read(Write("t.csv", Make.Table([values], values))).Numbers("y"))
        );

    [Fact]
    public void Plain_decimals_get_the_bits_of_the_standard_parser()
    {
        int parsed = 0;
        void Check(string text)
        {
            if (PlainDecimal.TryParse(text, '.', out double value))
            {
                Assert.Equal(
                    (text, BitConverter.DoubleToInt64Bits(double.Parse(text, CultureInfo.InvariantCulture))),
                    (text, BitConverter.DoubleToInt64Bits(value))
                );
                parsed++;
            }
        }

        Property.Holds(Gen.String[Gen.Char["0019.-+e ,"], 0, 6], Check, count: 20_000);
        Property.Holds(
            Gen.Select(Gen.String[Gen.Char["00123456789"], 1, 22], Gen.Int[0, 30], Gen.OneOfConst("", "-", "00000")),
            own => Check(own.Item3.Trim('0') + (own.Item3.Trim('-') + own.Item1).Insert(Math.Min(own.Item2, own.Item1.Length), ".")),
            count: 200_000
        );

        // Halfway between two doubles, and a last digit to either side.
        Property.Holds(
            Gen.Select(Gen.Long[1L << 52, (1L << 53) - 1], Gen.Int[-1, 1], Gen.OneOfConst(0.125m, 0.25m, 1m, 2m, 2048m)),
            own =>
                Check(
                    ((own.Item1 + 0.5m) * own.Item3 + own.Item2 * (own.Item3 > 2 ? 1 : 0.001m)).ToString(
                        "0.####",
                        CultureInfo.InvariantCulture
                    )
                ),
            count: 20_000
        );
        Assert.InRange(parsed, 180_000, 230_000);
    }

    [Fact]
    public void No_text_makes_the_reader_crash() =>
        Property.Holds(
            Gen.String[Gen.Char["ab1.,;\t \"\n\r-é"], 0, 60],
            text => Assert.True(Xunit.Record.Exception(() => Table.Read(Write("t.csv", text))) is null or InputException, text),
            count: 2000
        );

    private static void AssertClean(Table table)
    {
        Assert.Equal(["größe", "group", "y"], table.Names);
        Assert.Equal([1.5, 2.25, 0.001], table.Numbers("GRÖßE"));
        Assert.Equal([-2, 1234.5, double.NaN], table.Numbers("y"));
        Assert.Equal(["a", "b c", "a"], Enumerable.Range(0, 3).Select(table.Columns[1].Label));
    }

    /// <summary>The clean table under a title, on every sheet.</summary>
    private static void WriteWorkbook(string path, params string[] sheets)
    {
        const string Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main",
            Links = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        static string Cell(string text, int column, int row) =>
            $"<c r=\"{(char)('A' + column)}{row}\""
            + (
                text.Length == 0 ? "/>"
                : char.IsLetter(text[0]) ? $" t=\"inlineStr\"><is><t>{text}</t></is></c>"
                : $"><v>{text}</v></c>"
            );
        using var zip = ZipFile.Open(path, ZipArchiveMode.Create);
        void Add(string name, string xml)
        {
            using var writer = new StreamWriter(zip.CreateEntry(name).Open());
            writer.Write(xml);
        }

        Add(
            "xl/workbook.xml",
            $"<workbook xmlns=\"{Main}\" xmlns:r=\"{Links}\"><sheets>{string.Concat(sheets.Select((name, i) => $"<sheet name=\"{name}\" sheetId=\"{i + 1}\" r:id=\"s{i}\"/>"))}</sheets></workbook>"
        );
        Add(
            "xl/_rels/workbook.xml.rels",
            "<Relationships xmlns=\"http://schemas.openxmlformats.org/package/2006/relationships\">"
                + string.Concat(
                    sheets.Select((_, i) => $"<Relationship Id=\"s{i}\" Type=\"{Links}/worksheet\" Target=\"worksheets/sheet{i}.xml\"/>")
                )
                + "</Relationships>"
        );
        string rows = string.Concat(
            ("A title\n" + Clean)
                .Split('\n')
                .Select((line, i) => $"<row r=\"{i + 1}\">{string.Concat(line.Split(',').Select((text, j) => Cell(text, j, i + 1)))}</row>")
        );
        for (int i = 0; i < sheets.Length; i++)
        {
            Add($"xl/worksheets/sheet{i}.xml", $"<worksheet xmlns=\"{Main}\"><sheetData>{rows}</sheetData></worksheet>");
        }
    }
}
