using System.Runtime.InteropServices;
using System.Text;

namespace GpuBridge.Results;

/// <summary>NumPy's file of one array, in its format 1.0.</summary>
internal static class NpyFile
{
    /// <summary>Writes [class][row][draw] as an array of the shape (draws, rows), or (draws, rows, classes) if there are several.</summary>
    public static void Write(Stream stream, double[][][] values)
    {
        int[] shape =
        [
            values[0].FirstOrDefault()?.Length ?? 0,
            values[0].Length,
            .. values.Length > 1 ? [values.Length] : Array.Empty<int>(),
        ];
        string header = $"{{'descr': '<f8', 'fortran_order': True, 'shape': ({string.Join(", ", shape)}), }}";

        // Ten bytes come before the header, and the numbers begin at a multiple of 64.
        byte[] text = Encoding.ASCII.GetBytes(header.PadRight((header.Length + 11 + 63) / 64 * 64 - 11) + "\n");
        stream.Write([0x93, .. "NUMPY"u8, 1, 0, (byte)text.Length, (byte)(text.Length >> 8), .. text]);
        foreach (double[] row in values.SelectMany(rows => rows))
        {
            stream.Write(MemoryMarshal.AsBytes(row.AsSpan()));
        }
    }
}
