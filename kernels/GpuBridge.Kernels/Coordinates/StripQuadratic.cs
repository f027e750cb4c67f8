namespace GpuBridge.Kernels;

/// <summary>What the stages that go along the columns share. It comes first in their layouts.</summary>
internal struct StripLayout
{
    public required ColumnLayout Columns;

    /// <summary>An array of <see cref="Strip"/> that covers the coefficients.</summary>
    public required Entry Strips;
    public required int Count;

    /// <summary>1 if the loss is ‖η‖²/2, else 0.</summary>
    public required int Exact;

    /// <summary>Each strip's matrix of curvatures; and each coefficient's value at which a loss that is not exact gives its slope.</summary>
    public required Constant Curvatures,
        Centres;

    /// <summary>What makes the rows' loss the model's.</summary>
    public required Constant LossShift;

    /// <summary>The chain's η and the model's loss there. They last from stage to stage, and are made anew for each draw.</summary>
    public required Slot Eta,
        Loss;

    /// <summary>Of the open strip: the factors of a product, the inner products, and four uniform numbers for each coefficient.</summary>
    public required Slot Factors,
        Products,
        Uniforms;

    /// <summary>The tally of the squares of a sweep's errors in that change.</summary>
    public required Slot Errors;
}

/// <summary>What the moves in an open strip keep near.</summary>
internal static class Opened
{
    /// <summary>The coefficients, the quadratic's gradient there, and by how much the quadratic has changed.</summary>
    public const Near Value = 0,
        Gradient = Value + Strip.Width,
        Change = Gradient + Strip.Width;

    /// <summary>A lattice's running sums of the weights under its second prior.</summary>
    public const Near Sums = Change + 1;
}

/// <summary>
/// The loss as a quadratic in one strip's coefficients, under which they move for a few multiply-adds each. Where it only stands in for the
/// loss it must not depend on them, so its slopes are taken with them at their centres. The state is the current position.
/// </summary>
internal static class StripQuadratic<T, TBlock, TColumns, TTerms>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TColumns : struct, IColumns<T, TBlock>
    where TTerms : struct, IRowTerms<T, TBlock>
{
    /// <summary>Fills the values. The team is in step before and after.</summary>
    [MethodImpl(Optimized)]
    public static void Open(TBlock block, in StripLayout own, Strip strip)
    {
        for (int c = block.Rank; c < Strip.Width; c += block.Size)
        {
            int j = strip.Column<T, TBlock>(block, c);
            T value = block[block.Model().Current.Position + j];
            (block[Opened.Value + c], block[Opened.Gradient + c]) = (value, 0.0);
            block[own.Factors + c] = c < strip.Count ? block.Constant(own.Centres + j) - value : 0.0;
        }

        block.Sync();
    }

    /// <summary>Then fills the gradient.</summary>
    [MethodImpl(Optimized)]
    public static void Expand(TBlock block, in StripLayout own, Strip strip, Constant curvatures)
    {
        ref readonly var rows = ref own.Columns.Rows;
        if (own.Exact == 0)
        {
            TColumns.Add(block, own.Columns, strip, own.Factors, own.Eta, rows.Eta);
            TTerms.Evaluate(block, rows, 0, rows.Rows, false);
            block.Sync();
        }

        TColumns.Dots(block, own.Columns, strip, own.Exact == 0 ? rows.Slopes : own.Eta, own.Products);
        for (int c = block.Rank; c < strip.Count; c += block.Size)
        {
            T slope = block[own.Products + c];
            for (int k = 0, end = own.Exact == 0 ? strip.Count : 0; k < end; k++)
            {
                slope -= block.Constant(curvatures + c * Strip.Width + k) * block[own.Factors + k];
            }

            block[Opened.Gradient + c] = slope;
        }

        if (block.Rank == 0)
        {
            block[Opened.Change] = 0.0;
        }

        block.Sync();
    }

    /// <summary>Returns the loss at the new values, and gives how far it lies above the quadratic's. <see cref="Take"/> must follow.</summary>
    [MethodImpl(Optimized)]
    public static T Close(TBlock block, in StripLayout own, Strip strip, out T error)
    {
        block.Sync();
        for (int c = block.Rank; c < strip.Count; c += block.Size)
        {
            block[own.Factors + c] = block[Opened.Value + c] - block[block.Model().Current.Position + strip.Column<T, TBlock>(block, c)];
        }

        block.Sync();
        ref readonly var rows = ref own.Columns.Rows;
        T expected = block[own.Loss] + block[Opened.Change],
            loss = expected;
        TColumns.Add(block, own.Columns, strip, own.Factors, own.Eta, own.Exact == 0 ? rows.Eta : own.Eta);
        if (own.Exact == 0)
        {
            loss = StripLoss<T, TBlock, TTerms>.Evaluate(block, own);
        }

        error = loss - expected;
        return loss;
    }

    /// <summary>Takes the new values in the chains for which a &lt; b. Under an exact quadratic that must be all.</summary>
    [MethodImpl(Optimized)]
    public static void Take(TBlock block, in StripLayout own, Strip strip, T loss, T a, T b)
    {
        for (int c = block.Rank; c < strip.Count; c += block.Size)
        {
            Slot position = block.Model().Current.Position + strip.Column<T, TBlock>(block, c);
            block[position] = T.IfLess(a, b, block[Opened.Value + c], block[position]);
        }

        Vectors<T, TBlock>.CopyIfLess(block, a, b, own.Columns.Rows.Eta, own.Eta, own.Exact == 0 ? own.Columns.Rows.Rows : 0);
        if (block.Rank == 0)
        {
            block[own.Loss] = T.IfLess(a, b, loss, block[own.Loss]);
        }

        block.Sync();
    }
}

