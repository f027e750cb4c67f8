using ILGPU;

namespace GpuBridge.Kernels;

/// <summary>The series whose half-chains give a quantity's diagnostics. The first three are stored, one after another.</summary>
internal enum Variant
{
    /// <summary>The draws less their median.</summary>
    Draws,

    /// <summary>The normal scores of the ranks, and of the ranks of the distances from the median.</summary>
    Scores,
    Folded,

    /// <summary>1 where a draw is at most the 5% quantile, and the 95% one.</summary>
    Low,
    High,
}

/// <summary>The numbers that <see cref="SummaryKernels"/> write for each chain, by their places.</summary>
internal static class ChainFigures
{
    /// <summary>Of a whole chain: the first chain's first draw; the mean less that, and its square; the variance; and the squared jumps.</summary>
    public const int Origin = 0,
        Mean = 1,
        SquaredMean = 2,
        Variance = 3,
        Jumps = 4,
        OfWhole = 5;

    /// <summary>Of its halves: the sum of their means and of those squared; their difference and its square; then their products at some lags.</summary>
    public const int Means = 0,
        SquaredMeans = 1,
        Drift = 2,
        SquaredDrift = 3,
        Products = 4,
        Lags = 8,
        OfHalves = Products + Lags;

    public const int Variants = (int)Variant.High + 1;
}

/// <summary>The passes over all draws that a summary needs. The host finishes it from a few sums for each quantity.</summary>
internal static class SummaryKernels
{
    /// <summary>A thread for each series and each of its 5, 50 and 95% quantiles.</summary>
    public static void Quantiles(int firstThread, ArrayView<float> sorted, ArrayView<double> quantiles, SeriesShape shape)
    {
        int i = firstThread + Grid.GlobalIndex.X,
            start = i / 3 * shape.Length;
        if (i < 3 * shape.Count)
        {
            double position =
                (
                    i % 3 == 0 ? 0.05
                    : i % 3 == 1 ? 0.5
                    : 0.95
                ) * (shape.Length - 1);
            int whole = (int)position;
            double low = sorted[start + whole];
            quantiles[i] = low + (position - whole) * (sorted[start + IntrinsicMath.Min(whole + 1, shape.Length - 1)] - low);
        }
    }

    /// <summary>A thread a draw of the half-chains, which finds its rank by bisection. Ties share the score of their mean rank.</summary>
    public static void Score(
        int firstThread,
        ArrayView<float> values,
        ArrayView<float> sorted,
        ArrayView<double> quantiles,
        ArrayView<float> scores,
        SeriesShape shape
    )
    {
        int thread = firstThread + Grid.GlobalIndex.X;
        int length = scores.IntLength,
            series = thread / length,
            i = thread % length,
            plane = shape.Count * shape.Length;
        if (series >= shape.Count)
        {
            return;
        }

        int at = series * shape.Length + i + (i < length >> 1 ? 0 : shape.Length - length);
        var own = sorted.SubView(series * shape.Length, length);
        float value = values[at],
            high = (float)quantiles[3 * series + 1],
            low = (float)(quantiles[3 * series + 1] - high),
            distance = value - high - low;
        int first = Ties(own, 0, 0, value, out int end),
            mirror = Ties(own, high, low, -distance, out int mirrorEnd);
        values[at + (int)Variant.Scores * plane] = Mean(scores, first, end);
        values[at + (int)Variant.Folded * plane] = Mean(
            scores,
            IntrinsicMath.Max(0, distance > 0 ? first - mirrorEnd : mirror - end),
            distance > 0 ? end - mirror : mirrorEnd - first
        );
    }

    /// <summary>A thread a value, which it replaces by its signed square root.</summary>
    public static void Root(int firstThread, ArrayView<float> values)
    {
        int i = firstThread + Grid.GlobalIndex.X;
        if (i < values.IntLength)
        {
            float root = SingleLane.Sqrt(new(IntrinsicMath.Abs(values[i]))).Value;
            values[i] = values[i] < 0 ? -root : root;
        }
    }

