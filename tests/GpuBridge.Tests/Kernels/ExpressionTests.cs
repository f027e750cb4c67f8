namespace GpuBridge.Tests;

/// <summary>The language of losses: its values, its slopes, its kernels and its errors.</summary>
public class ExpressionTests : WithCases
{
    private static Formula Read(string loss) => new(new(loss, null, "s ~ half_normal(1)"), 1, false, null);

    [Fact]
    public void Random_formulas_agree_with_a_plain_evaluator_and_their_slopes_with_finite_differences()
    {
        var (random, compared) = (new Random(1), 0);
        for (int n = 0; n < 3000; n++)
        {
            var plain = RandomFormula.Of(random, 1 + n % 4);
            var formula = Read($"{plain.Text} + eta * eta2");
            double[] x = [.. Blas.Generate(4, _ => 4 * random.NextDouble() - 2), 0.2 + random.NextDouble()];
            double Value(int k, double step) =>
                Blas.Generate(5, j => x[j] + (j == k ? step : 0)) is var at ? plain.Value(at) + at[0] * at[1] : 0;
            if (double.IsFinite(Value(0, 0)))
            {
                var point = new Point(
                    [
                        [x[2]],
                        null,
                        [x[3]],
                    ],
                    0,
                    [x[4]],
                    x[0],
                    x[1]
                );
                Assert.True(Math.Abs(Value(0, 0) - formula.Loss.At(point)) < 1e-8, plain.Text);
                foreach (var (k, slope) in formula.Slopes.Select(own => own.At(point)).Index())
                {
                    Assert.True(Math.Abs((Value(k, 1e-6) - Value(k, -1e-6)) / 2e-6 - slope) < 1e-4 * (1 + Math.Abs(slope)), plain.Text);
                }

                compared++;
            }
        }

        Assert.InRange(compared, 2000, 3000);
    }

    /// <summary>The longest have more repeated parts than a frame has places.</summary>
    [Fact]
    public void Random_formulas_give_their_values_and_slopes_in_the_kernels()
    {
        var (random, table) = (new Random(2), Make.Table(5, [0.5, 0.2]));
        double[][] data = [table.Numbers("x1"), table.Numbers("x2"), table.Numbers("y")];
        for (int n = 0; n < 30; n++)
        {
            var parts = Enumerable.Range(0, 1 + n % 4).Select(_ => RandomFormula.Of(random, 3)).ToList();
            string sum = string.Join(" + ", parts.Select(own => own.Text));
            double Total(double eta, double second, double s) =>
                Enumerable.Range(0, 5).Sum(i => parts.Sum(own => own.Value([eta * data[1][i], second, data[2][i], data[0][i], s])))
                + 1000 * (eta * eta * Blas.Dot(data[1], data[1]) + 5 * second * second);
            if (sum.Length > 1200 || !double.IsFinite(Total(0, 0, 1) + Total(0.1, 0.1, 1) + Total(-0.1, -0.1, 1)))
            {
                n--;
                continue;
            }

            var options = Make.Plain with
            {
                Q = 2,
                Sigma2 = null,
                Predictors = ["x2"],
                Loss = $"{sum} + 1000 * (eta^2 + eta2^2) + 0 * s",
                Parameters = ["s ~ uniform(0.999999999, 1.000000001)"],
            };
            var posterior = Make.Posterior(table, options);
            double[][] points =
            [
                [0.05, 0.7],
                [-0.08, -2],
            ];
            foreach (var (site, tolerance) in ((Site, double)[])[(new("cpu", true), 1e-5), (new("cpu", false), 5e-3)])
            {
                foreach (var found in Probe.At(posterior, site, points))
                {
                    double z = found.Coefficients[0],
                        second = posterior.Quantities[1].Origin + posterior.Quantities[1].Scale * found.Coefficients[1];
                    double constant = found.Potential + posterior.Quantities[^1].Origin - Total(z, second, 1) - z * z / 2;

                    // The prior's normalizer, and that of s's logit at zero.
                    Assert.True(Math.Abs(constant - Lane.HalfLog2Pi - 2 * Math.Log(2)) < tolerance, $"{constant}: {sum}");
                }
            }

            DensityTests.CheckGradient(posterior, points);
        }
    }

    [Theory]
    [InlineData("log(1 + exp(eta))", 1000, 1000)]
    [InlineData("-log(1 - 1 / (1 + exp(-eta)))", 800, 800)]
    [InlineData("-log(exp(eta) / (exp(eta) + 1))", -800, 800)]
    [InlineData("-log(1 - pnorm(eta))", 100, 5005.524208694205)]
    [InlineData("log(exp(eta) + exp(2 * eta))", -900, -900)]
    [InlineData("log(1 - exp(-exp(eta)))", -50, -50)]
    [InlineData("a = eta; a = a * 2; -a^2 + 2^-1 + 2^3^2", 3, 476.5)]
    public void What_would_overflow_or_cancel_keeps_its_digits(string loss, double eta, double expected) =>
        Assert.Equal(expected, Read(loss).Loss.At(new([], 0, [], eta)), 1e-9);

