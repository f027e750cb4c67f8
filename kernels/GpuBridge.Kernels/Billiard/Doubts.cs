namespace GpuBridge.Kernels;

/// <summary>
/// Which labels are believed. Moves of the hyperparameters pay the cost of each label that they miss, whether it was enforced or not, and so
/// give up some labels and take back others. Before each flight it is drawn again which are enforced: a label that is met is let go with the
/// chance e^(−cost), and the flight may then cross its walls.
/// </summary>
internal static class Doubts<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>
    /// Notes which labels the heights meet, and returns how many they miss. If they are the current state's, a label that is enforced is met,
    /// whatever rounding says.
    /// </summary>
    [MethodImpl(Optimized)]
    public static T Survey(TBlock block, in WallLayout walls, Slot met, T areCurrent)
    {
        T missed = 0.0;
        for (int label = block.Rank; label < block.Graph().Labelled; label += block.Size)
        {
            T own = T.IfLess(0.0, Walls<T, TBlock>.Margin(block, walls, label), 1.0, areCurrent * block[walls.Enforced + label]);
            block[met + label] = own;
            missed += 1.0 - own;
        }

        return block.Sum(missed);
    }

    /// <summary>Draws which of the labels that are met are enforced, before a transition's own flight or a later leg of its passage.</summary>
    [MethodImpl(Optimized)]
    public static void Enforce(TBlock block, in BilliardLayout own, Moment moment, int leg)
    {
        ref readonly var graph = ref block.Graph();
        for (int label = 4 * block.Rank; label < graph.Labelled; label += 4 * block.Size)
        {
            Variates<T, TBlock>.FillUniform(
                block,
                moment,
                own.Doubts.Releases,
                (leg * own.Walls.Stride + label) >> 2,
                own.Doubts.Chances + label
            );
        }

        block.Sync();
        T release = Exp(-T.Min(LabelLoss<T, TBlock>.Cost(block, graph.Current), 60.0));
        for (int label = block.Rank; label < graph.Labelled; label += block.Size)
        {
            block[own.Walls.Enforced + label] = T.IfLess(release, block[own.Doubts.Chances + label], block[own.Doubts.Met + label], 0.0);
        }

        block.Sync();
    }
}
