using System.Globalization;
using System.Text;
using CsvHelper;
using CsvHelper.Configuration;

namespace GpuBridge.Tables;

/// <summary>Reads delimited and aligned text, and finds out its encoding, its delimiter and its decimal mark.</summary>
internal static class TextTableReader
{
    private const int SniffedRecords = 60;

    public static Table Read(Stream stream, byte[] start, string source, ReadOptions options)
    {
        var encoding = options.Encoding is { } name ? Named(name) : Detect(start, source);
        try
        {
            return Read(stream, encoding, source, options, []);
        }
        catch (DecoderFallbackException) when (options.Encoding is null && encoding is UTF8Encoding)
        {
            string note = $"{source} is not UTF-8, so it was read as Windows-1252. If names or labels look wrong, give --encoding.";
            return Read(stream, Named("windows-1252"), source, options, [note]);
        }
        catch (DecoderFallbackException error)
        {
            throw new InputException($"{source} is not valid {encoding.WebName}. Give the right --encoding.", error);
        }
    }

    /// <summary>R's write.table puts a backslash before a quote within a cell. Elsewhere that pair ends a cell, such as a Windows path.</summary>
    private static Table Read(Stream stream, Encoding encoding, string source, ReadOptions options, List<string> notes)
    {
        try
        {
            if (HasEscapedQuote(stream))
            {
                return Read(stream, encoding, source, options, [.. notes], escaped: true);
            }
        }
        catch (InputException)
        {
            // The usual reading comes next, and reports what is wrong with both.
        }

        return Read(stream, encoding, source, options, notes, escaped: false);
    }

    private static bool HasEscapedQuote(Stream stream)
    {
        const int Overlap = 2;
        var buffer = new byte[1 << 16];
        stream.Position = 0;
        for (int read; (read = stream.Read(buffer.AsSpan(Overlap))) > 0; buffer.AsSpan(read, Overlap).CopyTo(buffer))
        {
            var bytes = buffer.AsSpan(0, Overlap + read);
            if (bytes.IndexOf("\\\""u8) >= 0 || bytes.IndexOf("\\\0\""u8) >= 0)
            {
                return true;
            }
        }

        return false;
    }

    private static Table Read(Stream stream, Encoding encoding, string source, ReadOptions options, List<string> notes, bool escaped)
    {
        IEnumerable<Record> Parse(char delimiter) => Records(stream, encoding, delimiter, options.Skip ?? 0, source, escaped);
        char delimiter = options.Delimiter?.ToLowerInvariant() switch
        {
            null => Sniff(Parse),
            "tab" or "\\t" => '\t',
            "space" => ' ',
            [not ('"' or '\r' or '\n')] => options.Delimiter[0],
            _ => throw new InputException($"--delimiter is '{options.Delimiter}', but must be one character, tab or space."),
        };
        return new TableBuilder(source, delimiter, options, notes).Build(Parse(delimiter));
    }

    private static Encoding Named(string name)
    {
        try
        {
            Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
            string known = name.StartsWith("cp125", StringComparison.OrdinalIgnoreCase) ? "windows-" + name[2..] : name;
            return Encoding.GetEncoding(known, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback);
        }
        catch (ArgumentException error)
        {
            throw new InputException($"--encoding {name} is not known. Try utf-8, utf-16 or windows-1252.", error);
        }
    }

