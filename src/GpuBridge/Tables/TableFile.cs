using System.IO.Compression;
using GpuBridge.Core;

namespace GpuBridge.Tables;

/// <summary>Opens a user's file, and hands it to the reader that its first bytes call for.</summary>
internal static class TableFile
{
    /// <summary>Standard input and gzip are unpacked into a temporary file of at most this size.</summary>
    private const long MostBytes = 32L << 30;

    public static Table Read(string path, ReadOptions options)
    {
        var table = options.With is null
            ? ReadOne(path, options)
            : Join.Of(
                ReadOne(path, options with { Sheet = null, Range = null }),
                ReadOne(options.With, options with { HeaderOptional = true })
            );
        return table.WithDays(
            ColumnChoice.Find(table, options.Dates, "--dates").Distinct().ToDictionary(table.Readable, _ => options.DateOrder)
        );
    }

    private static Table ReadOne(string path, ReadOptions options)
    {
        string source = path == "-" ? "standard input" : path;
        InputException.Require(options.Skip is null or >= 0, $"--skip is {options.Skip}, but cannot be negative.");
        InputException.Require(options.Decimal is null or "." or ",", $"--decimal is '{options.Decimal}', but must be . or ,");
        InputException.Require(options.DateOrder is null || options.Dates.Count > 0, $"--date-order applies only with --dates.");
        InputException.Require(!Directory.Exists(path), $"{path} is a folder, not a table.");
        InputException.Require(path == "-" || File.Exists(path), $"{path}: there is no such file.");
        try
        {
            using var opened =
                path == "-" ? Console.OpenStandardInput() : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            using var stored = opened.CanSeek ? opened : Spool(opened, source);
            using var stream = Start(stored) switch
            {
                [0x1F, 0x8B, ..] => Unzip(stored, source),
                [(byte)'P', (byte)'K', 3, 4, ..] => Member(stored, source) ?? stored,
                [(byte)'B', (byte)'Z', (byte)'h', _, 0x31, 0x41, ..] or [0xFD, (byte)'7', (byte)'z', ..] or [0x28, 0xB5, 0x2F, 0xFD, ..] =>
                    throw new InputException(
                        $"{source} is packed with bzip2, xz or zstd. Unpack it, or pipe it in and give - for the file."
                    ),
                _ => stored,
            };
            InputException.Require(stream.Length <= MostBytes, $"{source} is larger than the limit of {Memory.Format(MostBytes)}.");
            return Read(stream, source, options);
        }
        catch (OutOfMemoryException error)
        {
            throw TooLarge(source, error);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or InvalidDataException)
        {
            throw new InputException($"{source} cannot be read: {error.Message}", error);
        }
    }

    public static InsufficientMemoryException TooLarge(string source, OutOfMemoryException error) =>
        new(
            $"{source}: the table is too large for this machine's {Memory.Format(Memory.Available)} of memory. Use fewer of its rows or columns, or a larger machine.",
            error
        );

    private static Table Read(Stream stream, string source, ReadOptions options)
    {
        byte[] start = Start(stream);
        bool workbook = start is [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..],
            parquet =
                (start.AsSpan().StartsWith("PAR1"u8) || start.AsSpan().StartsWith("PARE"u8))
                && (start is [_, _, _, _, < 0x20, ..] || start.Contains((byte)0)),
            arrow =
                start.AsSpan().StartsWith("ARROW1\0"u8)
                || (start.AsSpan().StartsWith("FEA1"u8) && start.Contains((byte)0))
                || start is [0xFF, 0xFF, 0xFF, 0xFF, ..];
        InputException.Require(workbook || options.Sheet is null, $"--sheet applies to workbooks, and {source} is not one.");
        InputException.Require(
            !(parquet || arrow) || options.Range is null,
            $"--range applies to text and workbooks, and {source} is a Parquet or Arrow file."
        );
        return workbook ? WorkbookReader.Read(stream, source, options)
            : start.AsSpan().StartsWith(BinaryTableReader.Signature) ? BinaryTableReader.Read(stream, source)
            : parquet ? ParquetTableReader.Read(stream, source, options)
            : arrow ? ArrowTableReader.Read(stream, start, source, options)
            : SparseReader.TryRead(stream, start, source) ?? TextTableReader.Read(stream, start, source, options);
    }

    /// <summary>The one file in a zip archive; null if the archive is a workbook.</summary>
    private static FileStream? Member(Stream packed, string source)
    {
        try
        {
            using var zip = new ZipArchive(packed, ZipArchiveMode.Read, leaveOpen: true);
            if (
                zip.Entries.Any(entry =>
                    entry.FullName.StartsWith("xl", StringComparison.OrdinalIgnoreCase)
                    && entry.FullName.EndsWith("workbook.xml", StringComparison.OrdinalIgnoreCase)
                )
            )
            {
                return null;
            }

            InputException.Require(
                zip.GetEntry("content.xml") is null && zip.GetEntry("xl/workbook.bin") is null,
                $"{source} is an OpenDocument or binary workbook. Save it as xlsx or CSV."
            );

            // macOS adds hidden files of its own.
            ZipArchiveEntry[] files = [.. zip.Entries.Where(entry => entry.Name is [not '.', ..])];
            InputException.Require(
                files.Length == 1,
                $"{source} is a zip archive of {files.Length} files ({Table.Listed(files.Select(entry => entry.FullName))}). Unpack the one with the table."
            );
            using var member = files[0].Open();
            return Spool(member, source);
        }
        catch (InvalidDataException error)
        {
            throw new InputException($"{source} is a damaged workbook or zip archive: {error.Message}", error);
        }
    }

    private static byte[] Start(Stream stream)
    {
        var bytes = new byte[4096];
        stream.Position = 0;
        int length = stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        stream.Position = 0;
        return bytes[..length];
    }

    /// <summary>.NET reads a cut-off gzip file without complaint, so the length in its trailer is checked here.</summary>
    private static FileStream Unzip(Stream packed, string source)
    {
        using var unpacking = new GZipStream(packed, CompressionMode.Decompress, leaveOpen: true);
        var unpacked = Spool(unpacking, source);
        var trailer = new byte[4];
        packed.Position = Math.Max(0, packed.Length - 4);
        packed.ReadAtLeast(trailer, 4, throwOnEndOfStream: false);

        // In a file of several members the trailer gives the last one's length, so it may be smaller, but never larger.
        if (packed.Length < 18 || BitConverter.ToUInt32(trailer) > unpacked.Length)
        {
            unpacked.Dispose();
            throw new InputException($"{source}: the gzip data end early. The file is incomplete.");
        }

        return unpacked;
    }

    private static FileStream Spool(Stream input, string source)
    {
        var file = new FileStream(TemporaryFile.Open(), FileAccess.ReadWrite);
        try
        {
            var buffer = new byte[1 << 16];
            for (int read; (read = input.Read(buffer)) > 0;)
            {
                file.Write(buffer, 0, read);
                InputException.Require(file.Position <= MostBytes, $"{source} is larger than the limit of {Memory.Format(MostBytes)}.");
            }

            return file;
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }
}
