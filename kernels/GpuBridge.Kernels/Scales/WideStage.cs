namespace GpuBridge.Kernels;

internal struct WideTrajectoryLayout
{
    /// <summary>s times a normal vector e; its image Ce; and a normal number for each row.</summary>
    public required Slot Noise,
        NoiseImage,
        RowNoise;
    public required Purpose Noises;

    /// <summary>These also have multiples of the start and of e in them, which follow from the angle.</summary>
    public required RowVector Position,
        Velocity;
}

/// <summary>
/// For wide data: given the scales, a <see cref="Rotation"/> of w with the mass I + C′N⁻¹C. Every kick adds a multiple of w and a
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
        ref readonly var path = ref own.Trajectory;
        ref readonly var shared = ref own.Shared;
        int rows = own.Rows.Rows;
        Variates<T, TBlock>.FillNormal(block, moment, path.Noises, path.Noise, block.Model().Coefficients);
        Variates<T, TBlock>.FillNormal(block, moment, shared.Momenta, path.RowNoise, rows);
        block.Sync();
        for (int j = block.Rank; j < block.Model().Coefficients; j += block.Size)
        {
            block[path.Noise + j] *= T.Sqrt(block[own.Current.Variance + j]);
        }

        WideSystem<T, TBlock, TTerms>.Image(block, own, path.Noise, path.NoiseImage);
        T ratio = WideSystem<T, TBlock, TTerms>.Ratio(block, own);
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            block[path.Velocity.Image + i] = -T.Sqrt(block[shared.Factor.Diagonal + i]) * block[path.RowNoise + i];
            block[path.NoiseImage + i] *= ratio;
            block[shared.Input + i] = block[path.Velocity.Image + i] - block[path.NoiseImage + i];
            block[path.Position.Weights + i] = block[own.Point.Weights + i];
            block[path.Position.Image + i] = block[own.Point.Image + i];
            block[own.Rows.Eta + i] = block[own.Centre + i] + block[path.Position.Image + i];
        }

        WideSystem<T, TBlock, TTerms>.Solve(block, own, shared.Factor, path.Velocity.Weights);
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            block[path.Velocity.Image + i] -= block[shared.Factor.Diagonal + i] * block[path.Velocity.Weights + i];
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
        ref readonly var path = ref own.Trajectory;
        ref readonly var shared = ref own.Shared;
        int rows = own.Rows.Rows;
        T factor = block[block.Model().Hyper.Sigma.Factor];
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            block[shared.Input + i] =
                block[shared.Factor.Diagonal + i] * factor * block[own.Rows.Slopes + i] - block[path.Position.Image + i];
        }

        WideSystem<T, TBlock, TTerms>.Solve(block, own, shared.Factor, shared.Output);
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            T t = block[shared.Output + i],
                weight = block[path.Velocity.Weights + i] - kick * (block[path.Position.Weights + i] + t);
            T image = block[path.Velocity.Image + i] - kick * block[shared.Factor.Diagonal + i] * (factor * block[own.Rows.Slopes + i] - t);
            T x = T.MultiplyAdd(drift, image, block[path.Position.Image + i]);
            block[path.Velocity.Weights + i] = weight;
            block[path.Velocity.Image + i] = image;
            block[path.Position.Weights + i] = T.MultiplyAdd(drift, weight, block[path.Position.Weights + i]);
            block[path.Position.Image + i] = x;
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
        ref readonly var path = ref own.Trajectory;
        T twice = 0.0;
        for (int i = block.Rank; i < own.Rows.Rows; i += block.Size)
        {
            T start = block[own.Current.StartImage + i],
                noise = block[path.NoiseImage + i],
                speed = block[path.Velocity.Image + i];
            twice +=
                block[path.Position.Weights + i] * (block[path.Position.Image + i] + a * start + b * noise)
                + block[path.Velocity.Weights + i] * (speed - b * start + a * noise)
                + speed * speed / block[own.Shared.Factor.Diagonal + i];
        }

        return 0.5 * block.Sum(twice) + block[block.Model().Hyper.Sigma.Factor] * loss;
    }

    [MethodImpl(Optimized)]
    private static void Finish(TBlock block, in WideLayout own, Moment moment, T turn, T loss, T mismatch)
    {
        ref readonly var path = ref own.Trajectory;
        T a = T.SinPi(0.5 - turn),
            b = T.SinPi(T.Min(turn, 1.0 - turn)),
            logRatio = block[own.Shared.Energy] - Energy(block, own, a, b, loss);
        T logUniform = Rotation<T, TBlock>.Decide(block, own.Shared, moment, logRatio, mismatch);
        for (int i = block.Rank; i < own.Rows.Rows; i += block.Size)
        {
            block[own.Point.Weights + i] = T.IfLess(logUniform, logRatio, block[path.Position.Weights + i], block[own.Point.Weights + i]);
        }

        block.Sync();
        WideSystem<T, TBlock, TTerms>.End(block, own, T.IfLess(logUniform, logRatio, a, 1.0), T.IfLess(logUniform, logRatio, b, 0.0));
    }
}
