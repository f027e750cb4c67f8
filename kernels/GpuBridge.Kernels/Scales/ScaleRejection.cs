namespace GpuBridge.Kernels;

/// <summary>
/// Repeats <see cref="ScaleTries{T, TBlock}"/> until every scale has passed. A lane waits for its unluckiest chain, so each chain packs the
/// coefficients that it still needs to the front of a batch. A try's random numbers follow its coefficient, so packing changes no draw.
/// </summary>
internal static class ScaleRejection<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>A sampled q can round to 2, where the formulas divide by 1 − α.</summary>
    public const double LargestIndex = 1 - 1e-6;

    /// <summary>A γ of 2 to this power is as good as none, and unlike zero has a logarithm.</summary>
    private const double Log2Untilted = -40;

    /// <summary>A try passes about half the time at the worst, so only a chain whose state is not a number uses all of these.</summary>
    private const int MostTries = 128;

    /// <summary>A larger batch wastes fewer tries, but packing it takes longer.</summary>
    private const int Batch = 16;

    [MethodImpl(Optimized)]
    public static void Run(TBlock block, in ScaleDrawLayout own, in PriorLayout prior, Moment moment)
    {
        int count = prior.End;
        T alpha = T.Min(0.5 * block[prior.Shape.Value], LargestIndex);
        Slot tries = own.Tries + block.Rank * Try.Length;
        for (int first = prior.From(block.Rank, block.Size); first < count; first += Batch * block.Size)
        {
            int length = ILGPU.IntrinsicMath.Min(count - first, Batch * block.Size);
            T open = Prepare(block, own, prior, tries, first, length);
            for (int n = 0; n < MostTries & T.AnyLess(0.5, open); n++)
            {
                Slot end = Pack(block, own.Stream, moment, tries, first, length, n, open);
                ScaleTries<T, TBlock>.Run(block, tries, end, alpha);
                open = Unpack(block, own, tries, end, first, length, n);
            }

            Finish(block, own, prior, tries, first, length, alpha);
        }
    }

    /// <summary>Returns the number of coefficients. One that still needs its scale has a negative angle.</summary>
    [MethodImpl(Optimized)]
    private static T Prepare(TBlock block, in ScaleDrawLayout own, in PriorLayout prior, Slot tries, int first, int length)
    {
        ref readonly var model = ref block.Model();
        T q = block[prior.Shape.Value],
            log2Unit = block[prior.LogUnit] * Log2E,
            open = 0.0;
        for (int j = 0; j < length; j += block.Size)
        {
            Slot at = tries + j * Try.Length;
            T size = T.Abs(block[model.Proposed.Coefficient + (first + j)]);
            block[at, Try.OwnGamma] = T.Exp2(T.IfLess(0.0, size, T.Max(q * (T.Log2(size) - log2Unit), Log2Untilted), Log2Untilted));
            block[at, Try.Ahead] = open;
            block[own.Angle + (first + j)] = -1.0;
            open += 1.0;
        }

        return open;
    }

    /// <summary>
    /// Gives each chain's k-th try the γ and the random numbers of its k-th open coefficient, which is the last with at most k ahead of it.
    /// Returns the end of the tries. In the first round each is its own coefficient's.
    /// </summary>
    [MethodImpl(Optimized)]
    private static Slot Pack(TBlock block, Purpose stream, Moment moment, Slot tries, int first, int length, int round, T open)
    {
        int stride = block.Size * Try.Length;
        Slot at = tries,
            end = tries + length * Try.Length;
        T bound = 0.5,
            step = T.FromSingle(block.Size * MostTries);
        for (int j = first; T.AnyLess(bound, open); j += block.Size, at += stride, bound += 1.0)
        {
            T gamma = block[at, Try.OwnGamma],
                offset = 0.0;
            for (Slot later = round == 0 ? end : at + stride; later < end; later += stride)
            {
                T ahead = block[later, Try.Ahead];
                gamma = T.IfLess(ahead, bound, block[later, Try.OwnGamma], gamma);
                offset = T.IfLess(ahead, bound, offset + step, offset);
            }

            block[at, Try.Gamma] = gamma;
            Variates<T, TBlock>.FillUniform(block, moment, stream, j * MostTries + round, offset, at + Try.Uniforms);
        }

        return at;
    }

    /// <summary>Gives each open coefficient its try, with log r in the precision's slot. Returns how many are open still.</summary>
    [MethodImpl(Optimized)]
    private static T Unpack(TBlock block, in ScaleDrawLayout own, Slot tries, Slot end, int first, int length, int round)
    {
        int stride = block.Size * Try.Length;
        T open = 0.0;
        for (int j = 0; j < length; j += block.Size)
        {
            Slot at = tries + j * Try.Length;
            T was = block[own.Angle + (first + j)],
                ahead = block[at, Try.Ahead];
            block[at, Try.Ahead] = open;
            if (T.AnyLess(was, 0.0))
            {
                Slot from = round == 0 ? at : tries;
                T logRatio = block[from, Try.LogRatio],
                    logEnergy = block[from, Try.LogEnergy],
                    angle = block[from, Try.Angle],
                    bound = 0.5;
                for (from += stride; from <= at & from < end; from += stride, bound += 1.0)
                {
                    logRatio = T.IfLess(bound, ahead, block[from, Try.LogRatio], logRatio);
                    logEnergy = T.IfLess(bound, ahead, block[from, Try.LogEnergy], logEnergy);
                    angle = T.IfLess(bound, ahead, block[from, Try.Angle], angle);
                }

                angle = T.IfLess(was, 0.0, angle, was);
                block[own.Precision + (first + j)] = T.IfLess(was, 0.0, logRatio, block[own.Precision + (first + j)]);
                block[own.LogEnergy + (first + j)] = T.IfLess(was, 0.0, logEnergy, block[own.LogEnergy + (first + j)]);
                block[own.Angle + (first + j)] = angle;
                open += T.IfLess(angle, 0.0, 1.0, 0.0);
            }
        }

        return open;
    }

    /// <summary>1/s² = 2ar/z², with z² = u² γ^(2/q).</summary>
    [MethodImpl(Optimized)]
    private static void Finish(TBlock block, in ScaleDrawLayout own, in PriorLayout prior, Slot tries, int first, int length, T alpha)
    {
        T power = 1.0 - 2.0 / block[prior.Shape.Value],
            height = Log(alpha + alpha) - 2.0 * block[prior.LogUnit],
            logBeta = Log(1.0 - alpha);
        for (int j = 0; j < length; j += block.Size)
        {
            T logGamma = Log(block[tries + j * Try.Length, Try.OwnGamma]);
            block[own.LogEnergy + (first + j)] += logGamma + logBeta;
            block[own.Precision + (first + j)] = Exp(block[own.Precision + (first + j)] + T.MultiplyAdd(power, logGamma, height));
        }
    }
}
