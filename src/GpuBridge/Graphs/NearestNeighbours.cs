using System.Numerics;
using System.Runtime.InteropServices;
using GpuBridge.Core;

namespace GpuBridge.Graphs;

/// <summary>
/// Nearest neighbours by comparing each row with all others, or with those of the nearest <see cref="RowCells"/>. It works in tiles,
/// so that memory stays linear in the rows.
/// </summary>
internal sealed class NearestNeighbours
{
    /// <summary>An approximate search compares each row with this many.</summary>
    public const int Compared = 20_000;

    private const int Queries = 4,
        QueryBlock = RowCells.Size,
        RecallRows = 256,
        TileBytes = 24 << 10;

    /// <summary>Squared distances this close, relatively, are equal.</summary>
    private const double Tie = 1e-9;

    /// <summary>Ties may raise a row's neighbours to this many times their number. Beyond that the earlier rows count.</summary>
    private const int MostTies = 10;

    private readonly double[][] features;
    private readonly int count,
        dimension,
        wanted,
        groups;

    /// <summary>
    /// Single-precision coordinates, as [group of one vector's rows][feature][row of the group]. They only pick candidates.
    /// </summary>
    private readonly float[] packed;

    /// <summary>The row at each place of the packed coordinates.</summary>
    private readonly int[] rows;
    private readonly RowCells? cells;

    private NearestNeighbours(double[][] features, int neighbours, bool approximate, int threads)
    {
        (this.features, count, dimension) = (features, features[0].Length, features.Length);

        // A few spare candidates let double precision settle what single precision cannot.
        wanted = Math.Min(neighbours + 4, count - 1);
        groups = (count + Width - 1) / Width;
        packed = new float[checked(groups * dimension * Width)];
        Array.Fill(packed, float.PositiveInfinity);
        double scale = 1 / features.Max(values => values.Max(Math.Abs));
        cells = approximate ? new(features, scale, threads) : null;
        rows = cells?.Rows ?? [.. Enumerable.Range(0, count)];
        for (int f = 0; f < dimension; f++)
        {
            for (int row = 0; row < count; row++)
            {
                packed[At(row) + f * Width] = (float)(features[f][rows[row]] * scale);
            }
        }
    }

    private static int Width => Vector<float>.Count;

    /// <summary>
    /// For each row, its neighbours with their squared distances, nearest first. With ties, rows as near as the last count too, so that the
    /// order of the file decides nothing.
    /// </summary>
    public static (double Square, int Row)[][] Find(
        double[][] features,
        int neighbours,
        int threads,
        CancellationToken cancellation,
        bool ties = false,
        int? compared = null
    )
    {
        var search = new NearestNeighbours(features, neighbours, features[0].Length > compared, threads);
        int blocks = (search.count + QueryBlock - 1) / QueryBlock;
        var found = new (double, int)[search.count][];
        Workers.For(
            blocks,
            threads,
            block =>
            {
                cancellation.ThrowIfCancellationRequested();
                int[] near = search.cells?.Near(block, (compared!.Value + QueryBlock - 1) / QueryBlock) ?? [.. Enumerable.Range(0, blocks)];
                foreach (var candidates in search.Search(block * QueryBlock, near))
                {
                    int query = search.rows[candidates.Query];
                    (double Square, int Row)[] Nearest(IEnumerable<int> places, int most)
                    {
                        (double Square, int Row)[] sorted =
                        [
                            .. places.Select(place => (Square(features, query, search.rows[place]), search.rows[place])).Order().Take(most),
                        ];
                        return
                        [
                            .. sorted.TakeWhile(
                                (other, k) => k < neighbours || (ties && other.Square <= sorted[neighbours - 1].Square * (1 + Tie))
                            ),
                        ];
                    }

                    var own = Nearest(candidates.Rows, search.wanted);
                    bool more = ties && own.Length == search.wanted && search.wanted < search.count - 1;
                    found[query] = more
                        ? Nearest(
                            near.SelectMany(cell => Enumerable.Range(cell * QueryBlock, QueryBlock))
                                .Where(place => place < search.count && place != candidates.Query),
                            MostTies * neighbours
                        )
                        : own;
                }
            }
        );
        return found;
    }

    /// <summary>The share of the true neighbours that were found, for some rows spread over the table.</summary>
    public static double Recall(double[][] features, (double Square, int Row)[][] found, int neighbours, int threads)
    {
        var shares = new double[Math.Min(RecallRows, found.Length)];
        Workers.For(
            shares.Length,
            threads,
            () => new double[found.Length],
            (k, squares) =>
            {
                int query = (int)((long)k * found.Length / shares.Length);
                Squares(features, query, squares);
                double last = found[query][neighbours - 1].Square * (1 + Tie);

                // The row itself is the nearest of all.
                double limit = Array.FindAll(squares, square => square <= last).Order().ElementAt(neighbours) * (1 + Tie);
                shares[k] = found[query].Take(neighbours).Average(near => near.Square <= limit ? 1.0 : 0);
            }
        );
        return shares.Average();
    }

