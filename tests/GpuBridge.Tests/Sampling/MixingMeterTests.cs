using ILGPU.Runtime;

namespace GpuBridge.Tests;

/// <summary>Warm-up's estimate of the autocorrelation time.</summary>
public class MixingMeterTests
{
    private const int Chains = 64,
        Draws = 50;

    [Fact]
    public void Roots_show_a_slow_part_that_heavy_tails_hide()
    {
        double Median(Func<MixingMeter> create) => Enumerable.Range(0, 9).Select(seed => Time(create(), Chunk(seed))).Order().ElementAt(4);
        double plain = Median(() => new(1, Chains));
        Assert.InRange(plain, 1, 5);
        Assert.InRange(Median(() => MixingMeter.WithRoots(1, Chains)), 2 * plain, 100);
    }

    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_device_finds_the_time_that_the_host_does(bool onPocl)
    {
        var device = Hardware.Select(onPocl ? Repository.Pocl() : "emulator", new()).Backends[0].Accelerator!;
        var (chunk, buffer) = (Chunk(0), device.Allocate<float>(Chains * Draws, "the draws"));
        buffer.CopyFromCPU(chunk);
        using var draws = new DeviceDraws(new(device, new()), buffer, DrawLayout.Tiles(Chains), Draws);
        ChainSums[] Sums(bool ofRoots) => DeviceSeries.Sums(draws, 1, Chains, ofRoots);
        Assert.Equal(Time(new(1, Chains), chunk), MixingMeter.Of(Sums(false), null, Chains, Draws).AutocorrelationTime(), 1e-4);
        Assert.Equal(
            Time(MixingMeter.WithRoots(1, Chains), chunk),
            MixingMeter.Of(Sums(false), Sums(true), Chains, Draws).AutocorrelationTime(),
            1e-4
        );
    }

    private static double Time(MixingMeter meter, float[] chunk)
    {
        meter.Add(chunk, Draws);
        return meter.AutocorrelationTime();
    }

    /// <summary>A slow normal process, whose time is 39, times a fresh log-normal scale.</summary>
    private static float[] Chunk(int seed)
    {
        var (chunk, random) = (new float[Chains * Draws], new SeededRandom(1, HostStream.Data, seed));
        for (int chain = 0; chain < Chains; chain++)
        {
            double slow = random.Normal();
            for (int draw = 0; draw < Draws; draw++)
            {
                slow = 0.95 * slow + Math.Sqrt(1 - 0.95 * 0.95) * random.Normal();
                chunk[DrawLayout.Start(chain, Draws) + draw * DrawLayout.Tile] = (float)(slow * Math.Exp(2 * random.Normal()));
            }
        }

        return chunk;
    }
}
