namespace GpuBridge.Engines;

/// <summary>What follows the <see cref="PtxSimplifier"/>, in whose code only moves write a register twice.</summary>
internal static class PtxPasses
{
    /// <summary>Shared memory that nothing uses goes too, since it would take room from the cache.</summary>
    public static List<PtxInstruction> WithoutUnused(List<PtxInstruction> code)
    {
        HashSet<string> read = [];
        List<PtxInstruction> kept = [];
        bool IsUsed(PtxInstruction line) =>
            line.IsPure
                ? line.Written.Any(read.Contains)
                : line.Name.Split(' ', '[') is not ["\t.shared", .., var name, _] || read.Contains(name);
        foreach (var line in Enumerable.Reverse(code).Where(IsUsed))
        {
            read.UnionWith(line.IsMove ? line.Read.Append(line.Operands[1]) : line.Read);
            kept.Add(line);
        }

        kept.Reverse();
        return kept;
    }

    /// <summary>A value that is only moved, as a loop's sums are at the end of each pass, is written to its place at once if that is free.</summary>
    public static List<PtxInstruction> WithoutMoves(List<PtxInstruction> code)
    {
        var uses = code.SelectMany(line => line.Read).CountBy(register => register).ToDictionary();
        Dictionary<string, int> written = [],
            touched = [];
        List<PtxInstruction> kept = [];
        foreach (var line in code)
        {
            if (
                line is { IsMove: true, Guard: "", Operands: [var to, var from] }
                && PtxInstruction.Kind(to) == PtxInstruction.Kind(from)
                && written.TryGetValue(from, out int at)
                && uses[from] == 1
                && touched.GetValueOrDefault(to, -1) <= at
            )
            {
                kept[at] = kept[at].Writing(register => register == from ? to : register);
                touched[to] = kept.Count;
                continue;
            }

            line.Read.Concat(line.Written).ToList().ForEach(register => touched[register] = kept.Count);
            line.Written.Where(_ => !line.IsMove).ToList().ForEach(register => written[register] = kept.Count);
            kept.Add(line);
            if (line.EndsBlock)
            {
                written.Clear();
            }
        }

        return kept;
    }

    /// <summary>ILGPU puts arithmetic where it is used. This takes what does not change out of each loop that has one entry and no label within.</summary>
    public static List<PtxInstruction> Hoisted(List<PtxInstruction> code)
    {
        var entries = code.Where(line => line.EndsBlock).SelectMany(line => line.Operands).CountBy(label => label).ToDictionary();
        List<PtxInstruction> kept = [];
        int head = 0;
        foreach (var line in code)
        {
            head = line.IsLabel ? kept.Count : head;
            if (line is { EndsBlock: true, Operands: [var label] } && kept[head].Name.Trim() == label + ":" && entries[label] == 1)
            {
                var loop = kept[head..];
                HashSet<string> changing = [.. loop.SelectMany(own => own.Written)];
                bool Leaves(PtxInstruction own) =>
                    own is { IsPure: true, Name: not ['l', 'd', ..] }
                    && !own.Read.Any(changing.Contains)
                    && changing.Remove(own.Operands[0]);
                var leaving = loop.ToLookup(Leaves);
                kept.RemoveRange(head, loop.Count);
                kept.AddRange(leaving[true].Concat(leaving[false]));
            }

            kept.Add(line);
        }

        return kept;
    }
}
