namespace GpuBridge.Core;

/// <summary>What a <see cref="SeededRandom"/> is for.</summary>
internal enum HostStream
{
    Starts,
    Latents,
    Pairs,
    Metric,
    Prediction,
    Seeds,
    Data,
    Eigenvectors,
}

/// <summary>The host's random numbers: the kernels' generator, in streams that no kernel uses.</summary>
internal sealed class SeededRandom(ulong seed, HostStream stream, int substream = 0) : Random
{
    private Four<ScalarWord> words;
    private ulong count;
    private double? spare;

    /// <summary>A number that follows from a description alone, and not from its place among others.</summary>
    public static int NumberFor(string description) => Convert.ToInt32(Fingerprint.Of([description], [])[..8], 16) & int.MaxValue;

    /// <summary>A seed that follows from another and two numbers. It has 53 bits, so JSON readers keep it whole.</summary>
    public static ulong Derive(ulong seed, int first, int second)
    {
        var words = Threefry.Words<ScalarWord>(Counter(seed, HostStream.Seeds, (uint)first, (uint)second));
        return ((ulong)words.A.Value << 21) ^ words.B.Value;
    }

    /// <summary>A standard normal number from any generator.</summary>
    public static double Normal(Random random) => random is SeededRandom own ? own.Normal() : NormalPair(random).First;

    [MethodImpl(Optimized)]
    public double Normal()
    {
        (double next, spare) = spare is { } kept ? (kept, (double?)null) : NormalPair(this);
        return next;
    }

    public double[] Normals(int length) => Blas.Generate(length, _ => Normal());

    public override double NextDouble() => Sample();

    public override int Next() => Next(int.MaxValue);

    public override int Next(int maxValue) => (int)(Sample() * maxValue);

    public override int Next(int minValue, int maxValue) => (int)(minValue + (long)(Sample() * ((long)maxValue - minValue)));

    public override void NextBytes(byte[] buffer) => NextBytes(buffer.AsSpan());

    /// <summary>A uniform number strictly between 0 and 1.</summary>
    [MethodImpl(Optimized)]
    protected override double Sample()
    {
        if (count % 2 == 0)
        {
            words = Threefry.Words<ScalarWord>(Counter(seed, stream, (uint)substream, count / 2));
        }

        var (high, low) = count++ % 2 == 0 ? (words.A.Value, words.B.Value) : (words.C.Value, words.D.Value);
        return ((((ulong)high << 20) | (low >> 12)) + 0.5) / (1L << 52);
    }

    /// <summary>Marsaglia's polar method.</summary>
    [MethodImpl(Optimized)]
    private static (double First, double Second) NormalPair(Random random)
    {
        while (true)
        {
            double x = 2 * random.NextDouble() - 1,
                y = 2 * random.NextDouble() - 1,
                square = x * x + y * y;
            if (square is > 0 and < 1)
            {
                double factor = Math.Sqrt(-2 * Math.Log(square) / square);
                return (x * factor, y * factor);
            }
        }
    }

    private static Counter Counter(ulong seed, HostStream stream, uint substream, ulong index) =>
        new((uint)seed, (uint)(seed >> 32), substream, (uint)(index >> 32), ((uint)stream << 8) + (uint)Purpose.Host, (uint)index);
}