    [MethodImpl(Optimized)]
    public static double Square(double[][] features, int a, int b)
    {
        double sum = 0;
        foreach (double[] values in features)
        {
            sum += (values[a] - values[b]) * (values[a] - values[b]);
        }

        return sum;
    }

    [MethodImpl(Optimized)]
    private static void Squares(double[][] features, int query, double[] squares)
    {
        Array.Clear(squares);
        foreach (double[] values in features)
        {
            double own = values[query];
            for (int row = 0; row < squares.Length; row++)
            {
                squares[row] += (values[row] - own) * (values[row] - own);
            }
        }
    }

    private int At(int row) => row / Width * dimension * Width + row % Width;

    private Candidates[] Search(int first, int[] near)
    {
        // The last block repeats its final row, to keep whole sets of queries.
        var lists = Enumerable.Range(first, QueryBlock).Select(row => new Candidates(Math.Min(row, count - 1), wanted)).ToArray();
        var queries = new float[QueryBlock * dimension];
        for (int i = 0; i < queries.Length; i++)
        {
            queries[i] = packed[At(lists[i / (Queries * dimension) * Queries + i % Queries].Query) + i / Queries % dimension * Width];
        }

        int tile = Math.Max(1, TileBytes / (dimension * Width * sizeof(float)));
        foreach (int cell in near)
        {
            for (int group = cell * QueryBlock / Width, end = Math.Min(groups, group + QueryBlock / Width); group < end; group += tile)
            {
                for (int query = 0; query < QueryBlock; query += Queries)
                {
                    Compare(
                        queries.AsSpan(query * dimension, Queries * dimension),
                        lists.AsSpan(query, Queries),
                        group,
                        Math.Min(end, group + tile)
                    );
                }
            }
        }

        return lists;
    }

    [MethodImpl(Optimized)]
    private void Compare(ReadOnlySpan<float> queries, Span<Candidates> lists, int firstGroup, int lastGroup)
    {
        var all = MemoryMarshal.Cast<float, Vector<float>>(packed.AsSpan());
        for (int group = firstGroup; group < lastGroup; group++)
        {
            Vector<float> a = default,
                b = default,
                c = default,
                d = default;
            ref float query = ref MemoryMarshal.GetReference(queries);
            foreach (var x in all.Slice(group * dimension, dimension))
            {
                Vector<float> da = x - new Vector<float>(query),
                    db = x - new Vector<float>(Unsafe.Add(ref query, 1));
                Vector<float> dc = x - new Vector<float>(Unsafe.Add(ref query, 2)),
                    dd = x - new Vector<float>(Unsafe.Add(ref query, 3));
                (a, b) = (Vector.MultiplyAddEstimate(da, da, a), Vector.MultiplyAddEstimate(db, db, b));
                (c, d) = (Vector.MultiplyAddEstimate(dc, dc, c), Vector.MultiplyAddEstimate(dd, dd, d));
                query = ref Unsafe.Add(ref query, Queries);
            }

            lists[0].Offer(a, group * Width);
            lists[1].Offer(b, group * Width);
            lists[2].Offer(c, group * Width);
            lists[3].Offer(d, group * Width);
        }
    }

    /// <summary>The nearest rows so far, in order.</summary>
    private sealed class Candidates(int query, int count)
    {
        private readonly float[] squares = [.. Enumerable.Repeat(float.PositiveInfinity, count)];
        private float limit = float.PositiveInfinity;

        public int Query => query;

        public int[] Rows { get; } = new int[count];

        [MethodImpl(Inline)]
        public void Offer(Vector<float> distances, int firstRow)
        {
            if (Vector.LessThanAny(distances, new Vector<float>(limit)))
            {
                Insert(distances, firstRow);
            }
        }

        [MethodImpl(Optimized)]
        private void Insert(Vector<float> distances, int firstRow)
        {
            for (int k = 0; k < Width; k++)
            {
                if (distances[k] < limit && firstRow + k != query)
                {
                    int at = squares.Length - 1;
                    for (; at > 0 && distances[k] < squares[at - 1]; at--)
                    {
                        (squares[at], Rows[at]) = (squares[at - 1], Rows[at - 1]);
                    }

                    (squares[at], Rows[at]) = (distances[k], firstRow + k);
                    limit = squares[^1];
                }
            }
        }
    }
}
