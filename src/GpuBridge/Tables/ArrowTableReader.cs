using System.Collections;
using System.Globalization;
using Apache.Arrow;
using Apache.Arrow.Compression;
using Apache.Arrow.Ipc;
using Apache.Arrow.Types;

namespace GpuBridge.Tables;

/// <summary>Reads Arrow's file and stream formats; Feather is the first. A column that cannot be read is an error only for those who use it.</summary>
internal static class ArrowTableReader
{
    public static Table Read(Stream stream, byte[] start, string source, ReadOptions options)
    {
        InputException.Require(
            !start.AsSpan().StartsWith("FEA1"u8),
            $"{source} is in Feather's first format. Write it again as version 2."
        );
        try
        {
            var codecs = new CompressionCodecFactory();
            using var reader =
                start[0] == 0xFF
                    ? new ArrowStreamReader(stream, codecs, leaveOpen: true)
                    : new ArrowFileReader(stream, null, codecs, leaveOpen: true);
            var (fields, missing) = (reader.Schema.FieldsList, options.MissingWords);
            Column[] columns = [.. fields.Select(field => new Column(Cells.Clean(field.Name), missing))];
            var problems = new string?[columns.Length];
            int rows = 0;
            while (reader.ReadNextRecordBatch() is { } batch)
            {
                using (batch)
                {
                    rows = checked(rows + batch.Length);
                    TypedColumns.RequireRoom(source, Math.Max(rows, 1), columns.Length);
                    for (int j = 0; j < columns.Length; j++)
                    {
                        problems[j] ??= Append(batch.Column(j), columns[j])
                            ? null
                            : $"it holds values of type {fields[j].DataType.Name}, not numbers or text.";
                    }
                }
            }

            // A stream has no list of its parts, so only its last mark shows that it is whole.
            InputException.Require(
                start[0] != 0xFF || EndsWithMark(stream),
                $"{source}: the Arrow stream ends early. The file is incomplete."
            );
            TypedColumns.RequireRoom(source, rows, columns.Length);
            var read = columns.Zip(
                problems,
                (column, problem) => problem is null ? column : TypedColumns.Unreadable(column.Name, problem, rows)
            );
            return TypedColumns.Table(source, [.. read], Declared(reader.Schema), missing);
        }
        catch (Exception error) when (error is not InputException)
        {
            throw new InputException($"{source} is a damaged or incomplete Arrow file: {error.Message}", error);
        }
    }

    /// <summary>What a schema declares, as a Parquet file holds it; null if that cannot be read.</summary>
    public static Declarations? Declared(string base64)
    {
        try
        {
            using var reader = new ArrowStreamReader(Convert.FromBase64String(base64));
            return Declared(reader.Schema);
        }
        catch (Exception error) when (error is not InputException)
        {
            return null;
        }
    }

    private static Declarations Declared(Schema schema) =>
        new(
            [.. schema.FieldsList.Where(field => field.DataType is DictionaryType).Select(field => field.Name)],
            schema
                .FieldsList.Where(field => field.DataType is DurationType)
                .DistinctBy(field => Cells.Clean(field.Name))
                .ToDictionary(field => Cells.Clean(field.Name), field => Math.Pow(1000, (int)((DurationType)field.DataType).Unit))
        );

    private static bool EndsWithMark(Stream stream)
    {
        var end = new byte[8];
        stream.Seek(-end.Length, SeekOrigin.End);
        stream.ReadExactly(end);
        return end is [0xFF, 0xFF, 0xFF, 0xFF, 0, 0, 0, 0];
    }

    private static bool Append(IArrowArray array, Column column)
    {
        var values = Values(array);
        foreach (object? value in values ?? [])
        {
            TypedColumns.Add(column, value);
        }

        return values is not null;
    }

    /// <summary>Null for a type that is neither a number, a date nor text.</summary>
    private static IEnumerable<object?>? Values(IArrowArray array)
    {
        IEnumerable<object?> Each<T>(Func<int, T> value) =>
            Enumerable.Range(0, array.Length).Select(i => array.IsNull(i) ? null : (object?)value(i));
        return array switch
        {
            DictionaryArray coded => Values(coded.Dictionary)?.ToArray() is { } levels
                ? Values(coded.Indices)!
                    .Select(index => index is null ? null : levels[Convert.ToInt32(index, CultureInfo.InvariantCulture)])
                : null,
            StringArray texts => Each(i => texts.GetString(i)),
            LargeStringArray texts => Each(i => texts.GetString(i)),
            StringViewArray texts => Each(i => texts.GetString(i)),
            BooleanArray flags => Each(flags.GetValue),
            Date32Array dates => Each(dates.GetDateTime),
            Date64Array dates => Each(dates.GetDateTime),
            TimestampArray times => Each(i => times.GetTimestamp(i)?.UtcDateTime),
            DurationArray spans => Each(spans.GetValue),
            Decimal128Array numbers => Each(numbers.GetString),
            Decimal256Array numbers => Each(numbers.GetString),
            HalfFloatArray numbers => Each(i => (double?)numbers.GetValue(i)),
            NullArray => Each(_ => ""),
            IEnumerable numbers when array.Data.DataType is IntegerType or FloatingPointType => numbers.Cast<object?>(),
            _ => null,
        };
    }
}
