using CsCheck;
using MathNet.Numerics;

namespace GpuBridge.Tests;

/// <summary>
/// Each loss in single precision, against its textbook formula in double. The error is measured against |loss| + y(1 + |η|), much as the
/// host decides whether a fit needs double precision. So a tiny loss must keep its own digits, since its weight may be huge.
/// </summary>
public class LossTests
{
    private static readonly Gen<double> Eta = Gen.Int[-6000, 5500].Select(i => i / 100.0),
        Count = Gen.OneOf(Gen.Int[0, 5].Select(i => (double)i), Logarithmic(1, 1e7).Select(Math.Round)),
        Residual = Gen.Select(Logarithmic(1e-12, 1e12), Gen.Bool, (size, up) => up ? size : -size);

    [Fact]
    public void Logistic() =>
        Keeps<LogisticLoss>(
            Gen.Select(Eta, Gen.OneOf(Gen.Const(0.0), Gen.Const(1.0), Logarithmic(1e-9, 1)), (eta, y) => new[] { eta, y }),
            (eta, y, _) => y * Exact.Log1p(Math.Exp(-eta)) + (1 - y) * Exact.Log1p(Math.Exp(eta)),
            (eta, y, _) => ((1 - y) / (1 + Math.Exp(-eta)), y / (1 + Math.Exp(eta)))
        );

    [Fact]
    public void Poisson() =>
        Keeps<PoissonLoss>(
            Gen.Select(Eta, Count, (eta, y) => new[] { eta, y }),
            (eta, y, _) => Math.Exp(eta) - y * eta,
            (eta, y, _) => (Math.Exp(eta), y)
        );

    [Fact]
    public void Negative_binomial() =>
        Keeps<NegativeBinomialLoss>(
            Gen.Select(Eta, Count, Logarithmic(1e-6, 1e3), (eta, y, alpha) => new[] { eta, y, alpha }),
            (eta, y, p) =>
                (y + 1 / p[0]) * Exact.Log1p(p[0] * Math.Exp(eta))
                - y * eta
                - (y == 0 ? 0 : SpecialFunctions.GammaLn(y + 1 / p[0]) - SpecialFunctions.GammaLn(1 / p[0]) + y * Math.Log(p[0])),
            (eta, y, p) => (Math.Exp(eta) / (1 + p[0] * Math.Exp(eta)), y / (1 + p[0] * Math.Exp(eta)))
        );

    [Fact]
    public void Gaussian() =>
        Keeps<GaussianLoss>(Residual.Select(eta => new[] { eta, 0 }), (eta, _, _) => eta * eta / 2, (eta, _, _) => (eta, 0));

    [Fact]
    public void Power() =>
        Keeps<PowerLoss>(
            Gen.Select(Residual, Logarithmic(0.05, 2), Logarithmic(0.1, 100), (eta, q, lambda) => new[] { eta, 0, q, lambda }),
            (eta, _, p) => p[1] * Math.Pow(Math.Abs(eta), p[0]),
            (eta, _, p) => (p[1] * p[0] * Math.Pow(Math.Abs(eta), p[0]) / eta, 0)
        );

    [Fact]
    public void Smoothed_power() =>
        Keeps<SmoothedPowerLoss>(
            Gen.Select(Residual, Logarithmic(0.05, 2), Logarithmic(1e-12, 1), (eta, q, width) => new[] { eta, 0, q, 1, width }),
            (eta, _, p) => Math.Pow(eta * eta + p[2], p[0] / 2),
            (eta, _, p) => (p[0] * eta * Math.Pow(eta * eta + p[2], p[0] / 2 - 1), 0)
        );

    private static Gen<double> Logarithmic(double low, double high) => Gen.Int[0, 10_000].Select(i => low * Math.Pow(high / low, i / 1e4));

    /// <summary>A case is η, y and the parameters. The true slope is given as a difference, whose two terms bound its error.</summary>
    private static void Keeps<TLoss>(
        Gen<double[]> cases,
        Func<double, double, double[], double> loss,
        Func<double, double, double[], (double Plus, double Minus)> slope
    )
        where TLoss : struct, IPointwiseLikelihood =>
        Property.Holds(
            cases,
            given =>
            {
                double[] all = [.. given.Select(value => (double)(float)value), 0, 0, 0];
                var (eta, y, own) = (all[0], all[1], all[2..]);
                var parameters = new LikelihoodParameters<SingleLane>(own[0], own[1], own[2], 0.0);
                var (exact, (plus, minus)) = (loss(eta, y, own), slope(eta, y, own));

                // An exponent of 60 is itself rounded by 4e-6.
                const double tolerance = 1e-5;
                double size = Math.Abs(exact) + y * (1 + Math.Abs(eta));
                Assert.InRange(TLoss.Loss<SingleLane>(eta, y, parameters).Value - exact, -tolerance * size, tolerance * size);
                size = Math.Abs(plus) + Math.Abs(minus);
                Assert.InRange(TLoss.Slope<SingleLane>(eta, y, parameters).Value - (plus - minus), -tolerance * size, tolerance * size);
            },
            20_000
        );
}
