using System.Runtime.InteropServices;
using GpuBridge.Core;

namespace GpuBridge.Regression;

/// <summary>A fit's encoded rows in its folder, as named arrays of doubles. docs/runs.md describes the format.</summary>
internal static class StoredData
{
    private const int Format = 1;
    private const string Penalized = "penalized:",
        Unpenalized = "unpenalized:",
        Sparse = "rows:";

    public static void Write(string path, RegressionData data) =>
        AtomicFile.Write(
            path,
            stream =>
            {
                using var writer = new BinaryWriter(stream, System.Text.Encoding.UTF8, leaveOpen: true);
                void Array(string name, double[]? values)
                {
                    if (values is not null)
                    {
                        writer.Write(name);
                        writer.Write(values.Length);
                        writer.Write(MemoryMarshal.AsBytes(values.AsSpan()));
                    }
                }

                writer.Write(Format);
                Array("row", Blas.Generate(data.Rows, i => data.Positions[i]));
                Array("response", data.Response);
                Array("weights", data.Weights);
                Array("offset", data.Offset);
                foreach (var (name, values) in data.Columns)
                {
                    Array(name, values);
                }

                foreach (var predictor in data.Predictors)
                {
                    Array((predictor.Penalized ? Penalized : Unpenalized) + predictor.Name, predictor.Values);
                    Array(Sparse + predictor.Name, predictor.Rows?.Select(row => (double)row).ToArray());
                }

                Array("end", []);
            }
        );

    public static RegressionData Read(string path) =>
        StoredJson.Read(
            path,
            () =>
            {
                using var reader = new BinaryReader(File.OpenRead(path));
                InputException.Require(
                    reader.ReadInt32() == Format,
                    $"{path} has a later format than this release reads. Update GpuBridge."
                );
                var arrays = new OrderedDictionary<string, double[]>();
                for (string name; (name = reader.ReadString()) != "end";)
                {
                    int length = reader.ReadInt32();
                    arrays[name] = new double[
                        length >= 0 && length <= reader.BaseStream.Length / sizeof(double)
                            ? length
                            : throw new FormatException("An array is longer than the file.")
                    ];
                    reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(arrays[name].AsSpan()));
                }

                Predictor[] predictors =
                [
                    .. arrays
                        .Where(pair => pair.Key.Contains(':') && !pair.Key.StartsWith(Sparse, StringComparison.Ordinal))
                        .Select(pair => new Predictor(
                            pair.Key.Split(':', 2)[1],
                            pair.Value,
                            pair.Key.StartsWith(Penalized, StringComparison.Ordinal)
                        )
                        {
                            Rows = arrays.GetValueOrDefault(Sparse + pair.Key.Split(':', 2)[1])?.Select(row => (int)row).ToArray(),
                        }),
                ];
                return new RegressionData(
                    predictors,
                    arrays["response"],
                    arrays.GetValueOrDefault("weights"),
                    arrays.GetValueOrDefault("offset")
                )
                {
                    Positions = System.Array.ConvertAll(arrays["row"], row => (int)row),
                    Columns = new(
                        arrays.Where(pair => !pair.Key.Contains(':') && pair.Key is not ("row" or "response" or "weights" or "offset"))
                    ),
                };
            }
        );
}
