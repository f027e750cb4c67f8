namespace GpuBridge.Kernels;

/// <summary>The kinds of proposal for τ, α, M and γ.</summary>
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

    /// <summary>Changes nothing, and always passes. It finds how the state meets the labels, which the others need.</summary>
    Stay,
}

/// <summary>Each proposal changes its arguments, and returns the logarithm of its Hastings ratio under the uniform priors.</summary>
internal static class Proposals<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>The weights fade at a mode if minus the logarithm of its weight lies from the first of these to e^(the second) times that.</summary>
    private const double LeastFade = 0.25,
        FadeRange = 2.5;

    /// <summary>1 or 0.</summary>
    [MethodImpl(Inline)]
    public static T Inside(TBlock block, UniformLayout prior, T value) =>
        T.IfLess(-1.0, value, T.IfLess(value, block.Constant(prior.Low), 0.0, T.IfLess(block.Constant(prior.High), value, 0.0, 1.0)), 0.0);

    /// <summary>A step in the logarithm of any size from 1/16 to 4, since the labels may hardly tell on a parameter, or sharply.</summary>
    [MethodImpl(Optimized)]
    public static T Walk(TBlock block, HyperMove kind, int turn, Four<T> uniforms, ref T tau, ref T alpha, ref T gamma)
    {
        ref readonly var graph = ref block.Graph();
        T step = T.Exp2(T.MultiplyAdd(uniforms.D, 6.0, -4.0)) * Variates<T, TBlock>.Normal(uniforms.A, uniforms.B),
            factor = Exp(step);
        if (kind == HyperMove.Gamma)
        {
            gamma *= factor;
            return step;
        }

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
    public static T Swap(TBlock block, in BilliardLayout own, Four<T> uniforms, ref T tau, T alpha, ref T count)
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
        return T.IfLess(0.5, choices, T.IfLess(0.0, stretch, T.IfLess(side, 0.5, upwards, -upwards), -1e30), -1e30);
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
