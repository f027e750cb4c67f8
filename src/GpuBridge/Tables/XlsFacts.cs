using System.Text;
using OpenMcdf;

namespace GpuBridge.Tables;

/// <summary>Finds the failed formulas in an xls file: a stream of BIFF8 records within a compound file.</summary>
internal static class XlsFacts
{
    private const int Formula = 0x0006,
        EndOfSheet = 0x000A,
        SheetEntry = 0x0085,
        LogicalOrError = 0x0205;

    private static readonly Dictionary<int, string> ErrorWords = new()
    {
        [0x00] = "#NULL!",
        [0x07] = "#DIV/0!",
        [0x0F] = "#VALUE!",
        [0x17] = "#REF!",
        [0x1D] = "#NAME?",
        [0x24] = "#NUM!",
        [0x2A] = "#N/A",
    };

    /// <summary>By the sheets' names.</summary>
    public static Dictionary<string, SheetFacts> Of(Stream stream)
    {
        byte[] book = Workbook(stream);
        var facts = new Dictionary<string, SheetFacts>();
        foreach (var (_, entry) in Records(book, 0).Where(record => record.Kind == SheetEntry))
        {
            var sheet = facts[entry[7] == 1 ? Encoding.Unicode.GetString(entry[8..]) : Encoding.Latin1.GetString(entry[8..])] = new();
            foreach (var (kind, cell) in Records(book, BitConverter.ToInt32(entry)))
            {
                int code = (kind, cell) switch
                {
                    (LogicalOrError, [_, _, _, _, _, _, var own, 1, ..]) => own,
                    (Formula, [_, _, _, _, _, _, 2, _, var own, _, _, _, 0xFF, 0xFF, ..]) => own,
                    _ => -1,
                };
                if (ErrorWords.TryGetValue(code, out string? word))
                {
                    sheet.Errors[(BitConverter.ToUInt16(cell) + 1, BitConverter.ToUInt16(cell[2..]))] = word;
                }
            }
        }

        return facts;
    }

    private static IEnumerable<(int Kind, ArraySegment<byte> Data)> Records(byte[] book, int start)
    {
        for (
            int at = start;
            at >= 0 && at + 4 <= book.Length && BitConverter.ToUInt16(book, at) != EndOfSheet;
            at += 4 + BitConverter.ToUInt16(book, at + 2)
        )
        {
            yield return (
                BitConverter.ToUInt16(book, at),
                new(book, at + 4, Math.Min(BitConverter.ToUInt16(book, at + 2), book.Length - at - 4))
            );
        }
    }

    /// <summary>The stream named Workbook, or nothing.</summary>
    private static byte[] Workbook(Stream file)
    {
        file.Position = 0;
        using var storage = RootStorage.Open(file, StorageModeFlags.LeaveOpen);
        using var copy = new MemoryStream();
        if (storage.TryOpenStream("Workbook", out var book))
        {
            using (book)
            {
                book.CopyTo(copy);
            }
        }

        return copy.ToArray();
    }
}
