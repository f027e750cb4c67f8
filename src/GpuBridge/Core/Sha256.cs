using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuBridge.Core;

/// <summary>SHA-256, as in FIPS 180-4. The runtime's own needs OpenSSL on Linux, and ends the process where that is absent.</summary>
internal sealed class Sha256
{
    public const int Bytes = 32;
    private const int Block = 64;

    private static readonly int[] Primes = [.. Enumerable.Range(2, 310).Where(n => Enumerable.Range(2, n - 2).All(d => n % d != 0))];
    private static readonly uint[] Constants = Array.ConvertAll(Primes, prime => Fraction(Math.Cbrt(prime)));

    private readonly uint[] state = Array.ConvertAll(Primes[..8], prime => Fraction(Math.Sqrt(prime)));
    private readonly byte[] waiting = new byte[Block];
    private long length;

    public static byte[] Of(ReadOnlySpan<byte> bytes)
    {
        var hash = new Sha256();
        hash.Append(bytes);
        return hash.Finish();
    }

    public void Append(ReadOnlySpan<byte> bytes)
    {
        int held = (int)(length % Block),
            taken = Math.Min(Block - held, bytes.Length);
        length += bytes.Length;
        bytes[..taken].CopyTo(waiting.AsSpan(held));
        if (held + taken == Block)
        {
            var rest = bytes[taken..];
            int whole = rest.Length / Block * Block;
            Compress(waiting);
            Compress(rest[..whole]);
            rest[whole..].CopyTo(waiting);
        }
    }

    public byte[] Finish()
    {
        var padding = new byte[Block - (length + sizeof(long)) % Block + sizeof(long)];
        padding[0] = 0x80;
        BinaryPrimitives.WriteInt64BigEndian(padding.AsSpan(^sizeof(long)), 8 * length);
        Append(padding);
        return [.. state.SelectMany(word => new[] { (byte)(word >> 24), (byte)(word >> 16), (byte)(word >> 8), (byte)word })];
    }

    /// <summary>The first 32 bits after the point.</summary>
    private static uint Fraction(double x) => (uint)(x % 1 * (1L << 32));

    [MethodImpl(Optimized)]
    private void Compress(ReadOnlySpan<byte> blocks)
    {
        static uint Turned(uint x, int bits) => BitOperations.RotateRight(x, bits);

        Span<uint> words = stackalloc uint[Block];
        for (; !blocks.IsEmpty; blocks = blocks[Block..])
        {
            var (a, b, c, d, e, f, g, h) = (state[0], state[1], state[2], state[3], state[4], state[5], state[6], state[7]);
            for (int t = 0; t < Block; t++)
            {
                if (t < 16)
                {
                    words[t] = BinaryPrimitives.ReadUInt32BigEndian(blocks[(4 * t)..]);
                }
                else
                {
                    var (far, near) = (words[t - 15], words[t - 2]);
                    words[t] = words[t - 16] + (Turned(far, 7) ^ Turned(far, 18) ^ (far >> 3));
                    words[t] += words[t - 7] + (Turned(near, 17) ^ Turned(near, 19) ^ (near >> 10));
                }

                uint first = h + (Turned(e, 6) ^ Turned(e, 11) ^ Turned(e, 25)) + ((e & f) ^ (~e & g)) + Constants[t] + words[t],
                    second = (Turned(a, 2) ^ Turned(a, 13) ^ Turned(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
                (h, g, f, e, d, c, b, a) = (g, f, e, d + first, c, b, a, first + second);
            }

            (state[0], state[1], state[2], state[3]) = (state[0] + a, state[1] + b, state[2] + c, state[3] + d);
            (state[4], state[5], state[6], state[7]) = (state[4] + e, state[5] + f, state[6] + g, state[7] + h);
        }
    }
}