    /// <summary>A thread for each series and chain. Figures lie as [series][figure][chain].</summary>
    public static void Whole(int firstThread, ArrayView<float> values, ArrayView<double> figures, SeriesShape shape)
    {
        int thread = firstThread + Grid.GlobalIndex.X;
        int chain = thread % shape.Chains,
            series = thread / shape.Chains;
        if (series >= shape.Count)
        {
            return;
        }

        int start = series * shape.Length + chain,
            to = series * ChainFigures.OfWhole * shape.Chains + chain;
        double origin = values[series * shape.Length],
            first = values[start],
            last = 0,
            sum = 0,
            squares = 0,
            jumps = 0;
        for (int draw = 1; draw < shape.Draws; draw++)
        {
            double value = values[start + draw * shape.Chains] - first;
            (sum, squares, jumps, last) = (sum + value, squares + value * value, jumps + (value - last) * (value - last), value);
        }

        double mean = first - origin + sum / shape.Draws;
        figures[to + ChainFigures.Origin * shape.Chains] = origin;
        figures[to + ChainFigures.Mean * shape.Chains] = mean;
        figures[to + ChainFigures.SquaredMean * shape.Chains] = mean * mean;
        figures[to + ChainFigures.Variance * shape.Chains] = (squares - sum * sum / shape.Draws) / IntrinsicMath.Max(shape.Draws - 1, 1);
        figures[to + ChainFigures.Jumps * shape.Chains] = jumps;
    }

    /// <summary>A thread for each series, <see cref="Variant"/> and chain, where that pair is wanted. Figures lie as [pair][figure][chain].</summary>
    public static void Halves(
        int firstThread,
        ArrayView<float> values,
        ArrayView<double> quantiles,
        ArrayView<int> wanted,
        ArrayView<double> figures,
        SeriesShape shape,
        int firstLag
    )
    {
        int thread = firstThread + Grid.GlobalIndex.X;
        int chain = thread % shape.Chains,
            pair = thread / shape.Chains,
            series = pair / ChainFigures.Variants;
        if (series >= shape.Count || wanted[pair] == 0)
        {
            return;
        }

        var variant = (Variant)(pair % ChainFigures.Variants);
        double bound = quantiles[
            3 * series
                + (
                    variant == Variant.Low ? 0
                    : variant == Variant.High ? 2
                    : 1
                )
        ];
        int plane = variant < Variant.Low ? (int)variant : 0,
            start = (plane * shape.Count + series) * shape.Length + chain;
        var own = figures.SubView(pair * ChainFigures.OfHalves * shape.Chains + chain, (ChainFigures.OfHalves - 1) * shape.Chains + 1);
        for (int figure = 0; figure < ChainFigures.OfHalves; figure++)
        {
            own[figure * shape.Chains] = 0;
        }

        for (int second = 0; second < 2; second++)
        {
            var half = new HalfChain(
                values,
                start + second * (shape.Draws - shape.Half) * shape.Chains,
                shape,
                variant >= Variant.Low,
                plane == 0 ? bound : 0
            );
            double mean = half.Mean();
            own[ChainFigures.Means * shape.Chains] += mean;
            own[ChainFigures.SquaredMeans * shape.Chains] += mean * mean;
            own[ChainFigures.Drift * shape.Chains] += second == 0 ? -mean : mean;
            half.AddProducts((float)mean, firstLag, own.SubView(ChainFigures.Products * shape.Chains));
        }

        own[ChainFigures.SquaredDrift * shape.Chains] = own[ChainFigures.Drift * shape.Chains] * own[ChainFigures.Drift * shape.Chains];
    }

