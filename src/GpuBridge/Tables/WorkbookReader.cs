using System.Globalization;
using System.Text;
using ExcelDataReader;

namespace GpuBridge.Tables;

/// <summary>Reads one sheet of an Excel workbook.</summary>
internal static class WorkbookReader
{
    public static Table Read(Stream stream, string source, ReadOptions options)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        try
        {
            using var reader = ExcelReaderFactory.CreateReader(stream, new ExcelReaderConfiguration { LeaveOpen = true });
            var sheets = new List<string>();
            do
            {
                sheets.AddRange(
                    reader.FieldCount > 0 && (reader.VisibleState == "visible" || options.Sheet is not null) ? [reader.Name] : []
                );
            } while (reader.NextResult());

            InputException.Require(sheets.Count > 0, $"{source} has no sheet with data.");
            InputException.Require(
                sheets.Count == 1 || options.Sheet is not null,
                $"{source} has the sheets {Table.Listed(sheets)}. Choose one with --sheet."
            );
            string? wanted = sheets.Find(name => name.Equals(options.Sheet ?? sheets[0], StringComparison.OrdinalIgnoreCase));
            InputException.Require(
                wanted is not null,
                $"{source} has no sheet '{options.Sheet}' with data. It has {Table.Listed(sheets)}."
            );
            for (reader.Reset(); reader.Name != wanted; )
            {
                reader.NextResult();
            }

            return TableBuilder.Build(Records(reader, options), source, TableBuilder.Workbook, options, []);
        }
        catch (Exception error) when (error is not (InputException or OutOfMemoryException))
        {
            throw new InputException($"{source} is not a readable Excel workbook: {error.Message}", error);
        }
    }

    private static IEnumerable<Record> Records(IExcelDataReader reader, ReadOptions options)
    {
        for (int row = 1; reader.Read(); row++)
        {
            string[] cells =
            [
                .. Enumerable
                    .Range(0, reader.FieldCount)
                    .Select(j =>
                        reader.GetValue(j) switch
                        {
                            double number => number.ToString(CultureInfo.InvariantCulture).Replace(".", options.Decimal ?? "."),
                            DateTime date => date.ToString(
                                date.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "s",
                                CultureInfo.InvariantCulture
                            ),
                            var other => Convert.ToString(other, CultureInfo.InvariantCulture) ?? "",
                        }
                    ),
            ];
            if (row > (options.Skip ?? 0) && new Record(cells, row) is { Filled: > 0 } record)
            {
                yield return record;
            }
        }
    }
}
