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
        string source = path == "-" ? "standard input" : path;
        InputException.Require(options.Skip is null or >= 0, $"--skip is {options.Skip}, but cannot be negative.");
        InputException.Require(options.Decimal is null or "." or ",", $"--decimal is '{options.Decimal}', but must be . or ,");
        InputException.Require(!Directory.Exists(path), $"{path} is a folder, not a table.");
        InputException.Require(path == "-" || File.Exists(path), $"{path}: there is no such file.");
        try
        {
            using var opened =
                path == "-" ? Console.OpenStandardInput() : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            using var stored = opened.CanSeek ? opened : Spool(opened, source);
            using var stream = Start(stored) is [0x1F, 0x8B, ..] ? Unzip(stored, source) : stored;
            InputException.Require(stream.Length <= MostBytes, $"{source} is larger than the limit of {Memory.Format(MostBytes)}.");
            byte[] start = Start(stream);
            bool workbook = start is [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];
            InputException.Require(workbook || options.Sheet is null, $"--sheet applies to workbooks, and {source} is not one.");
            return workbook ? WorkbookReader.Read(stream, source, options)
                : start.AsSpan().StartsWith("PAR1"u8) && start is [_, _, _, _, < 0x20, ..] ? ParquetTableReader.Read(stream, source)
                : TextTableReader.Read(stream, start, source, options);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or InvalidDataException)
        {
            throw new InputException($"{source} cannot be read: {error.Message}", error);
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
            for (int read; (read = input.Read(buffer)) > 0; )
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
