namespace GpuBridge.Kernels;

/// <summary>What a draw is made from.</summary>
internal struct RecordLayout
{
    /// <summary>Taken from each coefficient before it is rounded to single precision.</summary>
    public required Constant Origin;

    /// <summary>The slots of the sampled hyperparameters.</summary>
    public required Entry Reported;
    public required int ReportedCount;

    /// <summary>Divergences since the last draw, and the sum of the virial over draws.</summary>
    public required Slot Divergences,
        Virial;
}

/// <summary>
/// The last stage of a transition, then the count of transitions and any draw: the coefficients, the sampled hyperparameters, the energy
/// and the divergences.
/// </summary>
internal readonly struct Recorded<T, TBlock, TStage> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TStage : struct, IStage<T, TBlock>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        TStage.Run(block, moment);
        if (moment.LastStep == int.MaxValue)
        {
            Record(block, moment.Draw);
        }

        block.Sync();
    }

    [MethodImpl(Inline)]
    private static void Record(TBlock block, int draw)
    {
        ref readonly var model = ref block.Model();
        int count = model.Coefficients,
            reported = model.Record.ReportedCount;
        if (block.Rank == 0)
        {
            block[block.Header().Transitions] += 1.0;
        }

        if (draw < 0)
        {
            return;
        }

        for (int j = block.Rank; j < count; j += block.Size)
        {
            block.Record(draw, j, block[model.Current.Coefficient + j] - block.Constant(model.Record.Origin + j));
        }

        if (block.Rank == 0)
        {
            for (int k = 0; k < reported; k++)
            {
                block.Record(draw, count + k, block[(Slot)block.Table(model.Record.Reported + k)]);
            }

            block.Record(draw, count + reported, block[model.Current.Energy]);
            block.Record(draw, count + reported + 1, block[model.Record.Divergences]);
            block[model.Record.Divergences] = 0.0;
            block[model.Record.Virial] += block[model.Current.Virial];
        }
    }
}
