using GpuBridge.Api;
using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Studies;

namespace GpuBridge.Checking;

/// <summary>A job of <see cref="ComputeDevice.Benchmark"/>: generated data, with five effects.</summary>
internal sealed record DeviceBenchmark(string Model, int Rows, int Columns, FitOptions Options)
{
    /// <summary>The means of a thousand parameters pass this many standard errors by chance once in a thousand runs, if those errors are right.</summary>
    public const double Tolerance = 5;

    /// <summary>Between them: HMC and sweeps, moves given the scales, and coordinate sweeps.</summary>
    public static DeviceBenchmark[] Jobs =>
        [
            new("gaussian", 68, 72, Given("q=0.6 moves=hmc")),
            new("logistic", 1000, 50, Given("family=logistic q=0.5 moves=scales")),
            new("adaptive", 200, 1000, Given("prior=adaptive moves=coordinates")),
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

    private static FitOptions Given(string flags) =>
        flags
            .Split(' ')
            .Select(flag => flag.Split('='))
            .Aggregate(new FitOptions(), (sofar, flag) => OptionTables.Model.Single(spec => spec.Name == flag[0]).Set(sofar, flag[1]));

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
