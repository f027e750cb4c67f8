using System.Reflection;
using GpuBridge.Core;

namespace GpuBridge.Tables;

/// <summary>Finds the files on which Parquet.Net would fail, never end, or give wrong numbers.</summary>
internal static class ParquetFaults
{
    /// <summary>It reads past the end of a damaged list of columns for ever. So its parser first gets that list as a stream that fails.</summary>
    public static void CheckFooter(Stream stream)
    {
        var parse = typeof(Parquet.Meta.FileMetaData).GetMethod("Read", BindingFlags.NonPublic | BindingFlags.Static)!;
        using var footer = new MeteredStream(new MemoryStream(Footer(stream).Bytes));
        object? reader = Activator.CreateInstance(parse.GetParameters()[0].ParameterType, footer);
        parse.Invoke(null, BindingFlags.DoNotWrapExceptions, null, [reader], null);
    }

    /// <summary>
    /// Parquet.Net refuses a whole file for one column of half precision. This is a copy in whose list of columns that type is relabelled
    /// as BSON, which it gives as bytes; or null if there is no such column.
    /// </summary>
    public static FileStream? WithoutHalf(Stream stream)
    {
        // In Thrift: a column's field 10, its logical type, which holds the empty field 15 or 13.
        byte[] half = [0x6C, 0xFC, 0, 0, 0],
            bson = [0x6C, 0xDC, 0, 0, 0];
        var (start, footer) = Footer(stream);
        if (footer.AsSpan().IndexOf(half) < 0)
        {
            return null;
        }

        for (int at; (at = footer.AsSpan().IndexOf(half)) >= 0;)
        {
            bson.CopyTo(footer, at);
        }

        var copy = new FileStream(TemporaryFile.Open(), FileAccess.ReadWrite);
        stream.Position = 0;
        stream.CopyTo(copy);
        copy.Position = start;
        copy.Write(footer);
        return copy;
    }

    /// <summary>
    /// Parquet.Net unpacks such a page to wrong numbers. The page's header starts with its kind and its two sizes. Hadoop's frame follows,
    /// with the same sizes.
    /// </summary>
    public static bool IsHadoopFrame(Stream stream, long page)
    {
        byte[] start = Bytes(stream, page, 1 << 13);
        using var header = new BinaryReader(new MemoryStream(start));
        int[] fields = [.. Enumerable.Range(0, 3).Select(_ => header.ReadByte() == 0x15 ? header.Read7BitEncodedInt() / 2 : 0)];
        int Number(int at) => System.Buffers.Binary.BinaryPrimitives.ReadInt32BigEndian(start.AsSpan(at));
        return Enumerable.Range(0, Math.Max(start.Length - 8, 0)).Any(at => Number(at) == fields[1] && Number(at + 4) == fields[2] - 8);
    }

    private static byte[] Bytes(Stream stream, long start, int most)
    {
        var bytes = new byte[most];
        stream.Position = Math.Max(start, 0);
        return bytes[..stream.ReadAtLeast(bytes, most, throwOnEndOfStream: false)];
    }

    private static (long Start, byte[] Bytes) Footer(Stream stream)
    {
        byte[] tail = Bytes(stream, stream.Length - 8, 8);
        long start = stream.Length - 8 - BitConverter.ToUInt32(tail);
        return (start, Bytes(stream, start, start > 0 ? BitConverter.ToInt32(tail) : 0));
    }
}
