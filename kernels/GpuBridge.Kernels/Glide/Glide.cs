namespace GpuBridge.Kernels;

/// <summary>
/// A short flight of HMC for the proposal's ξ, on the present rung. A mode of amplitude a has the mass 1 + κa², where κ is about the largest
/// precision that the labels give a coefficient. The prior's part of a step is the implicit midpoint rule, which keeps its energy, so only
/// the labels limit the step.
/// </summary>
internal static class Glide<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>The angle that a step turns a mode which the labels do not see; and that over which a mode's velocity is forgotten.</summary>
    private const double Angle = 0.5,
        Memory = 2;

    /// <summary>√κ, for which a step has the tuned length in the coefficients that the labels inform.</summary>
    [MethodImpl(Inline)]
    private static T Root(TBlock block, in GlideLayout own) => Angle / T.FromSingle(block.Tuning(own.Step));

    /// <summary>Updates Φ, and returns the chance that the flight passed. A chain whose flight fails stays, and turns about.</summary>
    [MethodImpl(Optimized)]
    public static T Fly(TBlock block, in GlideLayout own, Moment moment, int leg, int used, ref T loss, out T passed)
    {
        ref readonly var graph = ref block.Graph();
        var uniforms = Variates<T, TBlock>.Uniforms(block, moment, own.Choices, leg);
        T count = Ladder<T, TBlock>.Count(block),
            step = Angle * (0.5 + uniforms.A),
            doubt = Exp(-T.Min(LabelLoss<T, TBlock>.Cost(block, graph.Current), 60.0));
        Refresh(block, own, moment, leg, count, used);
        T before = Drift(block, own, count, used, 0.0, 0.5 * step),
            after = before;
        for (int n = 1; n <= GlideLayout.Steps; n++)
        {
            Softness<T, TBlock>.Slopes(block, own, own.Position, used, doubt);
            after = Drift(block, own, count, used, step, n < GlideLayout.Steps ? step : 0.5 * step);
        }

        T reached = Softness<T, TBlock>.Loss(block, own, own.Position, used),
            logRatio = block.Sum(before - after) + (loss - reached);
        passed = T.IfLess(Log(uniforms.B), logRatio, 1.0, 0.0);
        loss = T.IfLess(0.0, passed, reached, loss);
        for (int i = block.Rank, stride = PackedMatrix.Padded(graph.Modes); i < used; i += block.Size)
        {
            T turn = T.IfLess(T.FromSingle(i), count, -1.0, 1.0);
            for (int at = i, end = graph.Fields * stride; at < end; at += stride)
            {
                block[graph.Proposed.Xi + at] = T.IfLess(0.0, passed, block[own.Position + at], block[graph.Proposed.Xi + at]);
                block[own.Velocity + at] = T.IfLess(0.0, passed, block[own.Heading + at], turn * block[own.Velocity + at]);
            }
        }

        return T.IfLess(-60.0, logRatio, Exp(T.Min(logRatio, 0.0)), 0.0);
    }

    /// <summary>Renews a part of the velocity, and all of ξ in the modes beyond the count. Then fills the flight's position and heading.</summary>
    [MethodImpl(Optimized)]
    private static void Refresh(TBlock block, in GlideLayout own, Moment moment, int leg, T count, int used)
    {
        ref readonly var graph = ref block.Graph();
        int stride = PackedMatrix.Padded(graph.Modes),
            end = graph.Fields * stride,
            renewed = leg == 0 ? graph.Modes : used;
        for (int field = 0; field < graph.Fields; field++)
        {
            Variates<T, TBlock>.FillNormal(block, moment, own.Normals, own.Heading + field * stride, renewed, leg * end + field * stride);
        }

        block.Sync();
        for (int i = block.Rank; i < renewed; i += block.Size)
        {
            T stiffness = Root(block, own) * block[own.Amplitudes + i],
                frequency =
                    block[own.Frequencies + i] = T.IfLess(
                        T.FromSingle(i),
                        count,
                        1.0 / T.Sqrt(T.MultiplyAdd(stiffness, stiffness, 1.0)),
                        0.0
                    ),
                kept = T.IfLess(T.FromSingle(i), count, Exp(frequency * (-GlideLayout.Steps * Angle / Memory)), 1.0),
                fresh = T.Sqrt(1.0 - kept * kept),
                beyond = T.IfLess(T.FromSingle(i), count, 0.0, T.FromSingle(leg == 0 ? 1f : 0f));
            for (int at = i; at < end; at += stride)
            {
                T normal = block[own.Heading + at];
                block[own.Position + at] = block[graph.Proposed.Xi + at] = T.IfLess(0.0, beyond, normal, block[graph.Proposed.Xi + at]);
                block[own.Heading + at] = block[own.Velocity + at] = T.MultiplyAdd(kept, block[own.Velocity + at], fresh * normal);
                block[own.Slope + at] = 0.0;
            }
        }
    }

    /// <summary>The labels' kick over one time, then the prior's turn over another. Returns this member's part of the energy besides Φ, less its mean.</summary>
    [MethodImpl(Optimized)]
    private static T Drift(TBlock block, in GlideLayout own, T count, int used, T kicked, T turned)
    {
        ref readonly var graph = ref block.Graph();
        T energy = 0.0;
        for (int i = block.Rank, stride = PackedMatrix.Padded(graph.Modes); i < used; i += block.Size)
        {
            T frequency = block[own.Frequencies + i],
                kick = -kicked * frequency * block[own.Amplitudes + i],
                tangent = 0.5 * turned * frequency,
                sine = (tangent + tangent) / T.MultiplyAdd(tangent, tangent, 1.0),
                cosine = 1.0 - tangent * sine,
                squares = 0.0;
            for (int at = i, end = graph.Fields * stride; at < end; at += stride)
            {
                T x = block[own.Position + at],
                    v = T.MultiplyAdd(kick, block[own.Slope + at], block[own.Heading + at]);
                squares += T.MultiplyAdd(x, x, T.MultiplyAdd(v, v, -2.0));
                (block[own.Position + at], block[own.Heading + at]) = (
                    T.MultiplyAdd(cosine, x, sine * v),
                    T.MultiplyAdd(cosine, v, -sine * x)
                );
            }

            energy += T.IfLess(0.0, frequency, 0.5 * squares, 0.0);
        }

        return energy;
    }
}
