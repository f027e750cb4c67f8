namespace GpuBridge.Kernels;

/// <summary>
/// For wide data: the scales, then a <see cref="Rotation"/> of w with the mass I + C′N⁻¹C. Every kick adds a multiple of w and a
/// combination of X's rows, so the trajectory needs only vectors of one number a row. For gaussian data its one step is an exact draw. A
/// launch may run only a range of the steps.
/// </summary>
internal readonly struct WideStage<T, TBlock, TTerms> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TTerms : struct, IRowTerms<T, TBlock>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        ref readonly var own = ref block.Own(moment).As<WideLayout>();
        if (moment.FirstStep == 0)
        {
            WideSystem<T, TBlock, TTerms>.Begin(block, own, moment);
            WideWalks<T, TBlock, TTerms>.Run(block, own, moment);
            Begin(block, own, moment);
        }

        int steps = Rotation<T, TBlock>.Plan(block, own.Shared, moment, out T turn),
            last = ILGPU.IntrinsicMath.Min(steps, moment.LastStep);
        T kick = Rotation<T, TBlock>.Kick(turn),
            drift = T.SinPi(turn),
            loss = 0.0,
            mismatch = 0.0;
        for (int step = moment.FirstStep; step < last; step++)
        {
            Step(block, own, kick * T.FromSingle(step == 0 ? 1f : 2f), drift);
            loss = WideSystem<T, TBlock, TTerms>.Evaluate(block, own, step == steps - 1, out mismatch);
        }

        if (moment.FirstStep < steps & last == steps)
        {
            Step(block, own, kick, 0.0);
            Finish(block, own, moment, turn * T.FromSingle(steps), loss, mismatch);
        }
    }

    /// <summary>The velocity is e − C′M⁻¹(Ce + √N f), for standard normal e and f.</summary>
    [MethodImpl(Optimized)]
    private static void Begin(TBlock block, in WideLayout own, Moment moment)
    {
        ref readonly var shared = ref own.Shared;
        int rows = own.Rows.Rows;
        Variates<T, TBlock>.FillNormal(block, moment, own.Noises, own.Noise, block.Model().Coefficients);
        Variates<T, TBlock>.FillNormal(block, moment, shared.Momenta, own.RowNoise, rows);
        block.Sync();
        for (int j = block.Rank; j < block.Model().Coefficients; j += block.Size)
        {
            block[own.Noise + j] *= T.Sqrt(block[own.Current.Variance + j]);
        }

        WideSystem<T, TBlock, TTerms>.Image(block, own, own.Noise, own.NoiseImage);
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            block[own.VelocityImage + i] = -T.Sqrt(block[shared.Factor.Diagonal + i]) * block[own.RowNoise + i];
            block[own.NoiseImage + i] *= block[own.Ratio];
            block[shared.Input + i] = block[own.VelocityImage + i] - block[own.NoiseImage + i];
            block[own.Weights + i] = block[own.FirstWeights + i];
            block[own.Image + i] = block[own.FirstImage + i];
            block[own.Rows.Eta + i] = block[own.Centre + i] + block[own.Image + i];
        }

        WideSystem<T, TBlock, TTerms>.Solve(block, own, shared.Factor, own.VelocityWeights);
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            block[own.VelocityImage + i] -= block[shared.Factor.Diagonal + i] * block[own.VelocityWeights + i];
        }

        T loss = WideSystem<T, TBlock, TTerms>.Evaluate(block, own, true, out T mismatch),
            energy = Energy(block, own, 1.0, 0.0, loss);
        if (block.Rank == 0)
        {
            (block[shared.Energy], block[shared.Mismatch]) = (energy, mismatch);
        }

        block.Sync();
    }

    /// <summary>The gradient over the mass is w + C′t, with t = M⁻¹(Ng − x) for the rows' slopes g. Its image is N(g − t).</summary>
    [MethodImpl(Optimized)]
    private static void Step(TBlock block, in WideLayout own, T kick, T drift)
    {
        ref readonly var shared = ref own.Shared;
        int rows = own.Rows.Rows;
        T factor = block[block.Model().Hyper.Sigma.Factor];
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            block[shared.Input + i] = block[shared.Factor.Diagonal + i] * factor * block[own.Rows.Slopes + i] - block[own.Image + i];
        }

        WideSystem<T, TBlock, TTerms>.Solve(block, own, shared.Factor, shared.Output);
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            T t = block[shared.Output + i],
                weight = block[own.VelocityWeights + i] - kick * (block[own.Weights + i] + t);
            T image = block[own.VelocityImage + i] - kick * block[shared.Factor.Diagonal + i] * (factor * block[own.Rows.Slopes + i] - t);
            T x = T.MultiplyAdd(drift, image, block[own.Image + i]);
            block[own.VelocityWeights + i] = weight;
            block[own.VelocityImage + i] = image;
            block[own.Weights + i] = T.MultiplyAdd(drift, weight, block[own.Weights + i]);
            block[own.Image + i] = x;
            block[own.Rows.Eta + i] = block[own.Centre + i] + x;
        }
    }

    /// <summary>
    /// With w = a · start + b · e + C′β, and a velocity whose factors are −b and a. The parts outside X's rows only rotate, so their
    /// energy is left out.
    /// </summary>
    [MethodImpl(Optimized)]
    private static T Energy(TBlock block, in WideLayout own, T a, T b, T loss)
    {
        T twice = 0.0;
        for (int i = block.Rank; i < own.Rows.Rows; i += block.Size)
        {
            T start = block[own.Current.StartImage + i],
                noise = block[own.NoiseImage + i],
                speed = block[own.VelocityImage + i];
            twice +=
                block[own.Weights + i] * (block[own.Image + i] + a * start + b * noise)
                + block[own.VelocityWeights + i] * (speed - b * start + a * noise)
                + speed * speed / block[own.Shared.Factor.Diagonal + i];
        }

        return 0.5 * block.Sum(twice) + block[block.Model().Hyper.Sigma.Factor] * loss;
    }

    [MethodImpl(Optimized)]
    private static void Finish(TBlock block, in WideLayout own, Moment moment, T turn, T loss, T mismatch)
    {
        T a = T.SinPi(0.5 - turn),
            b = T.SinPi(turn),
            logRatio = block[own.Shared.Energy] - Energy(block, own, a, b, loss);
        T logUniform = Rotation<T, TBlock>.Decide(block, own.Shared, moment, logRatio, mismatch);
        for (int i = block.Rank; i < own.Rows.Rows; i += block.Size)
        {
            block[own.Weights + i] = T.IfLess(logUniform, logRatio, block[own.Weights + i], block[own.FirstWeights + i]);
        }

        block.Sync();
        WideSystem<T, TBlock, TTerms>.End(block, own, T.IfLess(logUniform, logRatio, a, 1.0), T.IfLess(logUniform, logRatio, b, 0.0));
    }
}
