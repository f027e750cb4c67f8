using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace GpuBridge.Benchmarks;

/// <summary>The gradient's multiply-adds a second, beside the most that one core can do.</summary>
internal static class Peak
{
    private const int Rounds = 2_000_000,
        Accumulators = 12;

    /// <summary>
    /// The multiplies and multiply-adds for one coefficient in <see cref="QuantileForm{T, TBlock}"/>, its logarithm and exponential
    /// included.
    /// </summary>
    private const int MapMultiplies = 37;

    public static void Report()
    {
        var rows = new List<string[]>();
        foreach (int columns in (int[])[8, 72, 128, 256, 1000])
        {
            using var rig = new Rig(
                Synthetic.Table(2 * columns, columns),
                new FitOptions
                {
                    Q = 0.6,
                    Tau2 = 0.1,
                    Sigma2 = 1,
                    Intercept = false,
                }
            );
            double[] best = Tools.Fastest(40, rig.Time, SecondsPerMultiplyAdd);
            double share = best[1] / best[0] * columns;
            rows.Add(
                [
                    $"{columns}",
                    $"{best[0] * 1e9:0.0}",
                    $"{2 / best[1] / 1e9:0}",
                    $"{share * columns:0%}",
                    $"{share * (columns + MapMultiplies):0%}",
                ]
            );
        }

        Tools.Print(
            "The quantile form's gradient on one core, as a share of its peak.",
            ["columns", "ns", "peak GFLOP/s", "Gram product alone", "with the prior's map"],
            rows
        );
    }

    /// <summary>A sweep is credited with its two products alone, 2np multiply-adds.</summary>
    public static void ReportSweep()
    {
        string[] Row(int rows, int columns)
        {
            const int Chains = 32;
            var posterior = Rig.Posterior(Synthetic.Table(rows, columns), new() { Prior = PriorKind.Adaptive, Moves = Moves.Coordinates });
            using var engine = CpuBackend.Instance.Create(new([posterior.Packed], false, Chains), new() { Threads = 1 });
            Sampler.Start(engine, [posterior], [new(engine, 0, Chains)]);
            var (tuning, knobs) = (posterior.Untuned() with { Repeats = 8 }, new float[posterior.Packed.Knobs]);
            posterior.Send(tuning, knobs);
            engine.SetKnobs(knobs);
            double Time()
            {
                var clock = Stopwatch.StartNew();
                engine.Run(posterior.Stages(tuning)[..1], 0, 1, null);
                return clock.Elapsed.TotalSeconds / Chains / tuning.Repeats;
            }

            double[] best = Tools.Fastest(4, Time, SecondsPerMultiplyAdd);
            return
            [
                $"{rows} x {columns}",
                $"{best[0] * 1e6:0}",
                $"{2 / best[1] / 1e9:0}",
                $"{2.0 * rows * columns * best[1] / best[0]:0%}",
            ];
        }

        Tools.Print(
            "One chain's coordinate sweep on one core, as a share of its peak.",
            ["shape", "microseconds", "peak GFLOP/s", "share"],
            [Row(200, 1000), Row(500, 5000), Row(1400, 10_000)]
        );
    }

    private static double SecondsPerMultiplyAdd()
    {
        var clock = Stopwatch.StartNew();
        _ = CpuBackend.WidestBits switch
        {
            512 => Spin<Lane512<float>>(),
            256 => Spin<Lane256<float>>(),
            _ => Spin<Lane128<float>>(),
        };
        return clock.Elapsed.TotalSeconds / Rounds / Accumulators / (CpuBackend.WidestBits / 32);
    }

    /// <summary>Independent multiply-adds in registers, more of them than the pipelines are deep.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static int Spin<T>()
        where T : struct, ILane<T>
    {
        T m = 0.999,
            k = 0.001,
            a = 1,
            b = 2,
            c = 3,
            d = 4,
            e = 5,
            f = 6,
            g = 7,
            h = 8,
            i = 9,
            j = 10,
            u = 11,
            v = 12;
        for (int round = 0; round < Rounds; round++)
        {
            (a, b, c, d) = (T.MultiplyAdd(a, m, k), T.MultiplyAdd(b, m, k), T.MultiplyAdd(c, m, k), T.MultiplyAdd(d, m, k));
            (e, f, g, h) = (T.MultiplyAdd(e, m, k), T.MultiplyAdd(f, m, k), T.MultiplyAdd(g, m, k), T.MultiplyAdd(h, m, k));
            (i, j, u, v) = (T.MultiplyAdd(i, m, k), T.MultiplyAdd(j, m, k), T.MultiplyAdd(u, m, k), T.MultiplyAdd(v, m, k));
        }

        T sum = a + b + c + d + e + f + g + h + i + j + u + v;
        return Unsafe.As<T, int>(ref sum);
    }
}
