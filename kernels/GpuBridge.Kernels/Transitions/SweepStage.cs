namespace GpuBridge.Kernels;

/// <summary>The kinds of move in a sweep.</summary>
internal enum SweepMove
{
    /// <summary>Redraws one coefficient.</summary>
    Single,

    /// <summary>Redraws one coefficient while its partners, whose columns together are nearly its own, make up for it.</summary>
    Shear,

    /// <summary>Exchanges two correlated coefficients, which leaves the prior as it was.</summary>
    Swap,

    /// <summary>Draws an unpenalized coordinate from its normal conditional.</summary>
    Free,
}

/// <summary>A move, and the slots of the proposal that it changes: its own coefficient's, and an array of its partners'.</summary>
internal struct SweepEntry
{
    public required SweepMove Kind;
    public required Slot First;

    /// <summary>Its own coefficient, and the number of the prior that this shares with its partners.</summary>
    public required int Index,
        Prior;

    public required Entry Partners;
    public required int PartnerCount;
}

internal struct SweepLayout
{
    /// <summary>An array of <see cref="SweepEntry"/>, and each one's <see cref="MoveData"/>.</summary>
    public required Entry Moves;
    public required Constant Data;

    /// <summary>How many of them are made; the knobs after it hold their numbers.</summary>
    public required Knob Chosen;

    /// <summary>1 if the quadratic is only an approximation, else 0.</summary>
    public required int Surrogate;

    /// <summary>R, and its rows in whole tiles.</summary>
    public required Constant Factor;
    public required int FactorRows;

    /// <summary>Rd.</summary>
    public required Slot Residual;

    /// <summary>The tally of the share of moves that took effect, and the count of sweeps that changed a penalized coefficient.</summary>
    public required Slot Acceptance,
        Accepted;
    public required Purpose Proposals,
        Decision;
}

/// <summary>A move's constants. It changes z by δ·v, with v = 1 for its own coefficient and minus a ratio for each partner.</summary>
internal static class MoveData
{
    public const int MostPartners = 6;

    /// <summary>b′v and v′R′Rv, where b′d + ‖Rd‖²/2 is the likelihood's quadratic; then the ratios, and the image Rv.</summary>
    public const int Linear = 0,
        Curvature = 1,
        Ratios = 2,
        Image = Ratios + MostPartners;
}

