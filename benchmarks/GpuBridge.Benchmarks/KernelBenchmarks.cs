using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Toolchains.InProcess.Emit;

namespace GpuBridge.Benchmarks;

/// <summary>One chain's gradient and trajectory, on one core.</summary>
[MemoryDiagnoser]
[Config(typeof(InProcess))]
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "BenchmarkDotNet calls Stop.")]
public class KernelBenchmarks
{
    private const int Chains = 32,
        Calls = 64;

    private Rig rig = null!;

    [Params(8, 72)]
    public int Columns { get; set; }

    [Params(Form.Quantile, Form.Noncentered, Form.Centered, Form.Naive)]
    public Form Form { get; set; }

    [GlobalSetup]
    public void Start() =>
        rig = new Rig(
            Synthetic.Table(100, Columns),
            new FitOptions
            {
                Q = 0.6,
                Form = Form,
                Intercept = false,
            },
            Chains
        );

    [GlobalCleanup]
    public void Stop() => rig.Dispose();

    [Benchmark(OperationsPerInvoke = Chains * Calls)]
    public void Gradient() => rig.Gradients(Calls);

    /// <summary>About <see cref="Rig.TrajectorySteps"/> steps, with the momentum and the accept step.</summary>
    [Benchmark(OperationsPerInvoke = Chains * Calls)]
    public void Trajectory() => rig.Trajectories(Calls);

    private sealed class InProcess : BenchmarkDotNet.Configs.ManualConfig
    {
        public InProcess() =>
            AddJob(
                Job.ShortRun.WithIterationTime(Perfolizer.Horology.TimeInterval.FromMilliseconds(100))
                    .WithToolchain(InProcessEmitToolchain.Instance)
            );
    }
}
