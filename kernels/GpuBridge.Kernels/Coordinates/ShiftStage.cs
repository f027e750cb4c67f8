namespace GpuBridge.Kernels;

internal struct ShiftLayout
{
    public required StripLayout Shared;

    /// <summary>The prior that moves, and the range of its strips.</summary>
    public required int Prior,
        FirstStrip,
        Strips;

    /// <summary>The step of the logit of q; that of the scale, which is log τ or half the signal's logarithm; and the slope of that on the first.</summary>
    public required Knob ShapeStep,
        ScaleStep,
        Slope;

    /// <summary>Effects below a size c look like noise. So σ² gives way by this multiple of the change in E[z²; |z| &lt; c]/c².</summary>
    public required Knob Trade,
        LogHidden;
    public required LatticeLayout Lattice;

    /// <summary>Two normal numbers that give the step. They change only slowly, and turn round when it is rejected (Horowitz 1991).</summary>
    public required Slot Heading;

    /// <summary>From before the move: η, the loss, and σ² over the new one.</summary>
    public required Slot SavedEta,
        SavedLoss,
        SavedVariance;

    /// <summary>The log ratio so far, and the factor on the loss where the pass has come to.</summary>
    public required Slot LogRatio,
        Factor;

    /// <summary>The tallies of the acceptance probability, and of that times the first heading's square less the second's.</summary>
    public required Slot Acceptance,
        Balance;
    public required Purpose Direction,
        Steps,
        Couplings;
}

