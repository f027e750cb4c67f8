using System.Text.Json;
using GpuBridge.Core;
using GpuBridge.Sampling;

namespace GpuBridge.Regression;

/// <summary>What a run keeps of its regression: how rows become predictors, the model, and the predictors' standard deviations.</summary>
internal sealed record FittedModel(Encoder Encoder, Model Record, double[] Spreads)
{
    // Programs that read run.json find these three beside the record.
    public string Family => Record.Outcome.Family;

    public double? NoiseQ => Record.Outcome.NoiseQ;

    /// <summary>The errors' variance, if it was not sampled.</summary>
    public double? Sigma2 => Record.Outcome.Noise?.Known;

    /// <summary>That of a stored run, if it has one.</summary>
    public static FittedModel? Of(RunManifest run, string folder) =>
        run.Model is { } own
            ? StoredJson.Read(Path.Combine(folder, RunFolder.ManifestFile), () => own.Deserialize<FittedModel>(StoredJson.Options))
            : null;
}
