using System.Text.RegularExpressions;

namespace GpuBridge.Engines;

/// <summary>What is changed in ILGPU's PTX before NVIDIA's assembler gets it.</summary>
internal static partial class PtxText
{
    public static string Mended(string ptx)
    {
        // ILGPU promises that some conditional branches are uniform which are not.
        ptx = Renumbered(ptx.Replace(" bra.uni\t", " bra\t", StringComparison.Ordinal));
        if (
            !ptx.Contains($".entry Kernel_{nameof(EntryPoints.Stage)}(", StringComparison.Ordinal)
            || ptx.Contains(".func", StringComparison.Ordinal)
        )
        {
            return ptx;
        }

        // Else the assembler spills registers to make room for a second group, and unrolls every short loop.
        return PtxSimplifier.Run(LargestGroup().Replace(ptx, "$0\n.minnctapersm 1\n.pragma \"nounroll\";"));
    }

    /// <summary>
    /// ILGPU's names end in a count of all that the process has compiled. NVIDIA's driver keeps what it has assembled by the text, so they
    /// are numbered again in the order of their first use.
    /// </summary>
    private static string Renumbered(string ptx)
    {
        Dictionary<string, int> numbers = [];
        return Counted()
            .Replace(ptx, name => Invariant($"{(numbers.TryAdd(name.Value, numbers.Count) ? numbers.Count - 1 : numbers[name.Value])}"));
    }

    [GeneratedRegex(@"(?<=\b(?:L_|_\w+_|__local_depot))\d+\b")]
    private static partial Regex Counted();

    [GeneratedRegex(@"\.maxntid [\d, ]+")]
    private static partial Regex LargestGroup();
}
