namespace GpuBridge.Kernels;

/// <summary>
/// One HMC transition: fresh momentum, a trajectory, the accept step, and the record of the draw. A launch may run only a range
/// of the steps; the one that holds the first begins the transition, and the one that holds the last ends it.
/// </summary>
internal readonly struct HmcStage<T, TBlock, TForm, TLikelihood> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TForm : struct, IForm<T, TBlock>
    where TLikelihood : struct, ILikelihood<T, TBlock>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        float jitter = Trajectory.Jitter(moment.Iteration, moment.Repeat);
        float length = block.Tuning(Control.Length),
            limit = block.Tuning(Control.StepSize),
            maxSteps = block.Tuning(Control.MaxSteps);
        int steps = Trajectory.Steps(jitter, length, limit, maxSteps),
            last = ILGPU.IntrinsicMath.Min(steps, moment.LastStep);
        T size = T.FromSingle(Trajectory.StepSize(jitter, length, limit, maxSteps));

        // The likelihood is as stiff as τ/σ is large. A trajectory changes neither, so its step may depend on them.
        size *= Exp(T.Min(T.FromSingle(block.Tuning(Control.Stiffness)) - (block[Row.LogTau] - block[Row.LogSigma]), 0.0));
        if (moment.FirstStep == 0)
        {
            Begin(block, moment);
        }

        Loss<T> loss = new(0.0, 0.0, 0.0);
        for (int step = moment.FirstStep; step < last; step++)
        {
            Leapfrog<T, TBlock>.Step(block, size * T.FromSingle(step == 0 ? 0.5f : 1f), size);
            loss = Density<T, TBlock, TForm, TLikelihood>.Gradient(block, step == steps - 1);
        }

        if (moment.FirstStep < steps & last == steps)
        {
            Density<T, TBlock, TForm, TLikelihood>.Summarize(block, loss);
            Leapfrog<T, TBlock>.Step(block, size * 0.5, 0.0);
            Finish(block, moment);
            Record(block, moment.Draw);
            block.Sync();
        }
    }

    [MethodImpl(Optimized)]
    private static void Begin(TBlock block, Moment moment)
    {
        int dimension = block.Integer(Slot.Dimension),
            momentum = block.Integer(Slot.Momentum);
        Variates<T, TBlock>.FillNormal(block, moment, Purpose.Momentum, momentum, dimension);
        Vectors<T, TBlock>.Copy(block, block.Integer(Slot.Position), block.Integer(Slot.NewPosition), dimension);
        Vectors<T, TBlock>.Copy(block, block.Integer(Slot.Gradient), block.Integer(Slot.NewGradient), dimension);
        block.Sync();
        T twice = block.Sum(Vectors<T, TBlock>.SquaredLength(block, momentum, dimension));
        if (block.Rank == 0)
        {
            block[Row.Kinetic] = twice * 0.5;
        }
    }

    [MethodImpl(Optimized)]
    private static void Finish(TBlock block, Moment moment)
    {
        T kinetic = 0.5 * block.Sum(Vectors<T, TBlock>.SquaredLength(block, block.Integer(Slot.Momentum), block.Integer(Slot.Dimension)));
        T logRatio = (block[Row.Potential] - block[Row.Proposed + Row.Potential]) + (block[Row.Kinetic] - kinetic);
        T logUniform = Log(Variates<T, TBlock>.Uniforms(block, moment, Purpose.Accept, 0).A);
        if (block.Rank == 0)
        {
            // The step size answers only for the error of integration, which a smaller step can cure.
            T integration = logRatio - (block[Row.Mismatch] - block[Row.Proposed + Row.Mismatch]);
            block[Tally.Acceptance] += Metropolis<T, TBlock>.Probability(integration);
            T diverged = T.IfLess(-Trajectory.DivergenceThreshold, logRatio, 0.0, 1.0);
            block[Tally.Diverged] += diverged;
            block[Row.Divergent] += diverged;
            block[Tally.Accepted] += T.IfLess(logUniform, logRatio, 1.0, 0.0);
            block[Tally.Transitions] += 1.0;
        }

        Metropolis<T, TBlock>.Accept(block, logUniform, logRatio);
    }

    /// <summary>
    /// The quantities of a draw: the coefficients less their origins, the sampled hyperparameters, the energy, the divergences.
    /// </summary>
    [MethodImpl(Optimized)]
    private static void Record(TBlock block, int draw)
    {
        if (draw < 0)
        {
            return;
        }

        int count = block.Integer(Slot.Coefficients),
            coefficient = block.Integer(Slot.Coefficient),
            origin = block.Integer(Slot.Origin);
        for (int j = block.Rank; j < count; j += block.Size)
        {
            block.Record(draw, j, block[coefficient + j] - block.Constant(origin + j));
        }

        if (block.Rank == 0)
        {
            int reported = block.Integer(Slot.Reported);
            for (int k = 0; k < reported; k++)
            {
                block.Record(draw, count + k, block[block.Integer(Slot.Reported + 1 + k)]);
            }

            block.Record(draw, count + reported, block[Row.Energy]);
            block.Record(draw, count + reported + 1, block[Row.Divergent]);
            block[Row.Divergent] = 0.0;
            block[Tally.Virial] += block[Row.Virial];
        }
    }
}
