using Sample;

namespace GpuBridge.Tests;

public class FamilyTests : WithFolder
{
    public static TheoryData<string> StanCases =>
        [.. Repository.Reference("families").EnumerateArray().Select(entry => entry.GetProperty("name").GetString()!)];

    public static IEnumerable<object[]> PublicData =>
        from data in new[]
        {
            "tests/data/pima.csv --response type --family logistic",
            "tests/data/quine.csv --response Days --family poisson",
            "tests/data/insurance.csv --response Claims --family poisson --offset LogHolders",
            "tests/data/boston.csv --response medv",
            "tests/data/stackloss.csv --response stack.loss --family robust",
            "data/prostate.csv --response lpsa --tau2 sample --sigma2 sample",
        }
        from q in new[] { "0.3", "1", "sample" }
        select new object[] { data, q };

    /// <summary>tests/reference/families.R made the figures, from a Stan model.</summary>
    [Theory]
    [MemberData(nameof(StanCases))]
    public void Each_model_matches_Stan_on_public_data(string name)
    {
        var stan = Repository.Reference("families").EnumerateArray().Single(entry => entry.GetProperty("name").GetString() == name);
        var summary = Summary.Read(
            Shell
                .Cli(
                    [
                        "fit",
                        Repository.At(stan.GetProperty("file").GetString()!),
                        .. stan.Strings("arguments"),
                        "--chains",
                        128,
                        "--seed",
                        1,
                        "--device",
                        "cpu",
                        "--json",
                    ]
                )
                .Json
        );
        Assert.True(summary.Converged, string.Join(" ", summary.Warnings));
        Assert.Equal(stan.Numbers("mean").Length, summary.Parameters.Count);
        Assert.InRange(Truth.Distance(summary.Parameters, stan.Numbers("mean"), stan.Numbers("mcse_mean")), 0, Truth.Tolerance);
    }

    [Theory]
    [MemberData(nameof(PublicData))]
    public void Untuned_chains_converge_on_public_data(string data, string q)
    {
        string[] words = data.Split(' ');
        Shell
            .Cli(["fit", Repository.At(words[0]), .. words[1..], "--q", q, "--chains", 64, "--seed", 1, "--device", "cpu", "--strict"])
            .Succeeded();
    }

    [Theory]
    [InlineData(0.6)]
    [InlineData(1.3)]
    public void The_kurtosis_estimator_is_the_shape_with_the_coefficients_kurtosis(double q)
    {
        var (prior, random) = (ExponentialPower.WithVariance(q, 100), new Random(2));
        double[] truth = Blas.Generate(250, _ => prior.Sample(random));
        var (x, y) = Make.Regression(750, truth);
        double estimate = KurtosisEstimator.Estimate(new Basis(Encoder.Learn(Make.Table(x, y), "y", Make.Plain, []).Data, false)).Q;
        double Gamma(double a) => MathNet.Numerics.SpecialFunctions.Gamma(a / estimate);
        Assert.Equal(
            1,
            Gamma(5) * Gamma(1) / Math.Pow(Gamma(3), 2) / (truth.Average(z => Math.Pow(z, 4)) / Math.Pow(truth.Average(z => z * z), 2)),
            0.01
        );
    }

    [Fact]
    public void With_more_columns_than_rows_the_kurtosis_estimator_still_tells_sparse_from_dense()
    {
        double Estimate(Func<int, double> coefficient) =>
            Make.Regression(150, Blas.Generate(200, coefficient)) is var (x, y)
                ? KurtosisEstimator.Estimate(new Basis(Encoder.Learn(Make.Table(x, y), "y", Make.Plain, []).Data, true)).Q
                : 0;
        Assert.InRange(Estimate(j => j < 4 ? 5 : 0), 0.1, 0.5);
        Assert.InRange(Estimate(j => j % 2 * 2 - 1), 1.5, 2);
    }

