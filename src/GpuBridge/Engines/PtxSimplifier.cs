using System.Globalization;

namespace GpuBridge.Engines;

/// <summary>
/// Rewrites a stage's PTX, in which ILGPU computes every address anew and loads the table again after every store. It relies on how ILGPU
/// uses registers: a value is written before its uses in the text, unless paths join, and then moves put it in place.
/// </summary>
internal sealed class PtxSimplifier
{
    /// <summary>Exactly rounded, each of these is a call with a slow path. The short forms are good to two units in the last place.</summary>
    private static readonly Dictionary<string, string> Quicker = new()
    {
        ["div.rn.f32"] = "div.full.f32",
        ["rcp.rn.f32"] = "rcp.approx.f32",
        ["sqrt.rn.f32"] = "sqrt.approx.f32",
    };

    /// <summary>The parameters of <see cref="EntryPoints.Stage"/> that it never writes through.</summary>
    private static readonly string[] ReadOnlyViews = ["[_constants_", "[_table_", "[_knobs_"];

    private readonly List<PtxInstruction> code = [];

    /// <summary>The registers of each kind; and for each of ILGPU's, the new one or the number that holds its value now.</summary>
    private readonly Dictionary<string, int> declared = [];
    private readonly Dictionary<string, string> values = [];

    /// <summary>Of the new registers, which are each written once: by what, and which point into read-only memory.</summary>
    private readonly Dictionary<string, PtxInstruction> sources = [];
    private readonly HashSet<string> readOnly = [];

    /// <summary>The pure instructions since the last label, by their formulas and by their results, and the registers that they read.</summary>
    private readonly Dictionary<string, PtxInstruction> known = [];
    private readonly HashSet<string> relied = [];

    public static string Run(string ptx)
    {
        var own = new PtxSimplifier();
        Array.ForEach(ptx.Split('\n'), line => own.Add(PtxInstruction.Parse(line)));
        var code = PtxPasses.WithoutMoves(PtxPasses.Hoisted(PtxPasses.WithoutUnused(own.code)));
        return string.Join(
            '\n',
            code.Select(line =>
                Declaration(line) is var (start, kind, _) ? Invariant($"{start}{kind}<{own.declared[kind]}>;") : line.ToString()
            )
        );
    }

    private static (string Start, string Kind, int Count)? Declaration(PtxInstruction line) =>
        line.Name.Contains(".reg ", StringComparison.Ordinal) && line.Name.Split('%', '<', '>') is [var start, var kind, var count, _]
            ? (start, "%" + kind, int.Parse(count, CultureInfo.InvariantCulture))
            : null;

    private static long? Number(string operand) => long.TryParse(operand, CultureInfo.InvariantCulture, out long number) ? number : null;

    private void Add(PtxInstruction line)
    {
        if (Declaration(line) is var (_, kind, count))
        {
            declared[kind] = count;
        }

        line = Improved(line.Reading(register => values.GetValueOrDefault(register, register)));
        if (line.IsLabel || (line.IsMove && relied.Contains(line.Operands[0])))
        {
            known.Clear();
            relied.Clear();
        }

        if (line is { IsMove: true, IsPure: false })
        {
            values.Remove(line.Operands[0]);
            code.Add(line);
        }
        else if (line is { Name: "mul.wide.u32", Operands: [var result, var a, var b] } && Number(a) * Number(b) is long product and >= 0)
        {
            values[result] = Invariant($"{product}");
        }
        else
        {
            line.Written.Zip(Emit(line).Written).ToList().ForEach(pair => values[pair.First] = pair.Second);
        }
    }

    /// <summary>The instruction with new registers for its results, or an earlier one that has them.</summary>
    private PtxInstruction Emit(PtxInstruction line)
    {
        if (line.IsPure && known.TryGetValue(line.Formula, out var earlier))
        {
            return earlier;
        }

        line = line.Writing(register => PtxInstruction.Kind(register) is var kind ? Invariant($"{kind}{declared[kind]++}") : "");
        code.Add(line);
        if (line.IsPure)
        {
            known[line.Formula] = known[line.Operands[0]] = line;
            relied.UnionWith(line.Read);
        }

        if (line.Operands is [var result, var source, ..] && line.Written.Contains(result))
        {
            sources[result] = line;
            if (
                line.Name is "add.u64" or "cvta.to.global.u64"
                    ? readOnly.Contains(source)
                    : !source.Contains('+') && ReadOnlyViews.Any(view => source.StartsWith(view, StringComparison.Ordinal))
            )
            {
                readOnly.Add(result);
            }
        }

        return line;
    }

    private PtxInstruction Improved(PtxInstruction line)
    {
        line = line with { Name = Quicker.GetValueOrDefault(line.Name, line.Name), Operands = [.. line.Operands.Select(Folded)] };
        return line.Name.StartsWith("ld.global.", StringComparison.Ordinal) && line.Read.Any(readOnly.Contains)
            ? line with
            {
                Name = line.Name.Replace("global", "global.nc", StringComparison.Ordinal),
            }
            : Rotation(line) ?? line;
    }

    /// <summary>An address takes the constants that were added to it as its offset.</summary>
    private string Folded(string operand)
    {
        if (operand is not ['[', '%', ..] || operand.Contains('+'))
        {
            return operand;
        }

        var (address, offset) = (operand[1..^1], 0L);
        while (
            sources.GetValueOrDefault(address) is { Name: "add.u64", Operands: [_, var from, var step] }
            && sources.ContainsKey(from)
            && offset + Number(step) is long sum and >= 0 and <= int.MaxValue
        )
        {
            (address, offset) = (from, sum);
        }

        return offset == 0 ? $"[{address}]" : Invariant($"[{address}+{offset}]");
    }

    /// <summary>One funnel shift, for the masks and shifts of <see cref="ScalarWord.RotateXor"/>.</summary>
    private PtxInstruction? Rotation(PtxInstruction line)
    {
        string[]? Of(string register, string name) =>
            known.GetValueOrDefault(register) is { } own && own.Name == name ? own.Operands : null;
        (string Word, long Bits, string Other, long Mask)? Half(string register, string shift) =>
            Of(register, "and.b32") is [_, var mixed, var mask]
            && Of(mixed, "xor.b32") is [_, var shifted, var other]
            && Of(shifted, shift) is [_, var word, var bits]
            && (Number(bits), Number(mask)) is (long count, long kept)
                ? (word, count, other, kept)
                : null;
        return
            line is { Name: "or.b32", Operands: [var result, var first, var second] }
            && Half(first, "shl.b32") is var (own, left, partner, high)
            && high == uint.MaxValue << (int)left
            && Half(second, "shr.u32") == (own, 32 - left, partner, uint.MaxValue - high)
            ? new("xor.b32", result, Emit(new("shf.l.wrap.b32", result, own, own, Invariant($"{left}"))).Operands[0], partner)
            : null;
    }
}
