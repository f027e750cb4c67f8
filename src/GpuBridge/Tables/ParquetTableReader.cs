using System.Globalization;
using System.Reflection;
using GpuBridge.Core;
using Parquet;
using Parquet.Schema;

namespace GpuBridge.Tables;

/// <summary>Reads a Parquet file of flat columns.</summary>
internal static class ParquetTableReader
{
    public static Table Read(Stream stream, string source)
    {
        try
        {
            return Task.Run(() => ReadAsync(stream, source)).GetAwaiter().GetResult();
        }
        catch (Exception error) when (error is not (InputException or OutOfMemoryException))
        {
            throw new InputException($"{source} is not a readable Parquet file: {error.Message}", error);
        }
    }

    private static async Task<Table> ReadAsync(Stream stream, string source)
    {
        await using var reader = await ParquetReader.CreateAsync(stream, leaveStreamOpen: true);
        var nested = reader.Schema.Fields.FirstOrDefault(field => field is not DataField { IsArray: false });
        InputException.Require(nested is null, $"{source}: column '{nested?.Name}' holds lists or records, not single values.");

        // pandas stores its row index as a column.
        DataField[] fields =
        [
            .. reader.Schema.DataFields.Where(field => !field.Name.StartsWith("__index_level_", StringComparison.Ordinal)),
        ];
        double rows = reader.RowGroups.Sum(group => (double)group.RowCount);
        InputException.Require(rows > 0, $"{source} has no rows.");
        InputException.Require(
            rows <= Table.MostRows
                && fields.Length <= Table.MostColumns
                && rows * fields.Length <= Math.Min(Table.MostCells, Memory.Available / 32),
            $"{source} has {rows} rows and {fields.Length} columns, which is past the limit for this machine."
        );
        var columns = Array.ConvertAll(fields, field => new Column(Cells.Clean(field.Name)));
        for (int index = 0; index < reader.RowGroupCount; index++)
        {
            using var group = reader.OpenRowGroupReader(index);
            foreach (var (field, column) in fields.Zip(columns))
            {
                await Append(group, field, column);
            }
        }

        return new Table(source, columns, null, "row", []);
    }

    private static async Task Append(ParquetRowGroupReader group, DataField field, Column column)
    {
        if (field.ClrType == typeof(string) || field.ClrType == typeof(ReadOnlyMemory<char>))
        {
            var texts = new string?[group.RowCount];
            await group.ReadAsync(field, texts.AsMemory());
            Array.ForEach(texts, text => column.Add(text ?? "", NumberFormat.Plain));
            return;
        }

        InputException.Require(
            field.ClrType.IsValueType && !field.ClrType.IsGenericType,
            $"Column '{field.Name}' holds raw bytes, not numbers or text."
        );
        var method = typeof(ParquetTableReader).GetMethod(nameof(AppendValues), BindingFlags.NonPublic | BindingFlags.Static)!;
        await (Task)method.MakeGenericMethod(field.ClrType).Invoke(null, [group, field, column])!;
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
            if (value is double number)
            {
                column.Add(number);
            }
            else
            {
                column.Add(Convert.ToString(value, CultureInfo.InvariantCulture) ?? "", NumberFormat.Plain);
            }
        }
    }
}
