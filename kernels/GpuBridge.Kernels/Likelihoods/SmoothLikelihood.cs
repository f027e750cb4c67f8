namespace GpuBridge.Kernels;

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
                block[block.Integer(Slot.Slope) + j] = 0.0;
            }

            value = TModel.Evaluate<T, Point>(point) - block.Constant(Known.ReferenceLoss);
        }

        return new(value, 0.0, 0.0);
    }

    private readonly struct Point(TBlock block) : IModelPoint<T>
    {
        private readonly int values = block.Integer(Slot.Deviation),
            slopes = block.Integer(Slot.Slope),
            data = block.Integer(Slot.RowData);

        public int Dimension => block.Integer(Slot.Coefficients);

        public int DataLength => block.Integer(Slot.Observations);

        public T this[int j]
        {
            [MethodImpl(Inline)]
            get => block[values + j];
        }

        [MethodImpl(Inline)]
        public T Data(int index) => block.Constant(data + index);

        [MethodImpl(Inline)]
        public void AddGradient(int j, T value)
        {
            var rows = block;
            rows[slopes + j] += value;
        }
    }
}
