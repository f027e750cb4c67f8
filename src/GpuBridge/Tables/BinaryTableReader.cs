using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using GpuBridge.Core;

namespace GpuBridge.Tables;

/// <summary>Reads the table that programs write for us, in which nothing is guessed or rounded. docs/files.md describes the format.</summary>
internal static class BinaryTableReader
{
    private const int LongestHeader = 1 << 26;

    public static ReadOnlySpan<byte> Signature => "GpuBridge table "u8;

    public static Table Read(Stream file, string path)
    {
        var stream = new BufferedStream(file);
        try
        {
            InputException.Require(
                Line(stream, 64) == Encoding.ASCII.GetString(Signature) + "1",
                $"{path} has a later format than this release reads. Update GpuBridge."
            );
            var header = JsonElement.Parse(Line(stream, LongestHeader));
            string source = header.TryGetProperty("source", out var given) ? given.GetString() ?? path : path;
            int rows = header.GetProperty("rows").GetInt32();
            string[] dense = header.Strings("dense"),
                sparse = header.Strings("sparse");
            InputException.Require(rows > 0, $"{source} has no rows.");
            InputException.Require(
                rows <= Table.MostRows && dense.Length + sparse.Length <= Table.MostColumns,
                $"{source}: {rows} rows and {dense.Length + sparse.Length} columns pass the limits, {Table.MostRows} and {Table.MostColumns}."
            );
            int dropped = header.TryGetProperty("dropped", out var count) ? Math.Clamp(count.GetInt32(), 0, Table.MostRows) : 0;
            List<string> notes =
                dropped == 0 ? [] : [Invariant($"{dropped} of {rows + dropped} rows have missing values and were dropped.")];
            int[] numbers = Block<int>(stream, rows);
            List<Column> columns = [.. dense.Select(name => Dense(header, Named(name), Block<double>(stream, rows)))];
            var terms = header.TryGetProperty("terms", out var parts) ? parts.EnumerateObject().ToList() : [];
            int[] starts = Block<int>(stream, sparse.Length + 1);
            var cells = Nonzeros.OfColumns(sparse, starts, Block<int>(stream, starts[^1]), Block<double>(stream, starts[^1]), rows);
            columns.AddRange(sparse.Select((name, j) => Column.Exactly(Named(name), cells[j], rows)));
            return stream.Position < stream.Length
                ? throw new FormatException("It is longer than its header says.")
                : new(source, columns, notes)
                {
                    Placement = new()
                    {
                        Lines = numbers,
                        Dropped = dropped,
                        PartOf = terms.DistinctBy(own => own.Name).ToDictionary(own => own.Name, own => Named(own.Value.GetString())),
                    },
                };
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw new InputException($"{path} is a damaged binary table: {error.Message}", error);
        }
    }

    /// <summary>A column with levels holds their places.</summary>
    private static Column Dense(JsonElement header, string name, double[] values)
    {
        if (!header.TryGetProperty("levels", out var all) || !all.TryGetProperty(name, out _))
        {
            return Column.Exactly(name, values);
        }

        string[] levels = all.Strings(name);
        string? Level(double code) =>
            double.IsNaN(code) ? null
            : code >= 0 && code < levels.Length && double.IsInteger(code) ? levels[(int)code]
            : throw new FormatException(Invariant($"Column '{name}' has no level {code}."));
        return Column.Exactly(name, values.Select(Level));
    }

    private static string Named(string? name) => string.IsNullOrEmpty(name) ? throw new FormatException("A column has no name.") : name;

    private static string Line(Stream stream, int longest)
    {
        List<byte> bytes = [];
        for (int next; (next = stream.ReadByte()) != '\n';)
        {
            bytes.Add(next >= 0 && bytes.Count < longest ? (byte)next : throw new FormatException("Its header does not end."));
        }

        return Encoding.UTF8.GetString([.. bytes]);
    }

    private static T[] Block<T>(Stream stream, int count)
        where T : unmanaged
    {
        const int Piece = 1 << 20;
        var values = new T[
            count >= 0 && (long)count * Unsafe.SizeOf<T>() <= stream.Length - stream.Position
                ? count
                : throw new FormatException("It is shorter than its header says.")
        ];
        for (int first = 0; first < count; first += Piece)
        {
            stream.ReadExactly(MemoryMarshal.AsBytes(values.AsSpan(first, Math.Min(Piece, count - first))));
        }

        return values;
    }
}
