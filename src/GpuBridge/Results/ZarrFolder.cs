using System.Runtime.InteropServices;
using GpuBridge.Core;

namespace GpuBridge.Results;

/// <summary>A dimension of a group, with its labels.</summary>
internal sealed record Dimension(string Name, int[] Labels);

/// <summary>Groups of arrays in Zarr format 2 as xarray reads them: uncompressed, each in one chunk, with consolidated metadata.</summary>
internal sealed class ZarrFolder(string folder)
{
    private readonly Dictionary<string, object?> metadata = [];

    /// <summary>An array is a folder, so its name must be one on every system. Zarr keeps some names for itself.</summary>
    public static string FileName(string name) =>
        string.Concat(
            name.Take(100)
                .Select(
                    (c, i) =>
                        char.IsControl(c)
                        || "/\\:*?\"<>|".Contains(c)
                        || (c == '.' && (i == 0 || i == name.Length - 1 || name == "zarr.json"))
                            ? '_'
                            : c
                )
        );

    public void Group(string name, params Dimension[] axes)
    {
        string prefix = name.Length == 0 ? "" : name + "/";
        Meta(prefix + ".zgroup", new() { ["zarr_format"] = 2 });
        Meta(prefix + ".zattrs", new() { ["inference_library"] = "GpuBridge" });
        foreach (var axis in axes)
        {
            Array(prefix + axis.Name, [axis], axis.Name, axis.Labels);
        }
    }

    public void Array<T>(string path, Dimension[] axes, string title, T[] values)
        where T : unmanaged
    {
        int[] shape = [.. axes.Select(axis => axis.Labels.Length)];
        Meta(
            path + "/.zarray",
            new()
            {
                ["zarr_format"] = 2,
                ["shape"] = shape,
                ["chunks"] = shape,
                ["dtype"] = values switch
                {
                    double[] => "<f8",
                    float[] => "<f4",
                    long[] => "<i8",
                    int[] => "<i4",
                    _ => "|b1",
                },
                ["order"] = "C",
                ["compressor"] = null,
                ["filters"] = null,
                ["fill_value"] = null,
            }
        );
        Meta(path + "/.zattrs", new() { ["_ARRAY_DIMENSIONS"] = axes.Select(axis => axis.Name).ToArray(), ["long_name"] = title });
        using var file = File.Create(Path.Combine(folder, path, string.Join('.', axes.Select(_ => "0"))));
        file.Write(MemoryMarshal.AsBytes(values.AsSpan()));
    }

    public void Finish() =>
        File.WriteAllText(
            Path.Combine(folder, ".zmetadata"),
            Ascii(JsonText.Of([new("metadata", metadata), new("zarr_consolidated_format", 1)]))
        );

    /// <summary>Zarr's Python reader decodes metadata as ASCII.</summary>
    private static string Ascii(string json) => string.Concat(json.Select(c => c < 128 ? c.ToString() : Invariant($"\\u{(int)c:x4}")));

    private void Meta(string path, Dictionary<string, object?> members)
    {
        string file = Path.Combine(folder, path);
        Directory.CreateDirectory(Path.GetDirectoryName(file)!);
        File.WriteAllText(file, Ascii(JsonText.Of(members)));
        metadata[path] = members;
    }
}
