namespace GpuBridge.Tests;

/// <summary>Where a kernel runs in a test: a device, a vector width or a team size, and a precision.</summary>
internal sealed record Site(string Device, bool Double, int Bits = 512, int? Team = null, int Threads = 1, int? Width = null)
{
    public static IEnumerable<Site> Cpu =>
        from precise in new[] { false, true }
        from bits in new[] { 128, 256, 512 }
        select new Site("cpu", precise, bits);

    public EngineSettings Settings =>
        new()
        {
            VectorBits = Bits,
            Team = Team,
            Width = Width,
            Threads = Threads,
        };

    public Hardware Hardware => Hardware.Select(Device, Settings);

    public TOptions Apply<TOptions>(TOptions options)
        where TOptions : RunOptions =>
        options with
        {
            Device = Device,
            Engine = Settings,
            Precision = Double ? Precision.Double : Precision.Single,
        };
}

/// <summary>Evaluates a posterior's kernels at given coordinates, one point in each chain.</summary>
internal static class Probe
{
    public static IEngine Engine(Site site, PackedProblem packed, int chains)
    {
        var engine = site.Hardware.Create(new EnginePlan([packed], site.Double, chains));
        var knobs = new float[packed.Knobs];
        knobs[(int)Knob.Repeats] = 1;
        engine.SetKnobs(knobs);
        return engine;
    }

    public static void Tune(Posterior posterior, Tuning tuning, ChainSet chains)
    {
        var knobs = new float[posterior.Packed.Knobs];
        posterior.Send(tuning, knobs);
        chains.Engine.SetKnobs(knobs);
        posterior.Transitions.ToList().ForEach(transition => transition.Install(tuning, chains));
    }

    /// <summary>
    /// For each point: −log density (less the loss at the reference point), the part of it that the gradient follows, the gradient, and
    /// the coefficients.
    /// </summary>
    public static (double Potential, double Guide, double[] Gradient, double[] Coefficients)[] At(
        RegressionPosterior posterior,
        Site site,
        double[][] points
    )
    {
        var model = posterior.Layout;
        using var engine = Engine(site, posterior.Packed, points.Length);
        var chains = new ChainSet(engine, 0, points.Length);
        chains.Write(model.Proposed.Position, model.Dimension, chain => points[chain]);
        engine.Run([new(posterior.Target.Kernel(typeof(DeriveAndEvaluate<,,,>)), 1, 1)], 0, 1, null);
        double[][] Rows(Slot slot, int count) => Dense.Transpose([.. chains.Read(slot, count).Chunk(points.Length)], points.Length);
        double[] potentials = chains.Read(model.Current.Potential),
            mismatches = chains.Read(model.Current.Mismatch);
        double[][] gradients = Rows(model.Current.Gradient, model.Dimension),
            coefficients = Rows(model.Current.Coefficient, model.Coefficients);
        return [.. potentials.Select((potential, i) => (potential, potential - mismatches[i], gradients[i], coefficients[i]))];
    }
}

internal readonly struct DeriveAndEvaluate<T, TBlock, TForm, TLikelihood> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TForm : struct, IForm<T, TBlock>
    where TLikelihood : struct, ILikelihood<T, TBlock>
{
    public static void Run(TBlock block, Moment moment)
    {
        Hyperparameters<T, TBlock>.Derive<TForm>(block);
        block.Sync();
        Density<T, TBlock, TForm, TLikelihood>.Evaluate(block);
        Metropolis<T, TBlock>.Accept(block, 0.0, 1.0);
    }
}

/// <summary>No likelihood at all.</summary>
internal readonly struct NoData : ISmoothModel
{
    public static T Evaluate<T, TPoint>(TPoint point)
        where T : struct, ILane<T>
        where TPoint : struct, IModelPoint<T> => 0.0;
}
