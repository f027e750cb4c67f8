using System.Globalization;
using System.Runtime.InteropServices;

namespace GpuBridge.Tables;

/// <summary>Reads Matrix Market and LIBSVM files. Column j is named xj, with the file's own index.</summary>
internal sealed class SparseReader(Stream stream, string source)
{
    private const string Banner = "%%MatrixMarket";

    /// <summary>A place is a line, which is negative for the mirror image of its entry.</summary>
    private readonly Dictionary<int, List<(int Row, double Value, int Place)>> cells = [];
    private int line;

    /// <summary>Null if the file is of neither kind.</summary>
    public static Table? TryRead(Stream stream, byte[] start, string source)
    {
        using var text = new StreamReader(new MemoryStream(start));
        string head = text.ReadToEnd();
        return head.TrimStart().StartsWith(Banner, StringComparison.OrdinalIgnoreCase) ? new SparseReader(stream, source).MatrixMarket()
            : IsLibSvm(head) ? new SparseReader(stream, source).LibSvm()
            : null;
    }

    private Table LibSvm()
    {
        var labels = new Column("y");
        List<int> lines = [];
        foreach (string[] words in Lines('#'))
        {
            InputException.Require(
                !words[0].Contains(':') && !words[0].Contains(','),
                $"{Here}: '{Cells.Shortened(words[0])}' is not one label."
            );
            foreach (string word in words.Skip(1).Where(word => !word.StartsWith("qid:", StringComparison.Ordinal)))
            {
                int colon = word.IndexOf(':');
                if (colon <= 0)
                {
                    throw new InputException(Invariant($"{Here}: '{Cells.Shortened(word)}' is not INDEX:VALUE."));
                }

                Add(lines.Count, Index(word[..colon], 0, int.MaxValue, "column"), Number(word[(colon + 1)..]));
            }

            labels.Add(words[0], NumberFormat.Plain);
            lines.Add(line);
        }

        return new(source, [labels, .. cells.Keys.Order().Select(j => ColumnOf(j, lines.Count))], [])
        {
            Placement = new() { Lines = [.. lines], IsText = true },
            OmitsZeroColumns = true,
        };
    }

    private Table MatrixMarket()
    {
        using var lines = Lines('%').GetEnumerator();
        lines.MoveNext();
        string[] kind = [.. lines.Current.Select(word => word.ToLowerInvariant())];
        InputException.Require(
            kind
                is [
                        _,
                        "matrix",
                        "coordinate"
                        or "array",
                        "real"
                        or "double"
                        or "integer"
                        or "unsigned-integer"
                        or "pattern",
                        "general"
                        or "symmetric"
                        or "skew-symmetric",
                    ]
                    and not [_, _, "array", "pattern", _],
            $"{Here}: '{Cells.Shortened(string.Join(' ', kind.Skip(1)))}' is not a real, integer or pattern matrix."
        );
        bool listed = kind[2] == "coordinate";
        InputException.Require(
            lines.MoveNext() && lines.Current.Length == (listed ? 3 : 2),
            $"{Here}: the rows, the columns{(listed ? " and the entries" : "")} should be counted here."
        );
        int rows = Index(lines.Current[0], 1, Table.MostRows, "count of rows"),
            columns = Index(lines.Current[1], 1, Table.MostColumns, "count of columns"),
            mirror = kind[4] == "general" ? 0
            : kind[4] == "symmetric" ? 1
            : -1,
            width = !listed ? 1
            : kind[3] == "pattern" ? 2
            : 3;
        InputException.Require(mirror == 0 || rows == columns, $"{Here}: a {kind[4]} matrix is square.");
        long expected = listed ? Index(lines.Current[2], 0, int.MaxValue, "count of entries")
            : mirror == 0 ? (long)rows * columns
            : (long)rows * (rows + mirror) / 2,
            read = 0;

        // An array goes down each column, from the diagonal if it is mirrored.
        for (
            int i = mirror < 0 ? 2 : 1, j = 1;
            lines.MoveNext();
            (i, j) = i < rows ? (i + 1, j) : (mirror == 0 ? 1 : j + (mirror < 0 ? 2 : 1), j + 1)
        )
        {
            string[] words = lines.Current;
            if (++read > expected)
            {
                throw new InputException(Invariant($"{Here}: there are more entries than the {expected} that the header counts."));
            }

            if (words.Length != width)
            {
                throw new InputException(Invariant($"{Here}: an entry has {width} numbers, not {words.Length}."));
            }

            (i, j) = listed ? (Index(words[0], 1, rows, "row"), Index(words[1], 1, columns, "column")) : (i, j);
            double value = width == 2 ? 1 : Number(words[^1]);
            Add(i - 1, j, value);
            if (mirror != 0 && i != j)
            {
                Add(j - 1, i, mirror * value, mirrored: true);
            }
        }

        InputException.Require(read == expected, $"{source} ends after {read} of its {expected} entries. The file is incomplete.");
        return new(source, [.. Enumerable.Range(1, columns).Select(j => ColumnOf(j, rows, sums: true))], []);
    }

