namespace GpuBridge.Tests;

/// <summary>Compares a device's chains with the CPU's. A chain agrees only if every one of its numbers does.</summary>
internal static class Agreement
{
    /// <summary>In single precision rounding can flip an accept step, after which that chain differs. A faulty kernel spoils them all.</summary>
    private const double FewestAgreeing = 0.75;

    public static void WithCpu(Posterior posterior, Site site)
    {
        int chains = site.Device == "emulator" ? 8 : 32;
        double[][] ByChain(Hardware hardware)
        {
            var (draws, state) = Catalogue.ShortRun(posterior, hardware, site.Double, chains, draws: 3);
            Assert.InRange(draws.Distinct().Count(), chains, int.MaxValue);
            return
            [
                .. Enumerable
                    .Range(0, chains)
                    .Select(chain =>
                        (double[])[.. draws.Where((_, at) => at / 3 % chains == chain), .. state.Where((_, at) => at % chains == chain)]
                    ),
            ];
        }

        Check(ByChain(new Site("cpu", site.Double).Hardware), ByChain(site.Hardware), 2e-3, site.Double);
    }

    /// <summary>Each is given as [chain][number].</summary>
    public static void Check(double[][] expected, double[][] actual, double tolerance, bool exact)
    {
        Assert.Equal(expected.Select(own => own.Length), actual.Select(own => own.Length));
        int agreeing = expected
            .Zip(actual)
            .Count(chain =>
                chain.First.Zip(chain.Second).All(pair => Math.Abs(pair.First - pair.Second) < tolerance * (1 + Math.Abs(pair.First)))
            );
        Assert.True(agreeing >= (exact ? 1 : FewestAgreeing) * expected.Length, $"{agreeing} of {expected.Length} chains agree.");
    }
}
