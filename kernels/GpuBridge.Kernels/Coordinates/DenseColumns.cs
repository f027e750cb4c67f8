namespace GpuBridge.Kernels;

internal struct DenseColumnLayout
{
    /// <summary>The columns one after another, each padded with zeros to this length, a multiple of four.</summary>
    public required Constant Values;
    public required int Length;

    /// <summary>A team cuts the rows of the inner products into up to so many parts, with a strip of slots for each.</summary>
    public required int MostParts;
    public required Slot Partials;
}

internal readonly struct DenseDots(Entry storage, Strip strip, Slot vector, Slot output) : IProduct
{
    [MethodImpl(Inline)]
    public void Run<T, TBlock>(TBlock block)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T> => DenseColumns<T, TBlock>.DotsByTiles(block, storage, strip, vector, output);
}

internal readonly struct DenseSum(Entry storage, Strip strip, Slot factors, Slot from, Slot to) : IProduct
{
    [MethodImpl(Inline)]
    public void Run<T, TBlock>(TBlock block)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T> => DenseColumns<T, TBlock>.AddByTiles(block, storage, strip, factors, from, to);
}

/// <summary>Eight columns and four rows at a time: 32 multiply-adds for four loads of a lane.</summary>
internal readonly struct DenseColumns<T, TBlock> : IColumns<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    private const int Tile = PackedMatrix.Tile,
        Tiles = Strip.Width / Tile;

    [MethodImpl(Inline)]
    public static void Dots(TBlock block, in ColumnLayout own, Strip strip, Slot vector, Slot output)
    {
        block.Multiply(new DenseDots(own.Storage, strip, vector, output));
        block.Sync();
    }

    [MethodImpl(Inline)]
    public static void Add(TBlock block, in ColumnLayout own, Strip strip, Slot factors, Slot from, Slot to)
    {
        block.Multiply(new DenseSum(own.Storage, strip, factors, from, to));
        block.Sync();
    }

    [MethodImpl(Optimized)]
    public static void DotsByTiles(TBlock block, Entry storage, Strip strip, Slot vector, Slot output)
    {
        ref readonly var dense = ref block.Table(storage).As<DenseColumnLayout>();
        int parts = ILGPU.IntrinsicMath.Clamp(block.Size / Tiles, 1, dense.MostParts);
        for (int unit = block.Rank; unit < Tiles * parts; unit += block.Size)
        {
            int first = unit % Tiles * Tile,
                end = first < strip.Count ? dense.Length : 0;
            TileDots(block, new(block, dense, strip, first), vector, unit / Tiles * 4, end, 4 * parts, dense.Partials + unit * Tile);
        }

        block.Sync();
        for (int c = block.Rank; c < strip.Count; c += block.Size)
        {
            T sum = 0.0;
            for (int part = 0; part < parts; part++)
            {
                sum += block[dense.Partials + part * Strip.Width + c];
            }

            block[output + c] = sum;
        }
    }

    [MethodImpl(Optimized)]
    public static void AddByTiles(TBlock block, Entry storage, Strip strip, Slot factors, Slot from, Slot to)
    {
        ref readonly var dense = ref block.Table(storage).As<DenseColumnLayout>();
        for (int first = 0; first < strip.Count; first += Tile, from = to)
        {
            TileAdd(block, new(block, dense, strip, first), factors + first, from, to, dense.Length);
        }
    }

    [MethodImpl(Optimized)]
    private static void TileDots(TBlock block, Starts at, Slot vector, int first, int end, int stride, Slot to)
    {
        T s0 = 0.0,
            s1 = 0.0,
            s2 = 0.0,
            s3 = 0.0,
            s4 = 0.0,
            s5 = 0.0,
            s6 = 0.0,
            s7 = 0.0;
        for (int i = first; i < end; i += stride)
        {
            T a = block[vector + i, 0],
                b = block[vector + i, 1],
                c = block[vector + i, 2],
                d = block[vector + i, 3];
            s0 = Dot(block, at.A, i, a, b, c, d, s0);
            s1 = Dot(block, at.B, i, a, b, c, d, s1);
            s2 = Dot(block, at.C, i, a, b, c, d, s2);
            s3 = Dot(block, at.D, i, a, b, c, d, s3);
            s4 = Dot(block, at.E, i, a, b, c, d, s4);
            s5 = Dot(block, at.F, i, a, b, c, d, s5);
            s6 = Dot(block, at.G, i, a, b, c, d, s6);
            s7 = Dot(block, at.H, i, a, b, c, d, s7);
        }

        (block[to, 0], block[to, 1], block[to, 2], block[to, 3]) = (s0, s1, s2, s3);
        (block[to, 4], block[to, 5], block[to, 6], block[to, 7]) = (s4, s5, s6, s7);
    }

    /// <summary>A member takes the same rows for every tile, so no sync need come between them.</summary>
    [MethodImpl(Optimized)]
    private static void TileAdd(TBlock block, Starts at, Slot factors, Slot from, Slot to, int end)
    {
        T f0 = block[factors, 0],
            f1 = block[factors, 1],
            f2 = block[factors, 2],
            f3 = block[factors, 3];
        T f4 = block[factors, 4],
            f5 = block[factors, 5],
            f6 = block[factors, 6],
            f7 = block[factors, 7];
        for (int i = 4 * block.Rank; i < end; i += 4 * block.Size)
        {
            T a = block[from + i, 0],
                b = block[from + i, 1],
                c = block[from + i, 2],
                d = block[from + i, 3];
            Product<T, TBlock>.Add(block, f0, at.A, i, ref a, ref b, ref c, ref d);
            Product<T, TBlock>.Add(block, f1, at.B, i, ref a, ref b, ref c, ref d);
            Product<T, TBlock>.Add(block, f2, at.C, i, ref a, ref b, ref c, ref d);
            Product<T, TBlock>.Add(block, f3, at.D, i, ref a, ref b, ref c, ref d);
            Product<T, TBlock>.Add(block, f4, at.E, i, ref a, ref b, ref c, ref d);
            Product<T, TBlock>.Add(block, f5, at.F, i, ref a, ref b, ref c, ref d);
            Product<T, TBlock>.Add(block, f6, at.G, i, ref a, ref b, ref c, ref d);
            Product<T, TBlock>.Add(block, f7, at.H, i, ref a, ref b, ref c, ref d);
            (block[to + i, 0], block[to + i, 1], block[to + i, 2], block[to + i, 3]) = (a, b, c, d);
        }
    }

    [MethodImpl(Inline)]
    private static T Dot(TBlock block, Constant at, int i, T a, T b, T c, T d, T sum)
    {
        block.Constants(at, i, out T first, out T second, out T third, out T fourth);
        return T.MultiplyAdd(fourth, d, T.MultiplyAdd(third, c, T.MultiplyAdd(second, b, T.MultiplyAdd(first, a, sum))));
    }

    /// <summary>Where the columns of a tile begin.</summary>
    private readonly struct Starts
    {
        public readonly Constant A,
            B,
            C,
            D,
            E,
            F,
            G,
            H;

        [MethodImpl(Optimized)]
        public Starts(TBlock block, in DenseColumnLayout dense, Strip strip, int first)
        {
            (A, B) = (Of(block, dense, strip, first), Of(block, dense, strip, first + 1));
            (C, D) = (Of(block, dense, strip, first + 2), Of(block, dense, strip, first + 3));
            (E, F) = (Of(block, dense, strip, first + 4), Of(block, dense, strip, first + 5));
            (G, H) = (Of(block, dense, strip, first + 6), Of(block, dense, strip, first + 7));
        }

        [MethodImpl(Inline)]
        private static Constant Of(TBlock block, in DenseColumnLayout dense, Strip strip, int index) =>
            dense.Values + strip.Column<T, TBlock>(block, index) * dense.Length;
    }
}
