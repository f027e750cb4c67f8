using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Studies;

namespace GpuBridge;

/// <summary>One fixed job on one device. Its figures are NaN if it could not run.</summary>
public sealed class DeviceTiming
{
    internal DeviceTiming() { }

    /// <summary>The model, and the rows and columns of its data.</summary>
    public string Job { get; internal init; } = "";

    /// <summary>What <c>--device</c> calls the device.</summary>
    public string Device { get; internal init; } = "";

    /// <summary>The chains that it ran.</summary>
    public int Chains { get; internal init; }

    /// <summary>Where the time went.</summary>
    public RunSeconds Seconds { get; internal init; } = new(double.NaN, double.NaN, double.NaN, double.NaN);

    /// <summary>The smallest bulk effective sample size.</summary>
    public double Ess { get; internal init; } = double.NaN;

    /// <summary>Whether the run converged, and its means matched the CPU's.</summary>
    public bool Passed { get; internal init; }

    /// <summary>How close it came, or what went wrong.</summary>
    public string Message { get; internal init; } = "";
}

/// <summary>A job of <see cref="ComputeDevice.Benchmark"/>: generated data, with five effects.</summary>
internal sealed record DeviceBenchmark(string Model, int Rows, int Columns, FitOptions Options)
{
    /// <summary>The means of a thousand parameters pass this many standard errors by chance once in a thousand runs, if those errors are right.</summary>
    public const double Tolerance = 5;

    /// <summary>Between them: HMC and sweeps, moves given the scales, and coordinate sweeps.</summary>
    public static DeviceBenchmark[] Jobs =>
        [
            new("gaussian", 68, 72, new() { Q = 0.6, Moves = Moves.Hmc }),
            new(
                "logistic",
                1000,
                50,
                new()
                {
                    Q = 0.5,
                    Family = Family.Logistic,
                    Moves = Moves.Scales,
                }
            ),
            new("adaptive", 200, 1000, new() { Prior = PriorKind.Adaptive, Moves = Moves.Coordinates }),
        ];

    public Table Data => new Generator(
            new()
            {
                Rows = Rows,
                Columns = Columns,
                Coefficients = ["sparse"],
                Nonzero = 5,
                Signal = 0.5,
                Q = 1,
                Tau2 = 1,
                Sigma2 = 1,
            },
            Options
        ).Generate(new SeededRandom(1, HostStream.Data)).Table;

    /// <summary>The first device's answer is the one that the others must give.</summary>
    public IEnumerable<DeviceTiming> On(IEnumerable<string> devices)
    {
        var data = Data;
        IReadOnlyList<ParameterSummary>? expected = null;
        foreach (var (index, device) in devices.Index())
        {
            // Each has a seed of its own, so that the Monte Carlo errors are independent.
            yield return Timed(data, Options with { Device = device, Seed = (ulong)index + 1 }, ref expected);
        }
    }

    public static double Distance(IEnumerable<ParameterSummary> first, IEnumerable<ParameterSummary> second) =>
        first.Zip(second, (a, b) => Math.Abs(a.Mean - b.Mean) / double.Hypot(a.McseMean, b.McseMean)).Max();

    private DeviceTiming Timed(Table data, FitOptions options, ref IReadOnlyList<ParameterSummary>? expected)
    {
        string job = Invariant($"{Model} {Rows} x {Columns}");
        try
        {
            using var fit = Bridge.Fit(data, "y", options);
            double? distance = expected is null ? null : Distance(expected, fit.Parameters);
            expected ??= fit.Parameters;
            return new()
            {
                Job = job,
                Device = options.Device,
                Chains = fit.Chains,
                Seconds = fit.Seconds,
                Ess = fit.Parameters.Min(parameter => parameter.EssBulk),
                Passed = fit.Converged && distance is null or < Tolerance,
                Message =
                    !fit.Converged ? fit.Warnings[0]
                    : distance is null ? "converged"
                    : Invariant($"within {distance:0.0} standard errors of the CPU"),
            };
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // A driver can fail in any way, and the table is there to say how.
            return new()
            {
                Job = job,
                Device = options.Device,
                Message = Drivers.Describe(error),
            };
        }
    }
}
