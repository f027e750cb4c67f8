namespace GpuBridge.Kernels;

internal struct CoordinateLayout
{
    /// <summary>A listed strip has so many rounds of shears a visit, each with another partner for every column.</summary>
    public const int ShearRounds = 2;

    public required StripLayout Shared;

    /// <summary>The number of listed strips: of linked columns, or of one that walks. Their knobs follow, and their curvatures follow the other strips'.</summary>
    public required Knob Linked;

    /// <summary>1 if no other move changes the coefficients, so that η lasts through a draw; else 0.</summary>
    public required int Alone;

    /// <summary>The tally of the share of strips that were accepted, and their count.</summary>
    public required Slot Acceptance,
        Accepted;
    public required Purpose Direction,
        Proposals,
        Decision;
}

/// <summary>
/// Redraws every coefficient, from the prior's spike or from its conditional likelihood, for 2np multiply-adds and with no factor. In strips
/// of linked columns an effect also passes between any two. A launch may run only a range of the strips.
/// </summary>
internal readonly struct CoordinateStage<T, TBlock, TColumns, TTerms> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TColumns : struct, IColumns<T, TBlock>
    where TTerms : struct, IRowTerms<T, TBlock>
{
    /// <summary>More counters than a strip's rounds use.</summary>
    private const int Counters = Strip.Width * Strip.Width;

    /// <summary>A larger error rejects a strip all the same, and is tallied as this.</summary>
    private const double LargestError = 2;

    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        ref readonly var own = ref block.Own(moment).As<CoordinateLayout>();
        ref readonly var shared = ref own.Shared;
        if (moment.FirstStep == 0 & moment.Repeat * own.Alone == 0)
        {
            Predict(block, shared);
        }

        int strips = shared.Count + (int)block.Tuning(own.Linked),
            backwards = OpenStrip<T, TBlock>.Backwards(block, moment, own.Direction);
        for (int n = moment.FirstStep; n < ILGPU.IntrinsicMath.Min(strips, moment.LastStep); n++)
        {
            var strip = StripAt(block, own, n);
            Constant curvatures = shared.Curvatures + n * Strip.Width * Strip.Width;
            StripQuadratic<T, TBlock, TColumns, TTerms>.Open(block, shared, strip);
            var uniforms = Variates<T, TBlock>.Uniforms(block, moment, own.Decision, n);
            if (n < shared.Count | strip.Count > 1)
            {
                StripQuadratic<T, TBlock, TColumns, TTerms>.Expand(block, shared, strip, curvatures);
                Sweep(block, own, moment, strip, curvatures, n, backwards);
            }
            else if (block.Rank == 0)
            {
                StripMoves<T, TBlock>.Walk(block, shared, strip, curvatures, uniforms);
            }

            T loss = StripQuadratic<T, TBlock, TColumns, TTerms>.Close(block, shared, strip, out T error),
                logRatio = -block[block.Model().Hyper.Sigma.Factor] * error,
                logUniform = Log(uniforms.D) - 1e-30;
            if (block.Rank == 0 & n < shared.Count)
            {
                block[shared.Errors] += T.IfLess(T.Abs(logRatio), LargestError, logRatio * logRatio, LargestError * LargestError);
                block[own.Acceptance] += Metropolis<T, TBlock>.Probability(logRatio) / T.FromSingle(shared.Count);
                block[own.Accepted] += T.IfLess(logUniform, logRatio, 1.0, 0.0) / T.FromSingle(shared.Count);
            }

            StripQuadratic<T, TBlock, TColumns, TTerms>.Take(block, shared, strip, loss, logUniform, logRatio);
        }
    }

    /// <summary>First each coefficient alone. In a strip of linked columns, swaps at every distance follow, and then shears.</summary>
    [MethodImpl(Optimized)]
    private static void Sweep(TBlock block, in CoordinateLayout own, Moment moment, Strip strip, Constant curvatures, int n, int backwards)
    {
        ref readonly var shared = ref own.Shared;
        int swaps = n < shared.Count ? 0 : strip.Count / 2,
            rounds = n < shared.Count ? 1 : 1 + swaps + CoordinateLayout.ShearRounds;
        for (int done = 0; done < rounds; done++)
        {
            int round = OpenStrip<T, TBlock>.Turned(done, rounds, backwards),
                swapping = round > 0 & round <= swaps ? 1 : 0,
                turn =
                    (moment.Iteration % Counters * (int)block.Tuning(Knob.Repeats) + moment.Repeat) * CoordinateLayout.ShearRounds + round;
            int distance = round <= swaps ? round : 1 + turn % ILGPU.IntrinsicMath.Max(strip.Count - 1, 1);
            OpenStrip<T, TBlock>.Draw(
                block,
                shared,
                moment,
                own.Proposals,
                n * Counters + round * Strip.Width,
                (strip.Count + 3 * swapping) >> (2 * swapping)
            );
            for (int k = 0, end = block.Rank == 0 ? strip.Count : 0; k < end; k++)
            {
                int c = OpenStrip<T, TBlock>.Turned(k, strip.Count, backwards),
                    partner = c + distance < strip.Count ? c + distance : c + distance - strip.Count;
                StripMoves<T, TBlock>.Make(block, shared, strip, curvatures, c, partner, swapping != 0);
            }

            block.Sync();
        }
    }

    [MethodImpl(Inline)]
    private static Strip StripAt(TBlock block, in CoordinateLayout own, int n)
    {
        if (n < own.Shared.Count)
        {
            return block.Table(own.Shared.Strips + n * Layouts.Size<Strip>()).As<Strip>();
        }

        Knob first = own.Linked + 1 + (n - own.Shared.Count) * Strip.Knobs;
        return new()
        {
            First = 0,
            Count = (int)block.Tuning(first),
            Prior = (int)block.Tuning(first + 1),
            List = first + 2,
        };
    }

    /// <summary>Makes η and the loss anew from the position, so that rounding does not build up.</summary>
    [MethodImpl(Optimized)]
    private static void Predict(TBlock block, in StripLayout own)
    {
        ref readonly var model = ref block.Model();
        for (int j = block.Rank; j < model.Coefficients; j += block.Size)
        {
            block[model.Deviation + j] =
                block[model.Current.Position + j] - (j < model.Penalized ? block.Constant(model.Reference + j) : 0.0);
        }

        ColumnLikelihood<T, TBlock, TColumns, TTerms>.Predict(block, own.Columns);
        Vectors<T, TBlock>.Copy(block, own.Columns.Rows.Eta, own.Eta, own.Columns.Rows.Rows);
        T loss = StripLoss<T, TBlock, TTerms>.Evaluate(block, own);
        if (block.Rank == 0)
        {
            block[own.Loss] = loss;
        }

        block.Sync();
    }
}
