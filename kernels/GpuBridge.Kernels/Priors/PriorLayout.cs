namespace GpuBridge.Kernels;

/// <summary>A range of coefficients that share one bridge prior, with its scale and its shape.</summary>
internal struct PriorLayout
{
    public required int First,
        End;
    public required TauLayout Tau;
    public required ShapeLayout Shape;

    /// <summary>log λ^(−1/q), and log(q / Γ(1/q)).</summary>
    public required Slot LogUnit,
        LogConstant;

    /// <summary>Roughly the mean of log|z| under the prior, its standard deviation, and the inverse of that.</summary>
    public required Slot SpikeCentre,
        SpikeSpread,
        SpikePrecision;

    /// <summary>k where q is fixed at 2, 1 or ½, which is 2^(1 − k); else −1.</summary>
    public required int Halvings;

    /// <summary>The form's own layout for this range. Its vectors are indexed as the coefficients are.</summary>
    public required Entry Form;

    public readonly int Count
    {
        [MethodImpl(Inline)]
        get => End - First;
    }

    /// <summary>A member's first coefficient in the range. It takes the same ones as in a loop over all, so the two need no sync between.</summary>
    [MethodImpl(Inline)]
    public readonly int From(int rank, int size) => First + (rank + size - First % size) % size;
}

/// <summary>τ, in the unit of its block's coefficients.</summary>
internal struct TauLayout
{
    public required Slot Log,
        Value,
        Square;
    public required int Sampled;
    public required HalfStudentLayout Prior;
}

/// <summary>q, sampled as the logit of its place in a range.</summary>
internal struct ShapeLayout
{
    public required Slot Logit,
        Value;
    public required int Sampled;
    public required Constant Low,
        Range;
}

internal static class PriorLayouts
{
    [MethodImpl(Inline)]
    public static ref readonly PriorLayout Prior<TBlock>(this TBlock block, int index)
        where TBlock : struct, ITable =>
        ref block.Table(block.Model().Hyper.Priors + index * Layouts.Size<PriorLayout>()).As<PriorLayout>();

    /// <summary>The prior of coefficient j, or the last if that has none.</summary>
    [MethodImpl(Inline)]
    public static ref readonly PriorLayout PriorOf<TBlock>(this TBlock block, int j)
        where TBlock : struct, ITable
    {
        int index = 0;
        for (int k = 1; k < block.Model().Hyper.PriorCount; k++)
        {
            index += block.Prior(k).First <= j ? 1 : 0;
        }

        return ref block.Prior(index);
    }
}
