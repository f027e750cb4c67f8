using GpuBridge.Core;
using GpuBridge.Tables;
using Parquet;
using Parquet.Schema;

namespace GpuBridge.Results;

/// <summary>The draws as one table: .chain and .iteration, counted from 1, then the parameters.</summary>
internal static class TableExport
{
    public static void WriteCsv(RunResult run, TextWriter writer)
    {
        CsvText.Write(writer, Header(run), []);
        foreach (var block in DrawBlock.Of(run))
        {
            for (int row = 0; row < block.Chains * run.Draws; row++)
            {
                var (chain, draw) = Math.DivRem(row, run.Draws);
                writer.Write(Invariant($"{block.FirstChain + chain + 1},{draw + 1}"));
                block.WriteRow(writer, run.Parameters.Count, chain, draw);
            }
        }
    }

    public static async Task WriteParquet(RunResult run, Stream stream)
    {
        DataField[] fields =
        [
            .. Header(run).Select((name, j) => j < 2 ? new DataField<int>(name) : (DataField)new DataField<double>(name)),
        ];
        await using var writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), stream);
        foreach (var block in DrawBlock.Of(run))
        {
            using var group = writer.CreateRowGroup();
            var rows = Enumerable.Range(0, block.Chains * run.Draws);
            await group.WriteAsync<int>(fields[0], rows.Select(row => block.FirstChain + row / run.Draws + 1).ToArray());
            await group.WriteAsync<int>(fields[1], rows.Select(row => row % run.Draws + 1).ToArray());
            for (int column = 0; column < run.Parameters.Count; column++)
            {
                await group.WriteAsync<double>(
                    fields[2 + column],
                    Blas.Generate(block.Chains * run.Draws, row => block.Value(column, row / run.Draws, row % run.Draws))
                );
            }
        }
    }

    private static string[] Header(RunResult run) =>
        [
            ".chain",
            ".iteration",
            .. Exporter.Names(run, name => name, StringComparer.Ordinal, ".chain", ".iteration", ".draw", ".log_weight"),
        ];
}
