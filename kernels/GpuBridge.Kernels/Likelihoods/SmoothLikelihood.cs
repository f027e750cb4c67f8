namespace GpuBridge.Kernels;

internal struct SmoothLayout
{
    public required Constant Data;
    public required int DataLength;
}

/// <summary>A user's <see cref="ISmoothModel"/>, run by the team's first member. The reference point is zero.</summary>
internal readonly struct SmoothLikelihood<T, TBlock, TModel> : ILikelihood<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TModel : struct, ISmoothModel
{
    [MethodImpl(Optimized)]
    public static Loss<T> Evaluate(TBlock block, bool withLoss)
    {
        T value = 0.0;
        if (block.Rank == 0)
        {
            var point = new Point(block);
            for (int j = 0; j < point.Dimension; j++)
            {
                block[block.Model().Slope + j] = 0.0;
            }

            value = TModel.Evaluate<T, Point>(point) - block.Constant(block.Model().ReferenceLoss);
        }

        return new(value, 0.0, 0.0);
    }

    private readonly struct Point(TBlock block) : IModelPoint<T>
    {
        private readonly Slot values = block.Model().Deviation,
            slopes = block.Model().Slope;
        private readonly SmoothLayout own = block.Table(block.Model().Likelihood).As<SmoothLayout>();

        public int Dimension => block.Model().Coefficients;

        public int DataLength => own.DataLength;

        public T this[int j]
        {
            [MethodImpl(Inline)]
            get => block[values + j];
        }

        [MethodImpl(Inline)]
        public T Data(int index) => block.Constant(own.Data + index);

        [MethodImpl(Inline)]
        public void AddGradient(int j, T value)
        {
            var slots = block;
            slots[slopes + j] += value;
        }
    }
}