    private string Here => Invariant($"{source}, line {line}");

    /// <summary>The words of each line that has any before its comment.</summary>
    private IEnumerable<string[]> Lines(char comment)
    {
        stream.Position = 0;
        using var reader = new StreamReader(stream, leaveOpen: true);
        while (reader.ReadLine() is { } text)
        {
            line++;
            int end = text.TrimStart().StartsWith(Banner, StringComparison.OrdinalIgnoreCase) ? -1 : text.IndexOf(comment);
            if (
                (end < 0 ? text : text[..end]).TrimEnd('\u001A').Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
                is [_, ..] words
            )
            {
                yield return words;
            }
        }
    }

    private int Index(string word, int low, int high, string what) =>
        int.TryParse(word, CultureInfo.InvariantCulture, out int index) && index >= low && index <= high
            ? index
            : throw new InputException(
                Invariant($"{Here}: the {what} is '{Cells.Shortened(word)}', but must be a whole number from {low} to {high}.")
            );

    private double Number(string word) =>
        double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && Math.Abs(value) <= 1e100
            ? value
            : throw new InputException($"{Here}: '{Cells.Shortened(word)}' is not a finite number. A sparse file has no missing values.");

    private void Add(int row, int column, double value, bool mirrored = false)
    {
        (CollectionsMarshal.GetValueRefOrAddDefault(cells, column, out bool known) ??= []).Add((row, value, mirrored ? -line : line));
        if (!known)
        {
            InputException.Require(cells.Count <= Table.MostColumns, $"{Here}: more columns than the limit of {Table.MostColumns}.");
        }
    }

    /// <summary>Matrix Market sums repeated entries. But one that meets a mirror image may as well be the same number written twice.</summary>
    private Column ColumnOf(int j, int rows, bool sums = false)
    {
        IEnumerable<(int Row, double Value, int Place)> own = cells.GetValueOrDefault(j) ?? [];
        if (sums && own.DistinctBy(cell => cell.Row).Count() < own.Count())
        {
            own = own.GroupBy(
                cell => (cell.Row, cell.Place < 0),
                (key, same) => (key.Row, same.Sum(cell => cell.Value), same.Last().Place)
            );
        }

        InputException Twice(int place) => new(Invariant($"{source}, line {Math.Abs(place)}: column {j} has a second entry for this row."));
        return Column.Of(Invariant($"x{j}"), Nonzeros.Of(own, Twice), rows);
    }

    /// <summary>After any comments and rows of zeros, a numeric label and a pair.</summary>
    private static bool IsLibSvm(string head) =>
        head.Split('\n', '\r')
            .Select(text => text.Split('#')[0].Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries))
            .FirstOrDefault(words => words.Length > 1 || (words.Length == 1 && !NumberFormat.IsNumber(words[0])))
            is [var label, var pair, ..]
        && NumberFormat.IsNumber(label)
        && pair.Split(':') is [var index, _]
        && (index == "qid" || NumberFormat.IsNumber(index));
}
