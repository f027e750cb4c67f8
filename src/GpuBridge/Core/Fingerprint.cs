using System.Runtime.InteropServices;
using System.Text;

namespace GpuBridge.Core;

internal static class Fingerprint
{
    /// <summary>The SHA-256 of names and numbers as they were read, so the same data in another file format give the same.</summary>
    public static string Of(IEnumerable<string> names, IEnumerable<double[]?> arrays)
    {
        var hash = new Sha256();
        foreach (string name in names)
        {
            hash.Append(Encoding.UTF8.GetBytes(name + "\0"));
        }

        foreach (double[]? array in arrays)
        {
            hash.Append(BitConverter.GetBytes(array?.Length ?? -1));
            hash.Append(MemoryMarshal.AsBytes(array.AsSpan()));
        }

        return Convert.ToHexStringLower(hash.Finish());
    }
}
