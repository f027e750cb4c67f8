namespace GpuBridge.Kernels;

/// <summary>
/// When a passage is made, and where it goes, by what warm-up has learnt. A cell is a band of τ/√α with an M.
/// </summary>
internal static class Destination<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>The flights of this transition's passage, or zero if it has none.</summary>
    [MethodImpl(Inline)]
    public static int Legs(TBlock block, in PassageLayout passage, Moment moment) =>
        Launch.IsDue(moment.Iteration, moment.Repeat, (int)block.Tuning(Knob.Repeats), (int)block.Tuning(passage.Period))
            ? (int)block.Tuning(passage.Legs)
            : 0;

    /// <summary>Fills the proposal's τ, α, M and weights, and returns the logarithm of the ratio. One that the prior rules out has failed.</summary>
    [MethodImpl(Optimized)]
    public static T Propose(TBlock block, in ProposalLayout own, in PassageLayout passage, Moment moment)
    {
        ref readonly var graph = ref block.Graph();
        var uniforms = Variates<T, TBlock>.Uniforms(block, moment, passage.Choices, 0);
        Constant walk = passage.To.Walk;
        T logRatio = Jump(block, own, passage.To, uniforms.A, uniforms.B, out T tau, out T modes),
            size = 0.5 + 1.2 * uniforms.D,
            first = size * Variates<T, TBlock>.Normals(uniforms.A, uniforms.B, out T second);
        T onTau = block.Constant(walk, 1) * first,
            onAlpha = T.MultiplyAdd(block.Constant(walk, 2), first, block.Constant(walk, 3) * size * second),
            chance = block.Constant(walk);
        T alpha = block[graph.Current.Alpha] * T.IfLess(uniforms.C, chance, Exp(onAlpha), 1.0);
        tau = T.IfLess(uniforms.C, chance, block[graph.Current.Tau] * Exp(onTau), tau);
        modes = T.IfLess(uniforms.C, chance, block[graph.Current.Modes], modes);
        logRatio = T.IfLess(uniforms.C, chance, onTau + onAlpha, logRatio) + Proposals<T, TBlock>.Write(block, own, tau, alpha, modes);
        GraphField<T, TBlock>.Weigh(block);
        return logRatio;
    }

    /// <summary>How far the weights have gone. They begin and end slowly, since a weight near zero changes by a large factor.</summary>
    [MethodImpl(Inline)]
    public static T Share(int step, int legs)
    {
        T x = T.FromSingle(step) / T.FromSingle(legs);
        return x * x * (3.0 - 2.0 * x);
    }

    /// <summary>Counts a passage that has ended. It passes if the logarithm of a uniform number, which this returns, is below that of its ratio.</summary>
    [MethodImpl(Optimized)]
    public static T Judge(TBlock block, in PassageLayout passage, Moment moment, T logRatio)
    {
        T logUniform = Log(Variates<T, TBlock>.Uniforms(block, moment, passage.Choices, 1).A) - 1e-30;
        for (int member = block.Rank; member < 1; member++)
        {
            block[passage.Tried] += 1.0;
            block[passage.Taken] += T.IfLess(logUniform, logRatio, 1.0, 0.0);
        }

        return logUniform;
    }

    /// <summary>To another cell. α stays, and τ is uniform in its band.</summary>
    [MethodImpl(Optimized)]
    private static T Jump(TBlock block, in ProposalLayout own, in DestinationLayout passage, T choice, T place, out T tau, out T modes)
    {
        ref readonly var graph = ref block.Graph();
        T root = T.Sqrt(block[graph.Current.Alpha]) + 1e-9,
            band = 0.0,
            width = T.FromSingle(graph.Modes);
        for (int k = 1; k < passage.Bands; k++)
        {
            band += T.IfLess(block[graph.Current.Tau], root * block.Constant(passage.Edges + k), 1.0, 0.0);
        }

        int cells = ILGPU.IntrinsicMath.Max(passage.Bands, 1) * graph.Modes;
        T here = T.MultiplyAdd(band, width, block[graph.Current.Modes] - 1.0),
            chance = Pick(block, passage.Chances, cells, here),
            left = choice * (1.0 - chance),
            there = 0.0;
        for (int k = 0; k < cells; k++)
        {
            left -= (1.0 - GraphField<T, TBlock>.Equal(T.FromSingle(k), here)) * block.Constant(passage.Chances + k);
            there += T.IfLess(left, 0.0, 0.0, 1.0);
        }

        T other = Pick(block, passage.Chances, cells, there),
            next = T.Floor((there + 0.5) / width);
        T span = Span(block, own, passage, root, band, out _),
            nextSpan = Span(block, own, passage, root, next, out T low);
        T possible = T.Min(other, T.Min(span, nextSpan));
        tau = T.IfLess(0.0, possible * T.FromSingle(passage.Bands), T.MultiplyAdd(place, nextSpan, low), block[graph.Current.Tau]);
        modes = T.IfLess(0.0, possible, there + 1.0 - next * width, block[graph.Current.Modes]);
        return T.IfLess(
            0.0,
            possible,
            Log(chance * (1.0 - chance) * nextSpan / (other * (1.0 - other) * span)),
            Proposals<T, TBlock>.Failed
        );
    }

    /// <summary>The length of a band within τ's range, and its lower end. It is 1 if τ is fixed.</summary>
    [MethodImpl(Optimized)]
    private static T Span(TBlock block, in ProposalLayout own, in DestinationLayout passage, T root, T band, out T low)
    {
        int edges = passage.Bands + 1;
        low = T.Max(root * Pick(block, passage.Edges, edges, band + 1.0), block.Constant(own.Tau.Low));
        T high = T.Min(root * Pick(block, passage.Edges, edges, band), block.Constant(own.Tau.High));
        return edges > 1 ? high - low : 1.0;
    }

    /// <summary>Each chain's own entry of a table, or zero beyond its end.</summary>
    [MethodImpl(Optimized)]
    private static T Pick(TBlock block, Constant table, int count, T index)
    {
        T found = 0.0;
        for (int k = 0; k < count; k++)
        {
            found = T.MultiplyAdd(GraphField<T, TBlock>.Equal(T.FromSingle(k), index), block.Constant(table + k), found);
        }

        return found;
    }
}
