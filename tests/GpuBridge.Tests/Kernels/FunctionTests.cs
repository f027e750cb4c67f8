using CsCheck;
using MathNet.Numerics;

namespace GpuBridge.Tests;

public class FunctionTests
{
    private const int Count = 512,
        Functions = 13;

    public static TheoryData<string, bool, int> Sites =>
        new()
        {
            { "cpu", false, 128 },
            { "cpu", false, 256 },
            { "cpu", false, 512 },
            { "cpu", true, 128 },
            { "cpu", true, 256 },
            { "cpu", true, 512 },
            { "emulator", false, 512 },
            { "opencl", false, 512 },
            { "opencl", true, 512 },
        };

    [SkippableTheory]
    [MemberData(nameof(Sites))]
    public void Elementary_functions_and_uniforms_are_accurate_on_every_back_end(string device, bool precise, int bits)
    {
        double[] x = Blas.Generate(Count, i => (float)((i + 0.37) / Count));
        var packer = Packer.For<Slot>(11 + (22ul << 32));
        Slot first = packer.Scratch(1 + Functions);
        packer.Constant(0);
        using var engine = Probe.Engine(new(Repository.Device(device), precise, bits), packer.Finish(first, 1, 1, 1, 0), Count);
        engine.Write(0, first, x);
        engine.Run([new(new(typeof(FunctionStage<,>)), 1, 1)], 5, 1, null);
        double[][] results = [.. engine.Read(0, first + 1, Functions).Chunk(Count)];
        double unit = precise ? 1e-14 : 4e-7;
        void Close(int function, Func<int, double> expected, Func<double, double> tolerance) =>
            Assert.All(
                Enumerable.Range(0, Count),
                i => Assert.InRange(results[function][i] - expected(i), -tolerance(Math.Abs(expected(i))), tolerance(Math.Abs(expected(i))))
            );

        Close(0, i => Math.Pow(2, 64 * x[i]), size => unit * size);
        Close(1, i => Math.Pow(2, -64 * x[i]), size => unit * size);
        Close(2, i => Math.Log2(x[i] * 16), size => unit * (1 + size));
        Close(3, i => double.SinPi(x[i] / 2), size => unit * size);
        Close(4, i => SpecialFunctions.GammaLn(32 * x[i]), size => (precise ? 1e-12 : 3e-6) * (4 + size));
        Close(5, i => Math.Log(SpecialFunctions.Erfc(32 * x[i] / Math.Sqrt(2)) / 2), size => 5e-7 * (1 + size));
        Close(6, i => Math.Log(SpecialFunctions.Erfc(-8 * x[i] / Math.Sqrt(2)) / 2), _ => 5e-7);
        Close(7, i => 1024 * x[i] + Math.Log(1 + Math.Exp(-1024 * x[i])), size => unit * (1 + size));
        Close(
            8,
            i => ((PlainThreefry([(uint)i, 5, (uint)Purpose.Host, 9], [11, 22, 0, 0])[3] >> 1) + 0.5) / (1L << 31),
            size => unit * size
        );
        double Small(int i) => Math.Pow(2, -32 * x[i]);
        Close(9, i => Exact.Log1p(16 * Small(i)), size => 5 * unit * size);
        Close(10, i => Exact.Log1p(-0.5 * Small(i)), size => 5 * unit * size);
        Close(11, i => Exact.Expm1(2 * Small(i)), size => 5 * unit * size);
        Close(12, i => Exact.Expm1(-16 * Small(i)), size => 5 * unit * size);
    }

    /// <summary>The known answers that come with the Random123 library.</summary>
    [Fact]
    public void The_plain_generator_gives_the_published_answers()
    {
        Assert.Equal([0x531c7e4f, 0x39491ee5, 0x2c855a92, 0x3d6abf9a], PlainThreefry([0, 0, 0, 0], [0, 0, 0, 0]));
        Assert.Equal(
            [0x4aa71d8f, 0x734738c2, 0x431fc6a8, 0xae6debf1],
            PlainThreefry([0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344], [0xa4093822, 0x299f31d0, 0x082efa98, 0xec4e6c89])
        );
    }

    [Fact]
    public void The_unrolled_generator_is_the_plain_one() =>
        Property.Holds(
            Gen.UInt.Array[6],
            w =>
            {
                var words = Threefry.Words<ScalarWord>(new(w[4], w[5], w[0], w[1], w[2], w[3]));
                Assert.Equal(
                    PlainThreefry(w[..4], [w[4], w[5], 0, 0]),
                    new[] { words.A.Value, words.B.Value, words.C.Value, words.D.Value }
                );
            }
        );

    private static uint[] PlainThreefry(uint[] counter, uint[] key)
    {
        int[,] rotations =
        {
            { 10, 26 },
            { 11, 21 },
            { 13, 27 },
            { 23, 5 },
            { 6, 20 },
            { 17, 11 },
            { 25, 10 },
            { 18, 20 },
        };
        uint[] keys = [.. key, key.Aggregate(0x1BD11BDAu, (a, b) => a ^ b)],
            x = [.. counter.Zip(key, (a, b) => a + b)];
        for (int round = 0; round < 13; round++)
        {
            for (int half = 0; half < 2; half++)
            {
                int other = round % 2 == half ? 1 : 3;
                x[2 * half] += x[other];
                x[other] = uint.RotateLeft(x[other], rotations[round % 8, half]) ^ x[2 * half];
            }

            for (int i = 0, injection = (round + 1) / 4; round % 4 == 3 && i < 4; i++)
            {
                x[i] += keys[(injection + i) % 5] + (i == 3 ? (uint)injection : 0);
            }
        }

        return x;
    }

    internal readonly struct FunctionStage<T, TBlock> : IStage<T, TBlock>
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T>
    {
        public static void Run(TBlock block, Moment moment)
        {
            var first = block.Root().As<Slot>();
            T x = block[first];
            (block[first + 1], block[first + 2], block[first + 3], block[first + 4]) = (
                T.Exp2(64.0 * x),
                T.Exp2(-64.0 * x),
                T.Log2(x * 16.0),
                T.SinPi(x * 0.5)
            );
            (block[first + 5], block[first + 6], block[first + 7]) = (
                Lane.LogGamma(32.0 * x),
                Special.LogNormalCdf(-32.0 * x),
                Special.LogNormalCdf(8.0 * x)
            );
            (block[first + 8], block[first + 9]) = (
                Lane.Softplus(1024.0 * x),
                Variates<T, TBlock>.Uniforms(block, moment, Purpose.Host, 9).D
            );
            T small = T.Exp2(-32.0 * x);
            (block[first + 10], block[first + 11]) = (Lane.Log1p(16.0 * small), Lane.Log1p(-0.5 * small));
            (block[first + 12], block[first + 13]) = (Lane.Expm1(2.0 * small), Lane.Expm1(-16.0 * small));
        }
    }
}
