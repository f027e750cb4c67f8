namespace GpuBridge.Kernels;

/// <summary>
/// Where a <see cref="Passage{T, TBlock}"/> goes, by what warm-up has learnt. A cell is a band of τ/√α with an M.
/// </summary>
internal static class Destination<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Fills the proposal's τ, α and M, and returns the logarithm of the Hastings ratio. One that the prior rules out has failed.</summary>
    [MethodImpl(Optimized)]
    public static T Propose(TBlock block, in BilliardLayout own, Four<T> uniforms, out T modes)
    {
        ref readonly var graph = ref block.Graph();
        Constant walk = own.Passage.To.Walk;
        T logRatio = Jump(block, own, uniforms.A, uniforms.B, out T tau, out modes),
            size = 0.5 + 1.2 * uniforms.D,
            first = size * Variates<T, TBlock>.Normals(uniforms.A, uniforms.B, out T second);
        T onTau = block.Constant(walk, 1) * first,
            onAlpha = T.MultiplyAdd(block.Constant(walk, 2), first, block.Constant(walk, 3) * size * second),
            chance = block.Constant(walk);
        T alpha = block[graph.Current.Alpha] * T.IfLess(uniforms.C, chance, Exp(onAlpha), 1.0);
        tau = T.IfLess(uniforms.C, chance, block[graph.Current.Tau] * Exp(onTau), tau);
        modes = T.IfLess(uniforms.C, chance, block[graph.Current.Modes], modes);
        T inside = Proposals<T, TBlock>.Inside(block, own.Tau, tau) * Proposals<T, TBlock>.Inside(block, own.Alpha, alpha);
        for (int member = block.Rank; member < 1; member++)
        {
            block[graph.Proposed.Tau] = T.IfLess(0.0, inside, tau, block[graph.Current.Tau]);
            block[graph.Proposed.Alpha] = T.IfLess(0.0, inside, alpha, block[graph.Current.Alpha]);
            block[graph.Proposed.Modes] = modes;
        }

        return T.IfLess(0.0, inside, T.IfLess(uniforms.C, chance, onTau + onAlpha, logRatio), Passage<T, TBlock>.Failed);
    }

    /// <summary>Fills the proposal's γ by a step in its logarithm, and returns the logarithm of the Hastings ratio.</summary>
    [MethodImpl(Optimized)]
    public static T ProposeGamma(TBlock block, in BilliardLayout own, Four<T> uniforms)
    {
        ref readonly var graph = ref block.Graph();
        T step = uniforms.C * Variates<T, TBlock>.Normal(uniforms.A, uniforms.B),
            gamma = block[graph.Current.Gamma] * Exp(step),
            inside = Proposals<T, TBlock>.Inside(block, own.Gamma, gamma);
        for (int member = block.Rank; member < 1; member++)
        {
            block[graph.Proposed.Gamma] = T.IfLess(0.0, inside, gamma, block[graph.Current.Gamma]);
        }

        return inside * step;
    }

    /// <summary>To another cell. α stays, and τ is uniform in its band.</summary>
    [MethodImpl(Optimized)]
    private static T Jump(TBlock block, in BilliardLayout own, T choice, T place, out T tau, out T modes)
    {
        ref readonly var graph = ref block.Graph();
        ref readonly var passage = ref own.Passage.To;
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
            left -= (1.0 - Course<T, TBlock>.Equal(T.FromSingle(k), here)) * block.Constant(passage.Chances + k);
            there += T.IfLess(left, 0.0, 0.0, 1.0);
        }

        T other = Pick(block, passage.Chances, cells, there),
            next = T.Floor((there + 0.5) / width);
        T span = Span(block, own, root, band, out _),
            nextSpan = Span(block, own, root, next, out T low);
        T possible = T.Min(other, T.Min(span, nextSpan));
        tau = T.IfLess(0.0, possible * T.FromSingle(passage.Bands), T.MultiplyAdd(place, nextSpan, low), block[graph.Current.Tau]);
        modes = T.IfLess(0.0, possible, there + 1.0 - next * width, block[graph.Current.Modes]);
        return T.IfLess(0.0, possible, Log(chance * (1.0 - chance) * nextSpan / (other * (1.0 - other) * span)), Passage<T, TBlock>.Failed);
    }

    /// <summary>The length of a band within τ's range, and its lower end. It is 1 if τ is fixed.</summary>
    [MethodImpl(Optimized)]
    private static T Span(TBlock block, in BilliardLayout own, T root, T band, out T low)
    {
        int edges = own.Passage.To.Bands + 1;
        low = T.Max(root * Pick(block, own.Passage.To.Edges, edges, band + 1.0), block.Constant(own.Tau.Low));
        T high = T.Min(root * Pick(block, own.Passage.To.Edges, edges, band), block.Constant(own.Tau.High));
        return edges > 1 ? high - low : 1.0;
    }

    /// <summary>Each chain's own entry of a table, or zero beyond its end.</summary>
    [MethodImpl(Optimized)]
    private static T Pick(TBlock block, Constant table, int count, T index)
    {
        T found = 0.0;
        for (int k = 0; k < count; k++)
        {
            found = T.MultiplyAdd(Course<T, TBlock>.Equal(T.FromSingle(k), index), block.Constant(table + k), found);
        }

        return found;
    }
}
