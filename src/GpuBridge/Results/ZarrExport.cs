using System.Runtime.InteropServices;
using GpuBridge.Core;

namespace GpuBridge.Results;

/// <summary>
/// ArviZ's InferenceData in Zarr format 2, uncompressed: the groups posterior and sample_stats, over the dimensions chain and draw.
/// </summary>
internal sealed class ZarrExport(RunResult run, string folder)
{
    private readonly Dictionary<string, object?> metadata = [];

    public static string[] Write(RunResult run, string folder) => new ZarrExport(run, folder).Write();

    private string[] Write()
    {
        string[] names = Exporter.Names(run, FileName, StringComparer.OrdinalIgnoreCase, "chain", "draw");
        var values = new float[run.Chains * run.Draws];
        Group("");
        Group("posterior/");
        foreach (var (name, parameter) in names.Zip(run.Parameters))
        {
            int index = run.IndexOf(parameter.Name);
            run.Store.Read(index, values);
            Variable(
                $"posterior/{name}",
                "<f8",
                ["chain", "draw"],
                parameter.Name,
                Array.ConvertAll(values, value => run.Quantities[index].Value(value))
            );
        }

        if (run.HasDivergences)
        {
            Group("sample_stats/");
            run.Store.Read(run.Quantities.Count, values);
            Variable("sample_stats/diverging", "|b1", ["chain", "draw"], "diverging", Array.ConvertAll(values, value => value > 0));
        }

        File.WriteAllText(
            Path.Combine(folder, ".zmetadata"),
            Ascii(JsonText.Of([new("metadata", metadata), new("zarr_consolidated_format", 1)]))
        );
        return names;
    }

    /// <summary>A variable is a folder, so its name must be one on every system.</summary>
    private static string FileName(string name) =>
        string.Concat(
            name.Take(100)
                .Select(
                    (c, i) => char.IsControl(c) || "/\\:*?\"<>|".Contains(c) || (c == '.' && (i == 0 || i == name.Length - 1)) ? '_' : c
                )
        );

    /// <summary>Zarr's Python reader decodes metadata as ASCII.</summary>
    private static string Ascii(string json) => string.Concat(json.Select(c => c < 128 ? c.ToString() : Invariant($"\\u{(int)c:x4}")));

    private void Group(string prefix)
    {
        Meta(prefix + ".zgroup", new() { ["zarr_format"] = 2 });
        Meta(prefix + ".zattrs", new() { ["inference_library"] = "GpuBridge" });
        if (prefix.Length > 0)
        {
            Variable(prefix + "chain", "<i4", ["chain"], "chain", Enumerable.Range(0, run.Chains).ToArray());
            Variable(prefix + "draw", "<i4", ["draw"], "draw", Enumerable.Range(0, run.Draws).ToArray());
        }
    }

    private void Variable<T>(string path, string type, string[] dimensions, string title, T[] values)
        where T : unmanaged
    {
        int[] shape = Array.ConvertAll(dimensions, dimension => dimension == "chain" ? run.Chains : run.Draws);
        Meta(
            path + "/.zarray",
            new()
            {
                ["zarr_format"] = 2,
                ["shape"] = shape,
                ["chunks"] = shape,
                ["dtype"] = type,
                ["order"] = "C",
                ["compressor"] = null,
                ["filters"] = null,
                ["fill_value"] = null,
            }
        );
        Meta(path + "/.zattrs", new() { ["_ARRAY_DIMENSIONS"] = dimensions, ["long_name"] = title });
        using var file = File.Create(Path.Combine(folder, path, dimensions.Length == 1 ? "0" : "0.0"));
        file.Write(MemoryMarshal.AsBytes(values.AsSpan()));
    }

    private void Meta(string path, Dictionary<string, object?> members)
    {
        string file = Path.Combine(folder, path);
        Directory.CreateDirectory(Path.GetDirectoryName(file)!);
        File.WriteAllText(file, Ascii(JsonText.Of(members)));
        metadata[path] = members;
    }
}
