using System.Numerics;
using System.Runtime.InteropServices;
using GpuBridge.Core;

namespace GpuBridge.Graphs;

/// <summary>
/// Exact nearest neighbours by comparing all pairs, in tiles, so that memory stays linear in the rows.
/// </summary>
internal sealed class NearestNeighbours
{
    private const int Queries = 4,
        QueryBlock = 64,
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

    private NearestNeighbours(double[][] features, int neighbours)
    {
        (this.features, count, dimension) = (features, features[0].Length, features.Length);

        // A few spare candidates let double precision settle what single precision cannot.
        wanted = Math.Min(neighbours + 4, count - 1);
        groups = (count + Width - 1) / Width;
        packed = new float[checked(groups * dimension * Width)];
        Array.Fill(packed, float.PositiveInfinity);
        double scale = 1 / features.Max(values => values.Max(Math.Abs));
        for (int f = 0; f < dimension; f++)
        {
            for (int row = 0; row < count; row++)
            {
                packed[At(row) + f * Width] = (float)(features[f][row] * scale);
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
        bool ties = false
    )
    {
        var search = new NearestNeighbours(features, neighbours);
        var found = new (double, int)[search.count][];
        Workers.For(
            (search.count + QueryBlock - 1) / QueryBlock,
            threads,
            block =>
            {
                cancellation.ThrowIfCancellationRequested();
                foreach (var candidates in search.Search(block * QueryBlock))
                {
                    (double Square, int Row)[] Nearest(IEnumerable<int> rows, int most)
                    {
                        (double Square, int Row)[] sorted =
                        [
                            .. rows.Select(row => (Square(features, candidates.Query, row), row)).Order().Take(most),
                        ];
                        return
                        [
                            .. sorted.TakeWhile(
                                (near, k) => k < neighbours || (ties && near.Square <= sorted[neighbours - 1].Square * (1 + Tie))
                            ),
                        ];
                    }

                    var own = Nearest(candidates.Rows, search.wanted);
                    bool more = ties && own.Length == search.wanted && search.wanted < search.count - 1;
                    found[candidates.Query] = more
                        ? Nearest(Enumerable.Range(0, search.count).Where(row => row != candidates.Query), MostTies * neighbours)
                        : own;
                }
            }
        );
        return found;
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

    private int At(int row) => row / Width * dimension * Width + row % Width;

    private Candidates[] Search(int first)
    {
        // The last block repeats its final row, to keep whole sets of queries.
        var lists = Enumerable.Range(first, QueryBlock).Select(row => new Candidates(Math.Min(row, count - 1), wanted)).ToArray();
        var queries = new float[QueryBlock * dimension];
        for (int i = 0; i < queries.Length; i++)
        {
            queries[i] = packed[At(lists[i / (Queries * dimension) * Queries + i % Queries].Query) + i / Queries % dimension * Width];
        }

        int tile = Math.Max(1, TileBytes / (dimension * Width * sizeof(float)));
        for (int group = 0; group < groups; group += tile)
        {
            for (int query = 0; query < QueryBlock; query += Queries)
            {
                Compare(
                    queries.AsSpan(query * dimension, Queries * dimension),
                    lists.AsSpan(query, Queries),
                    group,
                    Math.Min(groups, group + tile)
                );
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