/// <summary>
/// Proposes a new q and τ, and takes the coefficients to the new prior one after another, each given the rest, by the <see cref="Lattice{T, TBlock}"/>.
/// The log ratio is the sum of theirs (Neal's annealed importance sampling), and is close to that of the marginal posterior. σ changes evenly
/// along the way. A launch may run only a range of the strips.
/// </summary>
internal readonly struct ShiftStage<T, TBlock, TColumns, TTerms> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TColumns : struct, IColumns<T, TBlock>
    where TTerms : struct, IRowTerms<T, TBlock>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        ref readonly var own = ref block.Own(moment).As<ShiftLayout>();
        ref readonly var shared = ref own.Shared;
        if (moment.FirstStep == 0)
        {
            Begin(block, own, moment);
        }

        int backwards = OpenStrip<T, TBlock>.Backwards(block, moment, own.Direction);
        for (int done = moment.FirstStep; done < ILGPU.IntrinsicMath.Min(own.Strips, moment.LastStep); done++)
        {
            int n = own.FirstStrip + OpenStrip<T, TBlock>.Turned(done, own.Strips, backwards);
            var strip = block.Table(shared.Strips + n * Layouts.Size<Strip>()).As<Strip>();
            Constant curvatures = shared.Curvatures + n * Strip.Width * Strip.Width;
            StripQuadratic<T, TBlock, TColumns, TTerms>.Open(block, shared, strip);
            StripQuadratic<T, TBlock, TColumns, TTerms>.Expand(block, shared, strip, curvatures);
            OpenStrip<T, TBlock>.Draw(block, shared, moment, own.Couplings, n * Strip.Width, strip.Count);
            if (block.Rank == 0)
            {
                Heat(block, own, T.FromSingle((own.Strips - done - 0.5f) / own.Strips));
                Carry(block, own, strip, curvatures, backwards);
            }

            T loss = StripQuadratic<T, TBlock, TColumns, TTerms>.Close(block, shared, strip, out T error);
            if (block.Rank == 0)
            {
                block[own.LogRatio] -= block[own.Factor] * error;
            }

            StripQuadratic<T, TBlock, TColumns, TTerms>.Take(block, shared, strip, loss, 0.0, 1.0);
        }

        if (moment.LastStep == int.MaxValue)
        {
            End(block, own, moment);
        }
    }

    [MethodImpl(Optimized)]
    private static void Begin(TBlock block, in ShiftLayout own, Moment moment)
    {
        ref readonly var model = ref block.Model();
        ref readonly var prior = ref block.Prior(own.Prior);
        Hyperparameters<T, TBlock>.Save(block);
        Vectors<T, TBlock>.Copy(block, model.Current.Position + prior.First, model.Proposed.Position + prior.First, prior.Count);
        Vectors<T, TBlock>.Copy(block, own.Shared.Eta, own.SavedEta, own.Shared.Columns.Rows.Rows);
        block.Sync();
        if (block.Rank == 0)
        {
            T potential = block[model.Hyper.Potential];
            (block[own.SavedLoss], block[own.Factor]) = (block[own.Shared.Loss], block[model.Hyper.Sigma.Factor]);
            T logJacobian = ShiftProposal<T, TBlock>.Make(block, own, Variates<T, TBlock>.Uniforms(block, moment, own.Steps, 0));
            Hyperparameters<T, TBlock>.Derive<PlainForm<T, TBlock>>(block);
            block[own.LogRatio] = potential - block[model.Hyper.Potential] + logJacobian;
        }

        block.Sync();
    }

    /// <summary>Changes σ², with the coefficients held, to where it has this share of its way still to go.</summary>
    [MethodImpl(Optimized)]
    private static void Heat(TBlock block, in ShiftLayout own, T left)
    {
        ref readonly var sigma = ref block.Model().Hyper.Sigma;
        T factor = block[sigma.Factor] * Pow(T.MultiplyAdd(left, block[own.SavedVariance] - 1.0, 1.0), -0.5 * block.Constant(sigma.Power));
        block[own.LogRatio] -= (factor - block[own.Factor]) * block[own.Shared.Loss];
        block[own.Factor] = factor;
    }

    [MethodImpl(Optimized)]
    private static void Carry(TBlock block, in ShiftLayout own, Strip strip, Constant curvatures, int backwards)
    {
        ref readonly var shared = ref own.Shared;
        T sum = 0.0;
        for (int k = 0; k < strip.Count; k++)
        {
            int c = OpenStrip<T, TBlock>.Turned(k, strip.Count, backwards);
            T z = block[Opened.Value + c],
                curvature = block[own.Factor] * block.Constant(curvatures + c * (Strip.Width + 1)),
                pull = curvature * z - block[own.Factor] * block[Opened.Gradient + c];
            curvature += NormalFactors<T, TBlock>.Precision(block, strip.First + c);
            z = Lattice<T, TBlock>.Carry(block, own.Lattice, z, pull, curvature, shared.Uniforms + 4 * c, out T logRatio);
            sum += logRatio;
            OpenStrip<T, TBlock>.Move(block, curvatures, strip.Count, c, z);
        }

        block[own.LogRatio] += sum;
    }

    [MethodImpl(Optimized)]
    private static void End(TBlock block, in ShiftLayout own, Moment moment)
    {
        ref readonly var model = ref block.Model();
        ref readonly var prior = ref block.Prior(own.Prior);
        T logUniform = Log(Variates<T, TBlock>.Uniforms(block, moment, own.Steps, 0).D);
        if (block.Rank == 0)
        {
            Heat(block, own, 0.0);
            T probability = Metropolis<T, TBlock>.Probability(block[own.LogRatio]);
            block[own.Acceptance] += probability;
            block[own.Balance] +=
                probability * (block[own.Heading, 0] - block[own.Heading, 1]) * (block[own.Heading, 0] + block[own.Heading, 1]);
            block[own.Shared.Loss] = T.IfLess(logUniform, block[own.LogRatio], block[own.Shared.Loss], block[own.SavedLoss]);
            T turn = T.IfLess(logUniform, block[own.LogRatio], 1.0, -1.0);
            (block[own.Heading, 0], block[own.Heading, 1]) = (turn * block[own.Heading, 0], turn * block[own.Heading, 1]);
        }

        block.Sync();
        T rejected = T.IfLess(logUniform, block[own.LogRatio], 0.0, 1.0);
        Vectors<T, TBlock>.CopyIfLess(
            block,
            0.5,
            rejected,
            model.Proposed.Position + prior.First,
            model.Current.Position + prior.First,
            prior.Count
        );
        Vectors<T, TBlock>.CopyIfLess(block, 0.5, rejected, own.SavedEta, own.Shared.Eta, own.Shared.Columns.Rows.Rows);
        Hyperparameters<T, TBlock>.RestoreUnlessLess(block, rejected, 0.5);
        block.Sync();
    }
}