    [Fact]
    public void Random_text_is_read_or_refused()
    {
        string[] words =
        [
            .. "eta eta eta2 y s x1 zz 0 1 2.5 1e999 1e-999 .e Inf pi ( ( ) ) , ; = == < >= ! & | + - * / ^ ** ~ ` `x1` ' \" # \0 \n é ２ \uD83D a=".Split(
                ' '
            ),
            .. Functions.Names.Select(name => name + "("),
            .. Law.Named.Keys.Select(name => "s ~ " + name + "("),
        ];
        var (random, table, read) = (new Random(3), Make.Table(6, [0.5]), 0);
        string Changed(string text) =>
            random.Next(text.Length + 1) is var at && random.Next(3) > 0
                ? text[..at] + words[random.Next(words.Length)] + text[Math.Min(at + random.Next(3), text.Length)..]
                : text;
        for (int n = 0; n < 6000; n++)
        {
            string loss =
                n % 3 == 0
                    ? string.Concat(random.GetItems(words, random.Next(12)))
                    : Changed($"{RandomFormula.Of(random, n % 3).Text} + (y - eta)^2 * s");
            var options = new FitOptions
            {
                Loss = loss,
                Parameters = [n % 5 == 0 ? Changed("s ~ gamma(2, 1)") : "s = 1"],
                Mean = n % 7 == 0 ? Changed("exp(eta)") : null,
            };
            try
            {
                options.Check();
                Make.Problem(table, options);
                read++;
            }
            catch (Exception error)
            {
                Assert.True(error is InputException, $"{loss} | {options.Parameters[0]} | {options.Mean}: {error}");
            }
        }

        Assert.InRange(read, 800, 5000);
    }

    [Theory]
    [InlineData("--loss lgama(y)+eta", "--loss, at character 1 ('lgama(y)+eta')", "Did you mean 'lgamma'?")]
    [InlineData("--loss (y-eta)^2*xx1", "character 11", "no column", "Did you mean 'x1'?")]
    [InlineData("--loss (y-eat)^2", "character 4", "Did you mean 'eta'?")]
    [InlineData("--loss (y-eta^2", "at its end", "bracket at character 1")]
    [InlineData("--loss 2eta", "character 2", "an operator")]
    [InlineData("--loss max(eta)", "'max' takes 2 arguments")]
    [InlineData("--loss 0<eta<1", "character 6", "chained")]
    [InlineData("--loss (eta>0)!=y", "no slope in eta")]
    [InlineData("--loss sqrt(abs(y-eta))", "cusp", "--family robust")]
    [InlineData("--loss (log(y)-eta)^2", "row 2", "not finite")]
    [InlineData("--loss (y-eta)^2/sd --parameter sdd=1", "sdd is not in the loss", "Did you mean 'sd'?")]
    [InlineData("--loss (y-eta)^2/s --parameter s~half_tt(3,1)", "--parameter, at character 3", "Did you mean 'half_t'?")]
    [InlineData("--loss (y-eta)^2/s --parameter s~half_t(3)", "half_t(df, scale)")]
    [InlineData("--loss (y-eta)^2/s --parameter s~uniform(2,1)", "out of range")]
    [InlineData("--loss (y-eta)^2/q --parameter q=1", "'q' is taken")]
    [InlineData("--loss (y-eta)^2 --mean y", "cannot use y")]
    [InlineData("--loss (y-eta)^2 --second x1", "uses eta2")]
    [InlineData("--loss (y-eta)^2 --family poisson", "place of --family")]
    [InlineData("--family gamma", "row 2", "above zero")]
    [InlineData("--family quantile --parameter p=1", "between 0 and 1")]
    [InlineData("--family student --link log", "--link applies")]
    [InlineData("--parameter s=1", "apply to --loss")]
    public void An_error_names_its_place_and_its_cause(string flags, params string[] parts)
    {
        Write("d.csv", "y,x1\n1,2\n-3,1\n2,5\n4,3\n");
        Fit("d.csv " + flags).Refused(parts);
    }

    [Fact]
    public void A_text_past_a_limit_is_refused_before_any_data_are_read()
    {
        string Refusal(string loss) => Assert.Throws<InputException>(new FitOptions { Loss = loss }.Check).Message;
        static string Times(string text, int count) => string.Concat(Enumerable.Repeat(text, count));
        Assert.Contains("limit is 2000", Refusal(Times("(", 1_000_000)));
        Assert.All(
            [
                Times("(", 1999),
                Times("-", 1900) + "eta",
                Times("!", 1900),
                "eta" + Times("+y", 900),
                "a = eta;" + Times("a = a * a;", 190) + "a",
            ],
            loss => Assert.Contains("more than 60 operations deep", Refusal(loss))
        );
        Assert.Contains("too long to compile", Refusal(string.Join('+', Enumerable.Range(1, 40).Select(k => $"lgamma(eta + {k})"))));
    }

    [Fact]
    public void One_kernel_serves_every_value_of_a_number()
    {
        KernelType Of(double nu) => new Formula(new("(nu + 1) * log1p((y - eta)^2 / nu)", null, $"nu = {nu}"), 1, false, null).Kernel.Terms;
        Assert.Equal(Of(4), Of(7));
    }
}