    [Fact]
    public void The_gradient_check_names_the_wrong_coordinate_and_stops_the_run()
    {
        var model = SmoothModel.Of<WrongInSecond>(["a", "b"], ["c"], []);
        Assert.Equal(1, model.CheckGradient().Coordinate);
        Assert.Contains("coordinate 1, b", Assert.Throws<InputException>(() => Bridge.Sample(model)).Message);
        Assert.True(PointwiseLikelihood.Of<StudentT>(4, 1).CheckGradient(0.3, 2).Passed);
        Assert.Contains(
            "eta",
            Assert
                .Throws<InputException>(
                    () => Bridge.Fit(Make.Table(9, [1]), "y", new() { Likelihood = PointwiseLikelihood.Of<WrongSlope>() })
                )
                .Message
        );
    }

    [Fact]
    public void A_model_that_reads_past_its_data_is_refused_before_it_runs_unchecked() =>
        Assert.Contains(
            "outside",
            Assert.Throws<InputException>(() => Bridge.Sample(SmoothModel.Of<ChangePoints>(["a", "b"], ["c"], [1.0]))).Message
        );

    [Theory]
    [InlineData("logistic", "no,yes,no,maybe,yes", "line 5", "third label")]
    [InlineData("logistic", "1,1,1,1,1", "'y'", "two labels")]
    [InlineData("poisson", "1,0,-2,3,1", "line 4", "negative")]
    [InlineData("poisson", "1,0.5,2,3,1", "line 3", "whole number")]
    [InlineData("gaussian", "no,yes,no,no,yes", "line 2", "--family logistic")]
    public void A_response_that_does_not_suit_its_family_is_refused(string family, string values, string place, string cause) =>
        Shell
            .Cli(
                "fit",
                Write("d.csv", "x,y\n" + string.Concat(values.Split(',').Select((value, i) => $"{i * i},{value}\n"))),
                "--response",
                "y",
                "--family",
                family
            )
            .Refused(place, cause);

    [Fact]
    public void Flat_priors_on_a_column_that_separates_the_response_are_refused() =>
        Shell
            .Cli(
                "fit",
                Write("d.csv", "x,z,y\n1,3,a\n2,1,a\n3,4,a\n4,1,b\n5,5,b\n6,9,b\n"),
                "--response",
                "y",
                "--family",
                "logistic",
                "--unpenalized",
                "x"
            )
            .Refused("'x'", "separate");

    [Theory]
    [InlineData("1,0.5,0\n0.4,1,0\n0,0,1\n", "row 2", "not symmetric")]
    [InlineData("1,0,0\n0,1,0\n0,0,2\n", "row 3", "not 1")]
    [InlineData("1,0.9,-0.9\n0.9,1,0.9\n-0.9,0.9,1\n", "row 3", "not positive definite")]
    [InlineData("1,0\n0,1\n", "2 rows", "3 penalized")]
    [InlineData("1,0,0\n0,1,0\n", "2 rows", "square")]
    public void A_matrix_that_is_no_correlation_matrix_is_refused(string matrix, string place, string cause) =>
        Shell
            .Cli("fit", Write("d.csv", Make.Table(9, [1, 0, 0])), "--response", "y", "--prior-correlation", Write("r.csv", matrix))
            .Refused("r.csv", place, cause);

    [Fact]
    public void A_matrix_with_names_is_put_in_the_predictors_order()
    {
        var named = PriorCorrelation.Read(Write("r.csv", "\"\",x3,x1,x2\nx3,1,0.25,0.5\nx1,0.25,1,0.5\nx2,0.5,0.5,1\n"));
        Assert.Equal(PriorCorrelation.Ar1(0.5).Among(["x1", "x2", "x3"]).Factor(3), named.Among(["x1", "x2", "x3"]).Factor(3));
    }

    private readonly struct WrongInSecond : ISmoothModel
    {
        public static T Evaluate<T, TPoint>(TPoint point)
            where T : struct, ILane<T>
            where TPoint : struct, IModelPoint<T>
        {
            T sum = 0.0;
            for (int j = 0; j < point.Dimension; j++)
            {
                sum += point[j] * point[j];
                point.AddGradient(j, point[j] * (j == 1 ? 2.01 : 2));
            }

            return sum;
        }
    }

    private readonly struct WrongSlope : IPointwiseLikelihood
    {
        public static T Loss<T>(T eta, T y, LikelihoodParameters<T> parameters)
            where T : struct, ILane<T> => (eta - y) * (eta - y);

        public static T Slope<T>(T eta, T y, LikelihoodParameters<T> parameters)
            where T : struct, ILane<T> => eta - y;
    }
}
