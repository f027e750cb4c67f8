using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace GpuBridge.Core;

/// <summary>
/// CRC-32C, by which stored data show that they are damaged. A text's leaves out carriage returns, which a copy between systems may add.
/// </summary>
internal static class Checksum
{
    private const string Key = ",\"checksum\":\"";

    /// <summary>The sum of some bytes, after others whose sum is given.</summary>
    [MethodImpl(Optimized)]
    public static uint Of(ReadOnlySpan<byte> bytes, uint before = 0)
    {
        uint sum = ~before;
        foreach (ulong word in MemoryMarshal.Cast<byte, ulong>(bytes))
        {
            sum = BitOperations.Crc32C(sum, word);
        }

        foreach (byte last in bytes[(bytes.Length & ~7)..])
        {
            sum = BitOperations.Crc32C(sum, last);
        }

        return ~sum;
    }

    public static uint OfText(ReadOnlySpan<byte> text)
    {
        uint sum = 0;
        foreach (var part in text.Split((byte)'\r'))
        {
            sum = Of(text[part], sum);
        }

        return sum;
    }

    public static uint OfFile(string path)
    {
        using var stream = File.OpenRead(path);
        var buffer = new byte[1 << 16];
        uint sum = 0;
        for (int read; (read = stream.Read(buffer)) > 0;)
        {
            sum = Of(buffer.AsSpan(0, read), sum);
        }

        return sum;
    }

    /// <summary>A JSON object as a line or a file, with a last member that is the sum of all before it.</summary>
    public static byte[] Seal(ReadOnlySpan<byte> json)
    {
        var members = json[..^1].TrimEnd(" \r\n"u8);
        return [.. members, .. Ending(members), (byte)'\n'];
    }

    /// <summary>Whether a JSON object is as it was sealed. Earlier releases sealed none, so one without a seal passes.</summary>
    public static bool IsIntact(ReadOnlySpan<byte> json) =>
        json.LastIndexOf(Encoding.ASCII.GetBytes(Key)) is var end && (end < 0 || json[end..].StartsWith(Ending(json[..end])));

    private static byte[] Ending(ReadOnlySpan<byte> members) => Encoding.ASCII.GetBytes(Invariant($"{Key}{OfText(members):x8}\"}}"));
}
