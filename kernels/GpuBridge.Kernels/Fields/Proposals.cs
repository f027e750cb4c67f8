namespace GpuBridge.Kernels;

/// <summary>The kinds of proposal for the hyperparameters. Those before <see cref="Step"/> change the weights.</summary>
internal enum HyperMove
{
    Tau,
    Alpha,

    /// <summary>τ, with the α that keeps the ratio of two modes' weights.</summary>
    Ridge,

    /// <summary>Between a field that M cuts off, and one whose weights fade at that mode.</summary>
    Swap,

    /// <summary>M by one; and by any number.</summary>
    Step,
    Leap,
    Gamma,
    Epsilon,

    /// <summary>Changes nothing, and always passes. It finds how the state meets the labels, which the others need.</summary>
    Stay,
}

/// <summary>A proposal whose ξ is still to be filled: its kind, the logarithm of its ratio so far, and two uniform numbers.</summary>
internal readonly record struct HyperProposal<T>(HyperMove Kind, T LogRatio, T LogUniform, T Spare);

/// <summary>The proposals of a classification's hyperparameters.</summary>
internal static class Proposals<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>The logarithm of the ratio of a proposal that has failed.</summary>
    public const double Failed = -1e30;

    /// <summary>The weights fade at a mode if minus the logarithm of its weight lies from the first of these to e^(the second) times that.</summary>
    private const double LeastFade = 0.25,
        FadeRange = 2.5;

    /// <summary>Jumps of M go this way, ±1, until one fails.</summary>
    [MethodImpl(Inline)]
    public static T Direction(TBlock block, in ProposalLayout own, Moment moment) =>
        Signed<T>(1.0, Variates<T, TBlock>.Uniforms(block, moment, own.Steps, 2 * own.MoveCount).A - 0.5);

    /// <summary>Fills the hyperparameters and the weights of a transition's n-th proposal.</summary>
    [MethodImpl(Optimized)]
    public static HyperProposal<T> Make(TBlock block, in ProposalLayout own, Moment moment, int n, T direction)
    {
        ref readonly var graph = ref block.Graph();
        int transition = moment.Iteration + moment.Repeat;
        var kind = (HyperMove)block.Table(own.Moves + (transition % own.Turns * own.MoveCount + n));
        var uniforms = Variates<T, TBlock>.Uniforms(block, moment, own.Steps, 2 * n);

        // A step in the logarithm has any size from 1/16 to 4, since the labels may hardly tell on a parameter, or sharply.
        T step = T.Exp2(T.MultiplyAdd(uniforms.D, 6.0, -4.0)) * Variates<T, TBlock>.Normal(uniforms.A, uniforms.B),
            tau = block[graph.Current.Tau],
            alpha = block[graph.Current.Alpha],
            modes = block[graph.Current.Modes],
            logRatio = 0.0;
        if (kind < HyperMove.Swap)
        {
            logRatio = Walk(block, kind, transition / own.Turns + n, step, ref tau, ref alpha);
        }
        else if (kind == HyperMove.Swap)
        {
            logRatio = Swap(block, own, uniforms, ref tau, alpha, ref modes);
        }
        else if (kind <= HyperMove.Leap)
        {
            modes += direction * T.Floor(T.Exp2(uniforms.D * T.Log2(T.FromSingle(kind == HyperMove.Leap ? graph.Modes : 1))) + 1e-3);
        }
        else if (kind != HyperMove.Stay)
        {
            logRatio = kind == HyperMove.Gamma ? StepGamma(block, own, step) : StepEpsilon(block, own, step);
        }

        logRatio += Write(block, own, tau, alpha, modes);
        if (kind < HyperMove.Step)
        {
            GraphField<T, TBlock>.Weigh(block);
        }

        return new(kind, logRatio, Log(uniforms.C) - 1e-30, Variates<T, TBlock>.Uniforms(block, moment, own.Steps, 2 * n + 1).A);
    }

    /// <summary>Takes or drops a proposal that is whole, given Φ and the rest of its ratio. Returns 1 where it was taken, else 0.</summary>
    [MethodImpl(Optimized)]
    public static T Decide(
        TBlock block,
        in ProposalLayout own,
        in HyperProposal<T> made,
        T loss,
        T change,
        int fieldLength,
        ref T direction
    )
    {
        var kind = made.Kind;
        T logRatio = kind == HyperMove.Stay ? 1.0 : T.IfLess(Failed / 2, made.LogRatio, made.LogRatio + change, Failed),
            taken = T.IfLess(made.LogUniform, logRatio, 1.0, 0.0);
        for (int member = block.Rank; member < 1 & kind != HyperMove.Stay; member++)
        {
            block[
                kind == HyperMove.Alpha ? own.Alpha.Taken
                : kind == HyperMove.Gamma ? own.Gamma.Taken
                : kind == HyperMove.Epsilon ? own.Epsilon.Taken
                : kind < HyperMove.Step ? own.Tau.Taken
                : own.Modes.Taken
            ] += taken;
        }

        PcnStage<T, TBlock>.Accept(block, loss, made.LogUniform, logRatio, fieldLength, kind < HyperMove.Step ? block.Graph().Modes : 0);
        direction *= T.IfLess(0.0, taken, 1.0, T.FromSingle(kind == HyperMove.Step | kind == HyperMove.Leap ? -1f : 1f));
        return taken;
    }

    /// <summary>Writes the proposal's τ, α and M, if their priors allow them, and returns the logarithm of the priors' ratio.</summary>
    [MethodImpl(Optimized)]
    public static T Write(TBlock block, in ProposalLayout own, T tau, T alpha, T modes)
    {
        ref readonly var graph = ref block.Graph();
        T inside = Inside(block, own.Tau, tau) * Inside(block, own.Alpha, alpha) * Inside(block, own.Modes, modes),
            before = block[graph.Current.Tau] * (block[graph.Current.Alpha] + 1e-20) * block[graph.Current.Modes];
        for (int member = block.Rank; member < 1; member++)
        {
            block[graph.Proposed.Tau] = T.IfLess(0.0, inside, tau, block[graph.Current.Tau]);
            block[graph.Proposed.Alpha] = T.IfLess(0.0, inside, alpha, block[graph.Current.Alpha]);
            block[graph.Proposed.Modes] = T.IfLess(0.0, inside, modes, block[graph.Current.Modes]);
        }

        block.Sync();
        return T.IfLess(0.0, inside, T.FromSingle(own.Logarithmic) * Log(before / (tau * (alpha + 1e-20) * modes)), Failed);
    }

    /// <summary>Writes the proposal's γ, a step away in its logarithm, and returns the logarithm of the ratio.</summary>
    [MethodImpl(Optimized)]
    public static T StepGamma(TBlock block, in ProposalLayout own, T step) =>
        T.IfLess(0.0, Stepped(block, own.Gamma, block.Graph().Current.Gamma, block.Graph().Proposed.Gamma, step, out _), 0.0, Failed);

    [MethodImpl(Optimized)]
    private static T StepEpsilon(TBlock block, in ProposalLayout own, T step)
    {
        ref readonly var graph = ref block.Graph();
        T inside = Stepped(block, own.Epsilon, graph.Current.Epsilon, graph.Proposed.Epsilon, step, out T moved);
        return T.IfLess(0.0, inside, step + block.Constant(own.Rarity) * Log((1.0 - moved) / (1.0 - block[graph.Current.Epsilon])), Failed);
    }

    /// <summary>Makes the step if the prior allows it, and then returns 1, else 0.</summary>
    [MethodImpl(Inline)]
    private static T Stepped(TBlock block, UniformLayout prior, Slot current, Slot proposed, T step, out T moved)
    {
        moved = block[current] * Exp(step);
        T inside = Inside(block, prior, moved);
        moved = T.IfLess(0.0, inside, moved, block[current]);
        for (int member = block.Rank; member < 1; member++)
        {
            block[proposed] = moved;
        }

        return inside;
    }

    /// <summary>1 or 0.</summary>
    [MethodImpl(Inline)]
    private static T Inside(TBlock block, UniformLayout prior, T value) =>
        T.IfLess(-1.0, value, T.IfLess(value, block.Constant(prior.Low), 0.0, T.IfLess(block.Constant(prior.High), value, 0.0, 1.0)), 0.0);

    /// <summary>A step in log τ or log α. It returns the logarithm of its Hastings ratio under uniform priors, as <see cref="Swap"/> does.</summary>
    [MethodImpl(Optimized)]
    private static T Walk(TBlock block, HyperMove kind, int turn, T step, ref T tau, ref T alpha)
    {
        ref readonly var graph = ref block.Graph();
        T factor = Exp(step);
        if (kind == HyperMove.Alpha)
        {
            alpha *= factor;
            return step;
        }

        // The pair goes through the modes, mostly the early ones.
        int last = ILGPU.IntrinsicMath.Max((graph.Modes - 1) >> (turn & 3), ILGPU.IntrinsicMath.Min(graph.Modes - 1, 1));
        T low = block.Constant(graph.Eigenvalues + last / 4),
            gap = block.Constant(graph.Eigenvalues + last) - low + 1e-12,
            moved = tau * factor;
        T shear = kind == HyperMove.Ridge ? Log1p(gap / T.MultiplyAdd(tau, tau, low)) / Log1p(gap / T.MultiplyAdd(moved, moved, low)) : 1.0;
        (tau, alpha) = (moved, alpha * shear);
        return step + Log(shear);
    }

    /// <summary>
    /// Upwards, τ is drawn so that the weights fade at the first mode left out, and M from those above. Downwards, M is one of the modes at
    /// which they fade, and τ is from its prior.
    /// </summary>
    [MethodImpl(Optimized)]
    private static T Swap(TBlock block, in ProposalLayout own, Four<T> uniforms, ref T tau, T alpha, ref T count)
    {
        ref readonly var graph = ref block.Graph();
        T first = block.Constant(graph.Eigenvalues),
            most = block.Constant(own.Modes.High),
            side = uniforms.D,
            share = 1.0 - uniforms.B;
        T drawn = T.Sqrt(T.Max(Gap(block, count) / Growth(LeastFade * Exp(FadeRange * uniforms.A), alpha) - first, 0.0));
        T steep = T.IfLess(side, 0.5, drawn, tau),
            many = T.IfLess(side, 0.5, count + 1.0 + T.Floor(share * (most - count)), count);
        T level = T.MultiplyAdd(steep, steep, first),
            from = level * Growth(LeastFade, alpha),
            to = level * Growth(LeastFade * Exp<T>(FadeRange), alpha),
            start = 0.0,
            end = 0.0;
        for (int i = 0; i < graph.Modes; i++)
        {
            T gap = block.Constant(graph.Eigenvalues + i) - first;
            (start, end) = (start + T.IfLess(gap, from, 1.0, 0.0), end + T.IfLess(gap, to, 1.0, 0.0));
        }

        start = T.Max(start, block.Constant(own.Modes.Low));
        T choices = T.Min(end, many) - start,
            few = T.IfLess(side, 0.5, count, start + T.Floor(share * choices)),
            reach = Gap(block, few);
        T range = block.Constant(own.Tau.High) - block.Constant(own.Tau.Low);

        // How fast the logarithm of the fade falls with τ.
        T stretch = 2.0 * steep * reach / ((reach + level) * level * Log1p(reach / level));
        T upwards = Log((most - few) * FadeRange / (range * choices * stretch));
        tau = T.IfLess(side, 0.5, steep, T.MultiplyAdd(uniforms.A, range, block.Constant(own.Tau.Low)));
        count = T.IfLess(side, 0.5, many, few);
        return T.IfLess(0.5, choices, T.IfLess(0.0, stretch, T.IfLess(side, 0.5, upwards, -upwards), Failed), Failed);
    }

    /// <summary>The gap in eigenvalues, over τ² plus the first, at which the weights have faded this far.</summary>
    [MethodImpl(Inline)]
    private static T Growth(T fade, T alpha) => Expm1(T.Min(2.0 * fade / alpha, 60.0));

    /// <summary>A mode's eigenvalue less the first.</summary>
    [MethodImpl(Inline)]
    private static T Gap(TBlock block, T mode)
    {
        ref readonly var graph = ref block.Graph();
        T found = block.Constant(graph.Eigenvalues);
        for (int i = 1; i < graph.Modes; i++)
        {
            found = T.IfLess(mode, T.FromSingle(i), found, block.Constant(graph.Eigenvalues + i));
        }

        return found - block.Constant(graph.Eigenvalues);
    }
}