    /// <summary>Cuts each row into runs as chains are cut into superchains, and sums each run in a thread.</summary>
    public static void Sum(int firstThread, ArrayView<double> rows, ArrayView<double> sums, int length, int runs)
    {
        int i = firstThread + Grid.GlobalIndex.X,
            run = i % runs;
        if (i < sums.IntLength)
        {
            double sum = 0;
            for (int k = (run * length + runs - 1) / runs, end = ((run + 1) * length + runs - 1) / runs; k < end; k++)
            {
                sum += rows[i / runs * length + k];
            }

            sums[i] = sum;
        }
    }

    [MethodImpl(Inline)]
    private static float Mean(ArrayView<float> scores, int first, int end) =>
        0.5f
        * (
            scores[IntrinsicMath.Clamp((first + end - 1) >> 1, 0, scores.IntLength - 1)]
            + scores[IntrinsicMath.Clamp((first + end) >> 1, 0, scores.IntLength - 1)]
        );

    /// <summary>The range of sorted values that come to the target once a centre, given in two parts, is taken from them.</summary>
    [MethodImpl(Inline)]
    private static int Ties(ArrayView<float> sorted, float high, float low, float target, out int end)
    {
        int first = 0;
        for (int count = sorted.IntLength; count > 0; count >>= 1)
        {
            int step = (count + 1) >> 1;
            first += sorted[first + step - 1] - high - low < target ? step : 0;
        }

        // Ties are few, so steps double before they halve.
        end = first;
        for (int step = 1, growing = 1; step > 0; step = growing != 0 ? step << 1 : step >> 1)
        {
            bool within = end + step <= sorted.IntLength && sorted[end + step - 1] - high - low <= target;
            end += within ? step : 0;
            growing = within ? growing : 0;
        }

        return first;
    }

    /// <summary>A half-chain's values less a bound, or whether they are at most that.</summary>
    private readonly struct HalfChain(ArrayView<float> values, int start, SeriesShape shape, bool indicates, double bound)
    {
        private readonly float nearest = (float)bound;

        [MethodImpl(Inline)]
        public double Mean()
        {
            double sum = 0;
            for (int draw = 0; draw < shape.Half; draw++)
            {
                sum += At(draw);
            }

            return sum / shape.Half;
        }

        /// <summary>The values that lag behind slide through registers, and count as zero before the half-chain begins.</summary>
        [MethodImpl(Inline)]
        public void AddProducts(float mean, int firstLag, ArrayView<double> sums)
        {
            float x1 = 0,
                x2 = 0,
                x3 = 0,
                x4 = 0,
                x5 = 0,
                x6 = 0,
                x7 = 0,
                s0 = 0,
                s1 = 0,
                s2 = 0,
                s3 = 0,
                s4 = 0,
                s5 = 0,
                s6 = 0,
                s7 = 0;
            for (int draw = firstLag; draw < shape.Half; draw++)
            {
                float now = At(draw) - mean,
                    x0 = At(draw - firstLag) - mean;
                (s0, s1, s2, s3) = (s0 + now * x0, s1 + now * x1, s2 + now * x2, s3 + now * x3);
                (s4, s5, s6, s7) = (s4 + now * x4, s5 + now * x5, s6 + now * x6, s7 + now * x7);
                (x7, x6, x5, x4, x3, x2, x1) = (x6, x5, x4, x3, x2, x1, x0);
            }

            sums[0] += s0;
            sums[shape.Chains] += s1;
            sums[2 * shape.Chains] += s2;
            sums[3 * shape.Chains] += s3;
            sums[4 * shape.Chains] += s4;
            sums[5 * shape.Chains] += s5;
            sums[6 * shape.Chains] += s6;
            sums[7 * shape.Chains] += s7;
        }

        [MethodImpl(Inline)]
        private float At(int draw)
        {
            float value = values[start + draw * shape.Chains];
            return !indicates ? value - nearest : ILGPU.Util.Utilities.Select(value > bound, 0f, 1f);
        }
    }
}
