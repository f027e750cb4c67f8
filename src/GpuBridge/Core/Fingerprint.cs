using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;

namespace GpuBridge.Core;

internal static class Fingerprint
{
    /// <summary>The SHA-256 of names and numbers as they were read, so the same data in another file format give the same.</summary>
    public static string Of(IEnumerable<string> names, IEnumerable<double[]?> arrays)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (string name in names)
        {
            hash.AppendData(Encoding.UTF8.GetBytes(name + "\0"));
        }

        foreach (double[]? array in arrays)
        {
            hash.AppendData(BitConverter.GetBytes(array?.Length ?? -1));
            hash.AppendData(MemoryMarshal.AsBytes(array.AsSpan()));
        }

        return Convert.ToHexStringLower(hash.GetHashAndReset());
    }
}
