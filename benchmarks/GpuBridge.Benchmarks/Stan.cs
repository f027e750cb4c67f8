using System.Text.Json;

namespace GpuBridge.Benchmarks;

/// <summary>The R scripts in benchmarks/stan.</summary>
internal static class Stan
{
    private static readonly Lazy<Finished?> Compiled = new(() =>
        Tools.Run("Rscript", [Tools.InRepository("benchmarks/stan/extra.R"), "compile"])
    );

    /// <summary>stan.R's figures for one form, or null if it takes longer than the limit.</summary>
    public static JsonElement? Fit(string file, double sigma2, double tau2, double q, string form, double limitSeconds) =>
        Script("stan.R", [file, sigma2, tau2, q, form], limitSeconds)?.Json;

    public static JsonElement Extra(params object[] arguments) => Script("extra.R", arguments, 86_400)!.Json;

    public static Finished? Script(string name, object[] arguments, double limitSeconds)
    {
        _ = Compiled.Value;
        return Tools.Run("Rscript", [Tools.InRepository("benchmarks/stan/" + name), .. arguments], limitSeconds);
    }
}