    /// <summary>The reader follows a byte-order mark by itself. Without one, UTF-16 shows as zeros in every other byte.</summary>
    private static Encoding Detect(byte[] start, string source)
    {
        int even = 0,
            odd = 0;
        for (int i = 0; i < start.Length; i++)
        {
            (i % 2 == 0 ? ref even : ref odd) += start[i] == 0 ? 1 : 0;
        }

        bool wide = Math.Max(even, odd) > start.Length / 4 && Math.Min(even, odd) <= start.Length / 50;
        InputException.Require(
            wide || even + odd == 0 || start is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] or [0, 0, 0xFE, 0xFF, ..],
            $"{source} is not a table: it is not text, xlsx, Parquet, Arrow, gzip or zip."
        );
        return wide ? new UnicodeEncoding(even > odd, false, true) : new UTF8Encoding(false, true);
    }

    /// <summary>
    /// The delimiter that gives the most records of one width. The rarer characters win a tie: a comma may be a decimal mark.
    /// </summary>
    private static char Sniff(Func<char, IEnumerable<Record>> parse)
    {
        (char Delimiter, double Share) best = (',', 0.34);
        foreach (char delimiter in "\t;,| ")
        {
            var widths = new List<int>();
            try
            {
                foreach (
                    var record in parse(delimiter)
                        .Where(record => !record.IsBlank && !(record.Cells[0] is "#" or ['#', ' ', ..]))
                        .Take(SniffedRecords)
                )
                {
                    widths.Add(record.Cells.Length);
                }
            }
            catch (InputException)
            {
                // A quote that is misplaced for this delimiter ends its sample; the real read reports it if it is chosen.
                widths.Add(0);
            }

            var (width, count) = Header.Commonest(widths);
            double share = width < 2 ? 0 : (double)count / widths.Count * (delimiter == ' ' ? 0.6 : 1);
            best = share > best.Share ? (delimiter, share) : best;
            if (best.Share == 1)
            {
                break;
            }
        }

        return best.Delimiter;
    }

    private static IEnumerable<Record> Records(Stream stream, Encoding encoding, char delimiter, int skip, string source, bool escaped)
    {
        stream.Position = 0;
        using var reader = new BoundedLineReader(stream, encoding, source, escaped);
        for (int line = 0; line < skip && reader.ReadLine() is not null; line++)
        {
            // The lines above the header are not parsed.
        }

        int first = skip + 1;
        using var parser = new CsvParser(
            reader,
            new CsvConfiguration(CultureInfo.InvariantCulture)
            {
                Delimiter = delimiter.ToString(),
                TrimOptions = delimiter == ' ' ? TrimOptions.None : TrimOptions.Trim,
                WhiteSpaceChars = delimiter == ' ' ? [] : [' '],
                IgnoreBlankLines = false,
                MaxFieldSize = Table.LongestCell,
                BufferSize = 1 << 16,

                // A quote inside a plain cell, as in 5'10", is just a character. One that opens a cell must close it.
                BadDataFound = bad =>
                    InputException.Require(
                        !bad.Field.TrimStart().StartsWith('"') && !bad.Field.AsSpan().ContainsAny('\n', '\r'),
                        $"{source}, line {first}: the quotes in the cell {Cells.Shortened(bad.Field)} do not pair up."
                    ),
            }
        );
        for (; Next(parser, source, first) is { } cells; first = skip + parser.RawRow + 1)
        {
            bool empty = cells.Length == 1 && string.IsNullOrWhiteSpace(cells[0]) && !parser.RawRecord.Contains('"');
            yield return new(
                empty ? []
                    : delimiter == ' ' ? Array.FindAll(cells, cell => cell.Length > 0)
                    : cells,
                first
            );
        }
    }

    private static string[]? Next(CsvParser parser, string source, int line)
    {
        try
        {
            return parser.Read() ? parser.Record : null;
        }
        catch (MaxFieldSizeException error)
        {
            throw new InputException(
                Invariant(
                    $"{source}, line {line}: a cell is longer than the limit of {Table.LongestCell} characters. Is a quote left open?"
                ),
                error
            );
        }
    }

    /// <summary>Refuses an endless line before the parser has buffered it, and turns an escaped quote into a doubled one.</summary>
    private sealed class BoundedLineReader(Stream stream, Encoding encoding, string source, bool escaped)
        : StreamReader(stream, encoding, true, 1 << 16, leaveOpen: true)
    {
        private const int LongestLine = 1 << 24;
        private int length;

        public override int Read(char[] buffer, int index, int count)
        {
            int read = base.Read(buffer, index, count),
                end = buffer.AsSpan(index, read).LastIndexOfAny('\n', '\r');
            length = end < 0 ? length + read : read - end;
            InputException.Require(length < LongestLine, $"{source} has a line longer than the limit of {LongestLine} characters.");
            for (int i = index; escaped && i < index + read; i++)
            {
                buffer[i] = buffer[i] == '\\' && (i + 1 < index + read ? buffer[i + 1] : Peek()) == '"' ? '"' : buffer[i];
            }

            return read;
        }
    }
}
