using System.Globalization;
using System.IO.Compression;
using System.Text.RegularExpressions;
using System.Xml;
using System.Xml.Linq;

namespace GpuBridge.Tables;

/// <summary>Finds the <see cref="SheetFacts"/> in an xlsx file's XML.</summary>
internal static partial class XlsxFacts
{
    /// <summary>By the sheets' names.</summary>
    public static Dictionary<string, SheetFacts> Of(Stream stream)
    {
        using var zip = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
        XmlReader? Open(string path) =>
            zip.Entries.FirstOrDefault(entry => entry.FullName.Replace('\\', '/').Equals(path, StringComparison.OrdinalIgnoreCase))
                is { } part
                ? XmlReader.Create(
                    part.Open(),
                    new()
                    {
                        CloseInput = true,
                        IgnoreWhitespace = true,
                        CheckCharacters = false,
                    }
                )
                : null;
        Dictionary<string, string>[] Elements(string path, string name)
        {
            using var xml = Open(path);
            return xml is null
                ? []
                :
                [
                    .. XDocument
                        .Load(xml)
                        .Descendants()
                        .Where(element => element.Name.LocalName == name)
                        .Select(element =>
                            element
                                .Attributes()
                                .DistinctBy(each => each.Name.LocalName)
                                .ToDictionary(each => each.Name.LocalName, each => each.Value)
                        ),
                ];
        }

        var targets = Elements("xl/_rels/workbook.xml.rels", "Relationship").ToDictionary(link => link["Id"], link => link["Target"]);
        var facts = new Dictionary<string, SheetFacts>();
        foreach (var sheet in Elements("xl/workbook.xml", "sheet"))
        {
            string target = targets.GetValueOrDefault(sheet.GetValueOrDefault("id", ""), "");
            using var xml = Open(target.StartsWith('/') ? target[1..] : "xl/" + target);
            facts[sheet["name"]] = xml is null ? new() : Scan(xml);
        }

        return facts;
    }

    private static SheetFacts Scan(XmlReader xml)
    {
        var facts = new SheetFacts { Rows = 0, Columns = 0 };
        var (row, column, type, element) = (0, 0, "", "");
        while (xml.Read())
        {
            element = xml.NodeType == XmlNodeType.Element ? xml.LocalName : element;
            switch (xml.NodeType, element)
            {
                case (XmlNodeType.Element, "row"):
                    (row, column) = (xml["r"] is { } number ? int.Parse(number, CultureInfo.InvariantCulture) : row + 1, -1);
                    break;
                case (XmlNodeType.Element, "c"):
                    (column, type) = (xml["r"] is { } name ? CellRange.ColumnOf(name) : column + 1, xml["t"] ?? "");
                    break;
                case (XmlNodeType.Element, "f") when type != "str" && xml.Depth == 4:
                    facts.Errors[(row, column)] = Cells.Uncalculated;
                    (facts.Rows, facts.Columns) = (row, Math.Max(facts.Columns!.Value, column + 1));
                    break;
                case (XmlNodeType.Text, "f") when xml.Depth == 5 && SumsUp(xml.Value, row, column):
                    facts.Totals.Add(row);
                    break;
                case (XmlNodeType.Text or XmlNodeType.CDATA, "v" or "t"):
                    facts.Errors.Remove((row, column));
                    if (type == "e")
                    {
                        facts.Errors[(row, column)] = xml.Value;
                    }

                    (facts.Rows, facts.Columns) = (row, Math.Max(facts.Columns!.Value, column + 1));
                    break;
            }
        }

        return facts;
    }

    /// <summary>Whether it is a table's subtotal, or a statistic of cells above it in its own column.</summary>
    private static bool SumsUp(string formula, int row, int column) =>
        Statistic().Match(formula.Replace("$", "")) is { Success: true } match
        && (
            !match.Groups["cells"].Success
            || (
                CellRange.Parse(match.Groups["cells"].Value) is var range
                && range.FirstColumn == column
                && range.LastColumn == column
                && range.LastRow < row
            )
        );

    [GeneratedRegex(
        @"^(SUBTOTAL\([0-9]+,[^\[\]]*\[[^@#]*\]|(_xlfn\.)?(SUM|AVERAGE|MEDIAN|STDEV[.SP]*|MIN|MAX|COUNTA?|SUBTOTAL)\(([0-9]+,)?(?<cells>[A-Z]{1,3}[0-9]+:[A-Z]{1,3}[0-9]+))\)$"
    )]
    private static partial Regex Statistic();
}
