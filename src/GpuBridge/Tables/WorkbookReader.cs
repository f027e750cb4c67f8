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
            var facts = stream.ReadByte() == 'P' ? XlsxFacts.Of(stream) : XlsFacts.Of(stream);
            stream.Position = 0;
            using var reader = ExcelReaderFactory.CreateReader(stream, new ExcelReaderConfiguration { LeaveOpen = true });
            var sheets = new List<string>();
            do
            {
                if (
                    reader.FieldCount > 0
                    && facts.GetValueOrDefault(reader.Name)?.Rows != 0
                    && (reader.VisibleState == "visible" || options.Sheet is not null)
                )
                {
                    sheets.Add(reader.Name);
                }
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
            for (reader.Reset(); reader.Name != wanted;)
            {
                reader.NextResult();
            }

            return new TableBuilder(source, TableBuilder.Workbook, options, []).Build(
                Records(reader, facts.GetValueOrDefault(wanted) ?? new(), options)
            );
        }
        catch (Exception error) when (error is not (InputException or OutOfMemoryException))
        {
            throw new InputException($"{source} is not a readable Excel workbook: {error.Message}", error);
        }
    }

    private static IEnumerable<Record> Records(IExcelDataReader reader, SheetFacts facts, ReadOptions options)
    {
        string Text(int row, int j) =>
            reader.GetValue(j) switch
            {
                null => facts.Errors.GetValueOrDefault((row, j), ""),
                double number => number.ToString(CultureInfo.InvariantCulture).Replace(".", options.Decimal ?? "."),
                DateTime date => DateText.Of(date),
                var other => facts.Errors.GetValueOrDefault((row, j)) ?? Convert.ToString(other, CultureInfo.InvariantCulture) ?? "",
            };
        int width = Math.Min(reader.FieldCount, facts.Columns ?? int.MaxValue);
        for (int row = 1; !(row > facts.Rows) && reader.Read(); row++)
        {
            if (row > (options.Skip ?? 0))
            {
                var record = new Record([.. Enumerable.Range(0, width).Select(j => Text(row, j))], row)
                {
                    IsTotal = facts.Totals.Contains(row),
                };
                yield return record.IsBlank ? new([], row) : record;
            }
        }
    }
}
