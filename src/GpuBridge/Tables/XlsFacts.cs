using System.Runtime.InteropServices;
using System.Text;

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
        var file = new byte[stream.Length];
        stream.Position = 0;
        stream.ReadExactly(file);
        byte[] book = Workbook(file);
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

    /// <summary>The stream named Workbook, or nothing. Sectors are chained through a table, whose own sectors the header lists.</summary>
    private static byte[] Workbook(byte[] file)
    {
        const int ListedInHeader = 109,
            EntryBytes = 128,
            SmallestInSectors = 4096,
            SmallSector = 64;
        int size = 1 << BitConverter.ToUInt16(file, 30);
        int Field(int offset) => BitConverter.ToInt32(file, offset);
        static int[] Numbers(IEnumerable<byte> bytes) => MemoryMarshal.Cast<byte, int>(bytes.ToArray().AsSpan()).ToArray();
        IEnumerable<byte> Sector(int sector) => file.Skip((sector + 1) * size).Take(size);
        IEnumerable<int> Chain(int[] links, int first)
        {
            for (int at = first, count = 0; at >= 0 && count < links.Length; at = links[at], count++)
            {
                yield return at;
            }
        }

        List<int> listed = [.. Numbers(file.Skip(76).Take(4 * ListedInHeader))];
        for (int next = Field(68), count = 0; next >= 0 && count < Math.Min(Field(72), file.Length / size); count++)
        {
            int[] more = Numbers(Sector(next));
            listed.AddRange(more[..^1]);
            next = more[^1];
        }

        int[] table = Numbers(listed.Where(sector => sector >= 0).SelectMany(Sector));
        byte[] Read(int first) => [.. Chain(table, first).SelectMany(Sector)];
        byte[][] entries = [.. Read(Field(48)).Chunk(EntryBytes)];
        if (Array.Find(entries, entry => Encoding.Unicode.GetString(entry, 0, 18) == "Workbook\0") is not { } found)
        {
            return [];
        }

        int start = BitConverter.ToInt32(found, 116);
        if (BitConverter.ToInt32(found, 120) >= SmallestInSectors)
        {
            return Read(start);
        }

        byte[] small = Read(BitConverter.ToInt32(entries[0], 116));
        return [.. Chain(Numbers(Read(Field(60))), start).SelectMany(sector => small.Skip(sector * SmallSector).Take(SmallSector))];
    }
}
