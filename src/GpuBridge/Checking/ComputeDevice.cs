using System.Diagnostics;
using GpuBridge.Checking;
using GpuBridge.Core;
using GpuBridge.Engines;

namespace GpuBridge;

/// <summary>The outcome of running a known posterior on a device.</summary>
/// <param name="Passed">Whether the run converged and matched.</param>
/// <param name="Seconds">How long it took, with compilation.</param>
/// <param name="Message">How close it came, or what went wrong.</param>
public sealed record DeviceCheck(bool Passed, double Seconds, string Message);

/// <summary>A device that <see cref="RunOptions.Device"/> can name.</summary>
public sealed class ComputeDevice
{
    /// <summary>
    /// The check's posterior: orthogonal columns of these least-squares estimates, each with standard error ½, and q = ½, τ² = 1.
    /// </summary>
    private static readonly double[] Estimates = [0.3, -1.5, 3];

    private readonly Backend backend;

    private ComputeDevice(Backend backend) => this.backend = backend;

    /// <summary>What <c>--device</c> calls it.</summary>
    public string Id => backend.Id;

    /// <summary>Its own name.</summary>
    public string Name => backend.Name;

    /// <summary>Whether it is a GPU. <c>auto</c> takes one for a large job, if it passes a brief check.</summary>
    public bool IsGpu => backend.IsGpu;

    /// <summary>Whether it has double precision.</summary>
    public bool HasDouble => backend.HasDouble;

    /// <summary>Why it cannot be used, if that is known without trying it.</summary>
    public string? Problem => backend.Problem;

    /// <summary>Why CUDA or OpenCL gave no device: a sentence for each, after its name and a colon.</summary>
    public static IReadOnlyList<string> DriverProblems() => [.. Accelerators.Problems.Select(each => $"{each.Kind}: {each.Problem}")];

    /// <summary>Every device of this machine.</summary>
    public static IReadOnlyList<ComputeDevice> List() =>
        [.. Accelerators.All.Prepend(CpuBackend.Instance).Select(backend => new ComputeDevice(backend))];

    /// <summary>Runs three fixed jobs with the defaults, on the CPU and on each of some devices. A job runs when its result is asked for.</summary>
    public static IEnumerable<DeviceTiming> Benchmark(IEnumerable<ComputeDevice> devices)
    {
        string[] ids = [.. devices.Select(device => device.Id).Prepend(CpuBackend.Instance.Id).Distinct()];
        return DeviceBenchmark.Jobs.SelectMany(job => job.On(ids));
    }

    /// <summary>Samples a small posterior, and compares its means with quadrature.</summary>
    public DeviceCheck Check()
    {
        var clock = Stopwatch.StartNew();
        double[][] columns =
        [
            [1, 1, -1, -1],
            [1, -1, 1, -1],
            [1, -1, -1, 1],
        ];
        var table = new Table(
            [
                .. columns.Select((column, j) => KeyValuePair.Create(Invariant($"x{j}"), column)),
                new("y", Dense.Combine(columns, Estimates, 4)),
            ]
        );
        var options = new FitOptions
        {
            Q = 0.5,
            Tau2 = 1,
            Sigma2 = 1,
            Intercept = false,
            Standardize = false,
            Seed = 1,
            Device = Id,
            Chains = 128,
            Warmup = 100,
            Draws = 250,
        };
        try
        {
            using var fit = Bridge.Fit(table, "y", Id == "emulator" ? options with { Chains = 8, Warmup = 60, Draws = 200 } : options);
            double worst = Estimates
                .Select((estimate, j) => Math.Abs(fit.Parameters[j].Mean - ExactMean(estimate)) / fit.Parameters[j].McseMean)
                .Max();
            string message =
                Invariant($"means within {worst:0.0} standard errors of quadrature") + (fit.Converged ? "" : $"; {fit.Warnings[0]}");
            return new(fit.Converged && worst < 4.5, clock.Elapsed.TotalSeconds, message);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // A driver can fail in any way, and the check is there to say how.
            return new(false, clock.Elapsed.TotalSeconds, Drivers.Describe(error));
        }
    }

    /// <summary>By the midpoint rule in t, z = t|t|, which removes the cusp.</summary>
    private static double ExactMean(double estimate)
    {
        var prior = ExponentialPower.WithVariance(0.5, 1);
        double[] z = Blas.Generate(8000, i => (i - 3999.5) / 1000 is var t ? t * Math.Abs(t) : 0);
        double[] weights = Array.ConvertAll(
            z,
            value => Math.Sqrt(Math.Abs(value)) * Math.Exp(prior.LogDensity(value) - 2 * Math.Pow(value - estimate, 2))
        );
        return Blas.Dot(z, weights) / weights.Sum();
    }
}