/// <summary>
/// Metropolis moves along single coefficients and ridges of a few, which hop between the prior's spike and the likelihood's slab.
/// They see the likelihood as a quadratic. Where that is an approximation, the sweep runs forwards and back, which makes it
/// reversible, and one accept step on the true likelihood follows (Liu's surrogate transitions).
/// </summary>
internal readonly struct SweepStage<T, TBlock, TForm, TLikelihood> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TForm : struct, IForm<T, TBlock>
    where TLikelihood : struct, ILikelihood<T, TBlock>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        ref readonly var model = ref block.Model();
        ref readonly var own = ref block.Own(moment).As<SweepLayout>();
        int moves = (int)block.Tuning(own.Chosen),
            surrogate = own.Surrogate;
        if (moves == 0)
        {
            return;
        }

        Begin(block, own);
        T change = 0.0,
            moved = 0.0;
        int tried = 0;
        for (int n = 0; n < moves << surrogate; n++)
        {
            int move = (int)block.Tuning(own.Chosen + 1 + ILGPU.IntrinsicMath.Min(n, 2 * moves - 1 - n));
            Constant data = own.Data + move * (MoveData.Image + own.FactorRows);
            T delta = block.Total(Residuals<T, TBlock>.Dot(block, data + MoveData.Image, own.Residual, own.FactorRows));
            if (block.Rank == 0)
            {
                ref readonly var entry = ref block.Table(own.Moves + move * Layouts.Size<SweepEntry>()).As<SweepEntry>();
                delta = Move(
                    block,
                    entry,
                    data,
                    delta,
                    Variates<T, TBlock>.Uniforms(block, moment, own.Proposals, n),
                    ref change,
                    ref moved
                );
                tried += entry.Kind == SweepMove.Free ? 0 : 1;
            }

            Residuals<T, TBlock>.Add(block, block.Share(delta), data + MoveData.Image, own.Residual, own.FactorRows);
        }

        change = block.Sum(change);
        Density<T, TBlock, TForm, TLikelihood>.Place(block);
        Density<T, TBlock, TForm, TLikelihood>.Evaluate(block);
        T error = block[model.Hyper.Sigma.Factor] * (block[model.Proposed.Loss] - block[model.Current.Loss]) - change;

        // An exact quadratic always passes, unless the new state is not a number.
        T logRatio = T.IfLess(T.Abs(block[model.Proposed.Potential]), 1e30, -error * T.FromSingle(surrogate), -1e30);
        T logUniform = Log(Variates<T, TBlock>.Uniforms(block, moment, own.Decision, 0).A) - 1e-30;
        if (block.Rank == 0)
        {
            moved = T.IfLess(logUniform, logRatio, moved, 0.0);
            block[own.Acceptance] += moved / T.FromSingle(ILGPU.IntrinsicMath.Max(tried, 1));
            block[own.Accepted] += T.Min(moved, 1.0);
        }

        Metropolis<T, TBlock>.Accept(block, logUniform, logRatio);
    }

    /// <summary>Copies the state to the proposal, and forms Rd.</summary>
    [MethodImpl(Optimized)]
    private static void Begin(TBlock block, in SweepLayout own)
    {
        ref readonly var model = ref block.Model();
        int penalized = model.Penalized,
            count = model.Coefficients;
        Vectors<T, TBlock>.Copy(block, model.Current.Position, model.Proposed.Position, model.Dimension);
        Vectors<T, TBlock>.Copy(block, model.Current.Position + penalized, model.Deviation + penalized, count - penalized);
        for (int j = block.Rank; j < penalized; j += block.Size)
        {
            T z = block[model.Current.Coefficient + j];
            block[model.Proposed.Coefficient + j] = z;
            block[model.Deviation + j] = z - block.Constant(model.Reference + j);
        }

        block.Sync();
        Product<T, TBlock>.Run(block, own.Factor, own.FactorRows, count, model.Deviation, own.Residual, false);
        block.Sync();
        Residuals<T, TBlock>.Fetch(block, own.Residual, own.FactorRows);
    }

    /// <summary>
    /// The first member makes a move, given the product of its image and the residuals. It counts the move unless that cannot fail, adds up
    /// the change in the quadratic, and returns δ.
    /// </summary>
    [MethodImpl(Optimized)]
    private static T Move(TBlock block, in SweepEntry entry, Constant data, T product, Four<T> uniforms, ref T changed, ref T moved)
    {
        ref readonly var model = ref block.Model();
        T z = block[entry.First],
            slope = block[model.Hyper.Sigma.Factor] * (block.Constant(data, MoveData.Linear) + product);
        T curvature = block[model.Hyper.Sigma.Factor] * block.Constant(data, MoveData.Curvature);

        T allSlope = slope,
            allCurvature = curvature;
        if (model.Normal.Count > 0)
        {
            AddNormal(block, entry, data, ref allSlope, ref allCurvature);
        }

        T proposed = Propose(block, entry, data, allSlope, allCurvature, uniforms, out T logRatio);
        T delta = proposed - z,
            change = delta * T.MultiplyAdd(curvature * 0.5, delta, slope),
            logUniform = Log(uniforms.D);
        logRatio -= delta * T.MultiplyAdd(allCurvature * 0.5, delta, allSlope);
        if (entry.Kind != SweepMove.Free)
        {
            moved += T.IfLess(logUniform, logRatio, 1.0, 0.0);
        }

        for (int k = 0; k < entry.PartnerCount; k++)
        {
            var partner = (Slot)block.Table(entry.Partners + k);
            T ratio = block.Constant(data + MoveData.Ratios + k),
                next = entry.Kind == SweepMove.Swap ? ratio * z : block[partner] - ratio * delta;
            block[partner] = T.IfLess(logUniform, logRatio, next, block[partner]);
        }

        block[entry.First] = T.IfLess(logUniform, logRatio, proposed, z);
        changed += T.IfLess(logUniform, logRatio, change, 0.0);
        return T.IfLess(logUniform, logRatio, delta, 0.0);
    }

    /// <summary>The prior's normal factors along the move. A partner is of the same block, and so has the slab that the move's own coefficient has.</summary>
    [MethodImpl(Optimized)]
    private static void AddNormal(TBlock block, in SweepEntry entry, Constant data, ref T slope, ref T curvature)
    {
        T along = NormalFactors<T, TBlock>.Distance(block, entry.Index),
            length = 1.0;
        for (int k = 0; k < entry.PartnerCount; k++)
        {
            T ratio = block.Constant(data + MoveData.Ratios + k);
            along -= ratio * block[(Slot)block.Table(entry.Partners + k)];
            length += ratio * ratio;
        }

        slope += NormalFactors<T, TBlock>.Precision(block, entry.Index) * along;
        curvature += NormalFactors<T, TBlock>.Precision(block, entry.Index) * length;
    }

    /// <summary>The move's proposal, and its log ratio but for the quadratic, which has this slope and curvature along the move.</summary>
    [MethodImpl(Optimized)]
    private static T Propose(TBlock block, in SweepEntry entry, Constant data, T slope, T curvature, Four<T> uniforms, out T logRatio)
    {
        T z = block[entry.First];
        if (entry.Kind == SweepMove.Swap)
        {
            logRatio = 0.0;
            return block.Constant(data, MoveData.Ratios) * block[(Slot)block.Table(entry.Partners)];
        }

        if (entry.Kind == SweepMove.Free)
        {
            // A Gibbs step: the ratio passes any uniform number.
            logRatio = 1e30;
            return z - slope / curvature + Variates<T, TBlock>.Normal(uniforms.A, uniforms.B) / T.Sqrt(curvature);
        }

        ref readonly var prior = ref block.Prior(entry.Prior);
        T proposed = SpikeSlabProposal<T, TBlock>.Draw(block, prior, z, slope, curvature, 0.5, uniforms, out logRatio);
        for (int k = 0; k < entry.PartnerCount; k++)
        {
            T partner = block[(Slot)block.Table(entry.Partners + k)],
                next = partner - block.Constant(data + MoveData.Ratios + k) * (proposed - z);
            logRatio += ExponentialPower<T, TBlock>.Relief(block, prior, partner, next);
        }

        return proposed;
    }
}
