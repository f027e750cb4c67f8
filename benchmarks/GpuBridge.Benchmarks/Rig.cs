using System.Diagnostics;

namespace GpuBridge.Benchmarks;

/// <summary>Only the gradient, at the proposal as it stands.</summary>
internal readonly struct GradientStage<T, TBlock, TForm, TLikelihood> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TForm : struct, IForm<T, TBlock>
    where TLikelihood : struct, ILikelihood<T, TBlock>
{
    [System.Runtime.CompilerServices.MethodImpl(Jit.Optimized)]
    public static void Run(TBlock block, Moment moment) => Density<T, TBlock, TForm, TLikelihood>.Gradient(block, false);
}

/// <summary>Started chains on one CPU thread, for timing single kernels.</summary>
internal sealed class Rig : IDisposable
{
    public const int TrajectorySteps = 8;

    private readonly IEngine engine;
    private readonly Stage[] gradient,
        trajectory;
    private readonly int chains;
    private int iteration;

    public Rig(Table table, FitOptions options, int chains = 32)
    {
        var posterior = Posterior(table, options);
        var hmc = posterior.Transitions[^1];
        engine = CpuBackend.Instance.Create(
            new EnginePlan([posterior.Packed], false, this.chains = chains),
            new EngineSettings { Threads = 1 }
        );
        var set = new ChainSet(engine, 0, chains);
        posterior.WriteStart(set);

        // A cap on the steps makes every trajectory about as long, whatever the posterior.
        var (tuning, knobs) = (posterior.Untuned(), new float[posterior.Packed.Knobs]);
        tuning.Parts[hmc.Name] = new HmcTuning { StepSize = 0.01, MaxSteps = TrajectorySteps };
        posterior.Send(tuning, knobs);
        engine.SetKnobs(knobs);
        engine.Run([posterior.Start], 0, 1, null);
        tuning.Parts[hmc.Name] = hmc.Begin(set);
        hmc.Install(tuning, set);
        (gradient, trajectory) = (
            [new(posterior.Target.Kernel(typeof(GradientStage<,,,>)), 0, 1)],
            [posterior.Stages(posterior.Untuned())[^1]]
        );
    }

    /// <summary>With HMC, unless the options name other moves.</summary>
    public static RegressionPosterior Posterior(Table table, FitOptions options) =>
        new MoveChoice(Problem(table, options), options).Given(1, ["hmc"]);

    public static Problem Problem(Table table, FitOptions options, string response = "y")
    {
        var data = Encoder.Learn(table, response, options, []).Data;
        return RegressionBuilder.Build(Model.Of(options, data), data, options.Form);
    }

    public void Gradients(int count) => engine.Run(gradient, 0, count, null);

    public void Trajectories(int count) => engine.Run(trajectory, iteration += count, count, null);

    /// <summary>Seconds for one gradient of one chain, over a stretch of about 20 ms or one gradient.</summary>
    public double Time()
    {
        for (int count = 1; ; count *= 4)
        {
            var clock = Stopwatch.StartNew();
            Gradients(count);
            if (clock.Elapsed.TotalSeconds > 0.01)
            {
                return clock.Elapsed.TotalSeconds / count / chains;
            }
        }
    }

    public void Dispose() => engine.Dispose();
}
