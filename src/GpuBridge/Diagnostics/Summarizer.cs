using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using GpuBridge.Core;

namespace GpuBridge.Diagnostics;

/// <summary>Summarizes one quantity at a time, from all its draws, in buffers that it reuses.</summary>
internal sealed class Summarizer(int chains, int draws, float[] scores)
{
    /// <summary>The buffers of one thread, and the table of scores.</summary>
    public const int BytesPerDraw = 28;
    public const int MostDraws = 1 << 30;

    /// <summary>The kernels' multiply-adds that take as long as the diagnostics of one draw of one quantity.</summary>
    public const double WorkPerDraw = 2000;

    /// <summary>Threads are added only while their buffers stay within this.</summary>
    private static readonly double BufferBudget = Math.Min(448 << 20, Memory.Available / 4);

    private readonly int half = draws / 2;
    private readonly float[] values = Memory.Uninitialized<float>(chains * draws),
        work = Memory.Uninitialized<float>(chains * draws);
    private readonly RankNormalizer ranks = new(chains * draws);
    private readonly SplitChains split = new(2 * chains, Math.Max(draws / 2, 1));

    /// <summary>Has the JIT compile the diagnostics on another core, while the model is prepared. For a small fit that is a tenth of the wait.</summary>
    public static void Rehearse() =>
        Task.Run(
            () => new Summarizer(4, 8, RankNormalizer.Scores(32)).Summarize([.. Enumerable.Range(0, 32).Select(i => (float)(i * i % 11))])
        );

    public static Estimate[] Summarize(DrawStore store, int quantities, int threads, CancellationToken cancellation)
    {
        var estimates = new Estimate[quantities];
        float[] scores = RankNormalizer.Scores(store.Chains * (store.Draws & ~1));
        threads = (int)Math.Clamp(BufferBudget / BytesPerDraw / store.Chains / store.Draws, 1, threads);
        Workers.For(
            estimates.Length,
            threads,
            () => new Summarizer(store.Chains, store.Draws, scores),
            (quantity, own) =>
            {
                cancellation.ThrowIfCancellationRequested();
                store.Read(quantity, own.values);
                estimates[quantity] = own.Summarize();
            }
        );
        return estimates;
    }

    /// <summary>Summarizes draws given as [chain][draw].</summary>
    public Estimate Summarize(ReadOnlySpan<float> given)
    {
        given.CopyTo(values);
        return Summarize();
    }

    private Estimate Summarize()
    {
        var (mean, sd, nested) = Moments();
        ranks.Sort(values);
        var summary = new ParameterSummary
        {
            Name = "",
            Mean = mean,
            Sd = sd,
            Q05 = ranks.Quantile(0.05),
            Q50 = ranks.Quantile(0.5),
            Q95 = ranks.Quantile(0.95),
            NestedRhat = nested,
        };
        if (half < 2 || !double.IsFinite(sd))
        {
            return new(summary with { McseMean = double.NaN, EssBulk = double.NaN, EssTail = double.NaN, Rhat = double.NaN }, double.NaN);
        }

        var halves = DropMiddleDraws();
        var series = work.AsSpan(0, halves.Length);
        ranks.WriteScores(scores, series);
        double bulk = EffectiveSize(work),
            rhat = split.Rhat,
            drift = Drift();
        ranks.Fold(summary.Q50);
        ranks.WriteScores(scores, series);
        split.Centre(series);
        rhat = double.IsNaN(split.Rhat) ? rhat : Math.Max(rhat, split.Rhat);
        double tail = Math.Min(TailSize(halves, summary.Q05), TailSize(halves, summary.Q95));

        // In units of the standard deviation, so that squares neither overflow nor vanish.
        Blas.Affine(halves, (float)-mean, (float)(1 / sd));
        return new(summary with { EssBulk = bulk, EssTail = tail, Rhat = rhat, McseMean = sd / Math.Sqrt(EffectiveSize(values)) }, drift);
    }

    /// <summary>Of the half-chains that one of the buffers begins with.</summary>
    private double EffectiveSize(float[] series)
    {
        split.Centre(series);
        return split.EffectiveSize(series);
    }

    private double TailSize(ReadOnlySpan<float> halves, double bound)
    {
        AtMost(halves, bound, work);
        return EffectiveSize(work);
    }

    /// <summary>A chain of odd length has a middle draw that neither half takes.</summary>
    private Span<float> DropMiddleDraws()
    {
        var halves = values.AsSpan(0, 2 * half * chains);
        if (draws % 2 == 1)
        {
            for (int part = 1; part < 2 * chains; part++)
            {
                values.AsSpan(part / 2 * draws + part % 2 * (half + 1), half).CopyTo(halves[(part * half)..]);
            }

            ranks.Sort(halves);
        }

        return halves;
    }

    [MethodImpl(Optimized)]
    private static void AtMost(ReadOnlySpan<float> values, double bound, Span<float> indicators)
    {
        float limit = (float)bound > bound ? MathF.BitDecrement((float)bound) : (float)bound;
        var from = MemoryMarshal.Cast<float, Vector256<float>>(values);
        var to = MemoryMarshal.Cast<float, Vector256<float>>(indicators);
        for (int i = 0; i < from.Length; i++)
        {
            to[i] = Vector256.LessThanOrEqual(from[i], Vector256.Create(limit)) & Vector256<float>.One;
        }

        for (int i = from.Length * Vector256<float>.Count; i < values.Length; i++)
        {
            indicators[i] = values[i] <= limit ? 1 : 0;
        }
    }

    /// <summary>Chains are independent, so the spread of their own differences is an exact standard error.</summary>
    private double Drift()
    {
        double[] differences = Blas.Generate(chains, chain => split.Means[2 * chain + 1] - split.Means[2 * chain]);
        return Blas.Mean(differences) / Math.Sqrt(Blas.Variance(differences) / chains);
    }

    /// <summary>The mean, the standard deviation, and nested R-hat √(1 + B/W) (Margossian et al.).</summary>
    [MethodImpl(Optimized)]
    private (double Mean, double Sd, double NestedRhat) Moments()
    {
        double[] means = new double[chains],
            variances = new double[chains];
        for (int chain = 0; chain < chains; chain++)
        {
            var own = values.AsSpan(chain * draws, draws);
            double first = own[0],
                sum = 0,
                squares = 0;
            foreach (float value in own)
            {
                sum += value - first;
                squares += (value - first) * (value - first);
            }

            (means[chain], variances[chain]) = (first + sum / draws, Math.Max(squares - sum * sum / draws, 0) / Math.Max(draws - 1, 1));
        }

        int groups = Superchains.Count(chains);
        double[] groupMeans = new double[groups];
        double within = 0;
        for (int group = 0, start = 0, end = 0; group < groups; group++, start = end)
        {
            end = Superchains.Start(group + 1, chains);
            groupMeans[group] = Blas.Mean(means.AsSpan(start..end));
            within += (Blas.Variance(means.AsSpan(start..end)) + Blas.Mean(variances.AsSpan(start..end))) / groups;
        }

        double total = Blas.Mean(variances) * chains * (draws - 1) + Blas.Variance(means) * (chains - 1) * draws;
        return (
            Blas.Mean(means),
            Math.Sqrt(total / ((double)chains * draws - 1)),
            groups > 1 ? Math.Sqrt(1 + Blas.Variance(groupMeans) / within) : double.NaN
        );
    }
}
