using System.Numerics;

namespace GpuBridge.Tables;

/// <summary>Reads the cells that large files are made of: a minus, digits and one mark. It gives the bits that .NET's parser gives, sooner.</summary>
internal static class PlainDecimal
{
    /// <summary>A double holds 5^k exactly up to this k.</summary>
    private const int MostPlaces = 22;

    private static readonly ulong[] PowersOfFive = [.. Enumerable.Range(0, MostPlaces + 1).Select(k => (ulong)BigInteger.Pow(5, k))];

    /// <summary>False for any other cell, and for one with too many digits, though it may well be a number.</summary>
    [MethodImpl(Optimized)]
    public static bool TryParse(ReadOnlySpan<char> cell, char mark, out double value)
    {
        int minus = cell is ['-', ..] ? 1 : 0,
            point = -1;
        var digits = cell[minus..];
        ulong whole = 0;
        value = 0;
        for (int i = 0; i < digits.Length; i++)
        {
            uint digit = (uint)(digits[i] - '0');
            if (digit < 10 && whole < ulong.MaxValue / 10)
            {
                whole = 10 * whole + digit;
            }
            else if (digits[i] == mark && point < 0)
            {
                point = i;
            }
            else
            {
                return false;
            }
        }

        int places = point < 0 ? 0 : digits.Length - 1 - point;
        if (digits.Length == (point < 0 ? 0 : 1) || places > MostPlaces)
        {
            return false;
        }

        value = (1 - 2 * minus) * (Quotient(whole, PowersOfFive[places]) / (1L << places));
        return true;
    }

    /// <summary>Rounded once: both are exact doubles, or else a long division leaves over 60 bits, the last set if anything remains.</summary>
    [MethodImpl(Inline)]
    private static double Quotient(ulong dividend, ulong divisor)
    {
        if (dividend >> 53 == 0)
        {
            return (double)(long)dividend / (long)divisor;
        }

        int shift = 62 + BitOperations.LeadingZeroCount(dividend) - BitOperations.LeadingZeroCount(divisor);
        var (quotient, remainder) =
            shift < 0 ? UInt128.DivRem(dividend, (UInt128)divisor << -shift) : UInt128.DivRem((UInt128)dividend << shift, divisor);
        return Math.ScaleB((long)quotient | (remainder == 0 ? 0L : 1L), -shift);
    }
}