/// <summary>The model's loss at the rows' η, for every member.</summary>
internal static class StripLoss<T, TBlock, TTerms>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TTerms : struct, IRowTerms<T, TBlock>
{
    [MethodImpl(Inline)]
    public static T Evaluate(TBlock block, in StripLayout own) =>
        block.Sum(TTerms.Evaluate(block, own.Columns.Rows, 0, own.Columns.Rows.Rows, true).Value) + block.Constant(own.LossShift);
}

/// <summary>What the first member of a team does with an open strip.</summary>
internal static class OpenStrip<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Chains in groups of 2 to this power, which the widest lane holds, share the direction of a pass.</summary>
    private const int DirectionShift = 5;

    /// <summary>1 or 0, at random. A sequence of moves is reversible only if it runs backwards as often as forwards.</summary>
    [MethodImpl(Inline)]
    public static int Backwards(TBlock block, Moment moment, Purpose purpose) =>
        (int)(Threefry.Words<ScalarWord>(Variates<T, TBlock>.At(block, moment, purpose, 0, block.Chain >> DirectionShift)).A.Value & 1);

    /// <summary>The n-th of so many in that direction.</summary>
    [MethodImpl(Inline)]
    public static int Turned(int n, int count, int backwards) => n + backwards * (count - 1 - 2 * n);

    /// <summary>Draws the uniform numbers of some moves. The team is in step afterwards.</summary>
    [MethodImpl(Optimized)]
    public static void Draw(TBlock block, in StripLayout own, Moment moment, Purpose purpose, int first, int count)
    {
        for (int c = block.Rank; c < count; c += block.Size)
        {
            Variates<T, TBlock>.FillUniform(block, moment, purpose, first + c, own.Uniforms + 4 * c);
        }

        block.Sync();
    }

    /// <summary>Gives a coefficient a new value, and brings the quadratic up to date.</summary>
    [MethodImpl(Optimized)]
    public static void Move(TBlock block, Constant curvatures, int count, int c, T value)
    {
        Constant row = curvatures + c * Strip.Width;
        T delta = value - block[Opened.Value + c];
        block[Opened.Value + c] = value;
        block[Opened.Change] += delta * T.MultiplyAdd(0.5 * block.Constant(row + c), delta, block[Opened.Gradient + c]);
        for (int k = 0; k < count; k += 4)
        {
            Near at = Opened.Gradient + k;
            T first = block[at, 0],
                second = block[at, 1],
                third = block[at, 2],
                fourth = block[at, 3];
            Product<T, TBlock>.Add(block, delta, row, k, ref first, ref second, ref third, ref fourth);
            (block[at, 0], block[at, 1], block[at, 2], block[at, 3]) = (first, second, third, fourth);
        }
    }
}
