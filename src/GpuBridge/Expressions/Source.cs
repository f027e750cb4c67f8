namespace GpuBridge.Expressions;

/// <summary>A user's text, with the flag that gave it, for errors that point into it.</summary>
internal sealed record Source(string Flag, string Text)
{
    private const int Shown = 24;

    public InputException Error(int place, string cause)
    {
        string rest = string.Concat(Text[place..].Take(Shown).Select(c => char.IsControl(c) || char.IsSurrogate(c) ? ' ' : c));
        return new(
            place == Text.Length
                ? $"{Flag}, at its end: {cause}"
                : Invariant($"{Flag}, at character {place + 1} ('{rest}{(place + Shown < Text.Length ? "..." : "")}'): {cause}")
        );
    }

    /// <summary>A sentence that names the nearest of some names, if one is near.</summary>
    public static string Suggestion(string name, IEnumerable<string> known) =>
        known
            .Where(other => Math.Abs(other.Length - name.Length) <= name.Length)
            .Select(other => (Name: other, Edits: Edits(name.ToUpperInvariant(), other.ToUpperInvariant())))
            .Where(own => own.Edits <= Math.Max(1, name.Length / 2))
            .OrderBy(own => own.Edits)
            .Select(own => $" Did you mean '{own.Name}'?")
            .FirstOrDefault("");

    /// <summary>The insertions, deletions, changes and swaps of neighbours that turn one into the other.</summary>
    private static int Edits(string a, string b)
    {
        int[] before = [],
            last = [.. Enumerable.Range(0, b.Length + 1)];
        for (int i = 1; i <= a.Length; i++)
        {
            int[] row = [i, .. new int[b.Length]];
            for (int j = 1; j <= b.Length; j++)
            {
                row[j] = Math.Min(Math.Min(last[j], row[j - 1]) + 1, last[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                row[j] = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1] ? Math.Min(row[j], before[j - 2] + 1) : row[j];
            }

            (before, last) = (last, row);
        }

        return last[^1];
    }
}
