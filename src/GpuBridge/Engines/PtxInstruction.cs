using System.Text.RegularExpressions;

namespace GpuBridge.Engines;

/// <summary>A line of PTX: an instruction, or a label or directive, which has no operands.</summary>
internal sealed partial record PtxInstruction(string Name, params string[] Operands)
{
    /// <summary>The condition on a branch or a move, with its @, if there is one.</summary>
    public string Guard { get; init; } = "";

    public bool IsLabel => Name.EndsWith(':');

    public bool IsMove => Name.StartsWith("mov.", StringComparison.Ordinal);

    /// <summary>Whether a thread may enter or leave the code here.</summary>
    public bool EndsBlock => IsLabel || Name.Split('.')[0] is "bra" or "brx";

    /// <summary>Whether it only gives whole numbers or read-only memory, which are the same whenever its operands are.</summary>
    public bool IsPure => Pure().IsMatch(Name) || (IsMove && Operands[1].StartsWith("__shared", StringComparison.Ordinal));

    public IEnumerable<string> Written => Operands.Take(Outputs).SelectMany(Registers);

    public IEnumerable<string> Read => Operands.Skip(Outputs).Append(Guard).SelectMany(Registers);

    /// <summary>What it computes, without the place for it.</summary>
    public string Formula => $"{Name} {string.Join(',', Operands[Outputs..])}";

    private int Outputs => Operands.Length == 0 || EndsBlock || Name.StartsWith("st.", StringComparison.Ordinal) ? 0 : 1;

    public static PtxInstruction Parse(string line) =>
        Parts().Match(line) is { Success: true } match
            ? new(match.Groups[2].Value, [.. match.Groups[3].Captures.Select(operand => operand.Value)]) { Guard = match.Groups[1].Value }
            : new(line.TrimEnd());

    /// <summary>A register's name without its number.</summary>
    public static string Kind(string register) => string.Concat(register.TakeWhile(letter => !char.IsAsciiDigit(letter)));

    public PtxInstruction Reading(Func<string, string> rename) =>
        Renamed(rename, Outputs, Operands.Length) with
        {
            Guard = Register().Replace(Guard, match => rename(match.Value)),
        };

    public PtxInstruction Writing(Func<string, string> rename) => Renamed(rename, 0, Outputs);

    public override string ToString() => Operands.Length == 0 ? Name : $"\t{Guard}{Name}\t{string.Join(", ", Operands)};";

    private static IEnumerable<string> Registers(string operand) => Register().Matches(operand).Select(match => match.Value);

    [GeneratedRegex(@"%[a-z]+\d+")]
    private static partial Regex Register();

    [GeneratedRegex(@"^\s*(@\S+\s+)?([a-z][\w.]*)\s+(?:(\{[^}]*\}|[^,;{\s]+)(?:,\s*|;\s*$))+$")]
    private static partial Regex Parts();

    [GeneratedRegex(@"^(?:(?:add|sub|mul|mad|div|rem|min|max|shl|shr|shf|and|or|xor)\..*[bsu](?:32|64)$|ld\.global\.nc\.)")]
    private static partial Regex Pure();

    private PtxInstruction Renamed(Func<string, string> rename, int first, int end) =>
        this with
        {
            Operands =
            [
                .. Operands.Select((own, i) => i >= first && i < end ? Register().Replace(own, match => rename(match.Value)) : own),
            ],
        };
}
