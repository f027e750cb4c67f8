using System.Globalization;
using System.Reflection;
using System.Text;
using System.Text.Json;
using Parquet;
using Parquet.Schema;

namespace GpuBridge.Tables;

/// <summary>Reads a Parquet file. A column that cannot be read is an error only for those who use it.</summary>
internal static class ParquetTableReader
{
    private const string Remedy = "Write the file again with DuckDB or pyarrow's defaults, or as CSV.";

    public static Table Read(Stream stream, string source, ReadOptions options)
    {
        try
        {
            ParquetFaults.CheckFooter(stream);
            using var relabelled = ParquetFaults.WithoutHalf(stream);
            return Task.Run(() => ReadAsync(relabelled ?? stream, source, options.MissingWords)).GetAwaiter().GetResult();
        }
        catch (Exception error) when (error is not (InputException or OutOfMemoryException))
        {
            var end = new byte[4];
            stream.Seek(-end.Length, SeekOrigin.End);
            stream.ReadExactly(end);
            string cause = Encoding.ASCII.GetString(end) switch
            {
                "PARE" => "it is encrypted.",
                "PAR1" => $"its list of columns is damaged, or has a type that this reader lacks ({error.Message.TrimEnd('.')}). {Remedy}",
                _ => "it ends early, before its list of columns.",
            };
            throw new InputException($"{source} is not a readable Parquet file: {cause}", error);
        }
    }

    private static async Task<Table> ReadAsync(Stream stream, string source, string[]? missing)
    {
        await using var reader = await ParquetReader.CreateAsync(new MeteredStream(stream), leaveStreamOpen: true);

        double rows = reader.RowGroups.Sum(group => (double)group.RowCount);

        // Parquet.Net cuts the shared starts of delta-encoded texts by characters, where they count bytes. So all text is read as bytes.
        HashSet<Parquet.Meta.SchemaElement> texts =
        [
            .. reader.Metadata!.Schema.Where(own =>
                own.LogicalType?.STRING is not null || own.ConvertedType == Parquet.Meta.ConvertedType.UTF8
            ),
        ];
        foreach (var text in texts)
        {
            (text.LogicalType, text.ConvertedType) = (null, null);
        }

        var fields = reader.Schema.Fields;
        TypedColumns.RequireRoom(source, rows, fields.Count);
        var columns = new List<Column>();
        foreach (var field in fields)
        {
            var column = new Column(Cells.Clean(field.Name), missing)
            {
                RawText = (field as DataField)?.ClrType == typeof(DateTime) ? RawDate : null,
            };
            string? problem = await Fill(reader, stream, field, column, texts.Contains(field.SchemaElement!));
            columns.Add(problem is null ? column : TypedColumns.Unreadable(column.Name, problem, (int)rows));
        }

        return TypedColumns.Table(source, [.. columns], Declared(reader.CustomMetadata), missing);
    }

    /// <summary>Parquet has no type for categories or durations. Arrow's writers and pandas each note them in a way of their own.</summary>
    private static Declarations? Declared(Dictionary<string, string> notes)
    {
        var declared = notes.TryGetValue("ARROW:schema", out string? schema) ? ArrowTableReader.Declared(schema) : null;
        if (!notes.TryGetValue("pandas", out string? frame))
        {
            return declared;
        }

        var categories = JsonElement
            .Parse(frame)
            .GetProperty("columns")
            .EnumerateArray()
            .Where(column => column.GetProperty("pandas_type").ValueEquals("categorical"))
            .Select(column => column.GetProperty("name").ToString());
        return new([.. categories, .. declared?.Categories ?? []], declared?.Durations ?? []);
    }

    private static string RawDate(string text) =>
        DateTime.TryParse(text, CultureInfo.InvariantCulture, out var date) ? date.ToString(CultureInfo.InvariantCulture) : text;

    /// <summary>Returns why it could not, if so.</summary>
    private static async Task<string?> Fill(ParquetReader reader, Stream stream, Field field, Column column, bool isText)
    {
        if (field is not DataField { IsArray: false } data)
        {
            return "it holds lists or records, not single values.";
        }

        for (int index = 0; index < reader.RowGroupCount; index++)
        {
            using var group = reader.OpenRowGroupReader(index);
            var stored = group.GetMetadata(data)?.MetaData;
            if (
                stored?.Codec == Parquet.Meta.CompressionCodec.LZ4
                && ParquetFaults.IsHadoopFrame(stream, stored.DictionaryPageOffset is > 0 and var start ? start : stored.DataPageOffset)
            )
            {
                return $"it is packed with Hadoop's LZ4, which this reader lacks. {Remedy}";
            }

            if (
                stored?.Type == Parquet.Meta.Type.BOOLEAN
                && (
                    !stored.Encodings.Contains(Parquet.Meta.Encoding.PLAIN)
                    || stored.EncodingStats?.Exists(pages => pages.Encoding == Parquet.Meta.Encoding.RLE) == true
                )
            )
            {
                // Parquet.Net reads some of these as all false.
                return $"its pages are BOOLEAN in RLE, which this reader lacks. {Remedy}";
            }

            try
            {
                await Append(group, data, column, isText);
            }
            catch (DecoderFallbackException)
            {
                return "it holds raw bytes, not numbers or text.";
            }
            catch (Exception error) when (error is not OutOfMemoryException)
            {
                return $"its pages ({stored?.Type} in {string.Join(" and ", stored?.Encodings ?? [])}, {stored?.Codec}) are damaged, or laid out in a way that this reader lacks. {Remedy}";
            }
        }

        return null;
    }

    private static async Task Append(ParquetRowGroupReader group, DataField field, Column column, bool isText)
    {
        if (field.ClrType == typeof(string) || field.ClrType == typeof(ReadOnlyMemory<char>))
        {
            var texts = new string?[group.RowCount];
            await group.ReadAsync(field, texts.AsMemory());
            Array.ForEach(texts, text => column.Add(text ?? "", NumberFormat.Plain));
        }
        else if (field.ClrType == typeof(byte[]) || field.ClrType == typeof(ReadOnlyMemory<byte>))
        {
            // Older writers do not mark text as such.
            var values = new byte[]?[group.RowCount];
            await group.ReadAsync(field, values.AsMemory());
            bool half = field.SchemaElement is { Type: Parquet.Meta.Type.FIXED_LEN_BYTE_ARRAY, TypeLength: 2, LogicalType: not null };
            foreach (byte[]? bytes in values)
            {
                string text =
                    bytes is null ? ""
                    : half ? ((double)BitConverter.ToHalf(bytes)).ToString(CultureInfo.InvariantCulture)
                    : new UTF8Encoding(false, true).GetString(bytes);
                column.Add(!isText && text.Any(c => c < '\t') ? throw new DecoderFallbackException() : text, NumberFormat.Plain);
            }
        }
        else
        {
            var method = typeof(ParquetTableReader).GetMethod(nameof(AppendValues), BindingFlags.NonPublic | BindingFlags.Static)!;
            await (Task)method.MakeGenericMethod(field.ClrType).Invoke(null, [group, field, column])!;
        }
    }

    private static async Task AppendValues<T>(ParquetRowGroupReader group, DataField field, Column column)
        where T : struct
    {
        var values = new T?[group.RowCount];
        if (field.IsNullable)
        {
            await group.ReadAsync(field, values.AsMemory());
        }
        else
        {
            var plain = new T[group.RowCount];
            await group.ReadAsync(field, plain.AsMemory());
            values = Array.ConvertAll(plain, value => (T?)value);
        }

        foreach (var value in values)
        {
            TypedColumns.Add(column, value);
        }
    }
}
