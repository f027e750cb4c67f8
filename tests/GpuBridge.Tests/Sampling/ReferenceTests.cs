namespace GpuBridge.Tests;

/// <summary>The paper's two data sets, against long runs of a gradient-free sampler.</summary>
public class ReferenceTests
{
    public static IEnumerable<object[]> Cases =>
        from data in new[] { "prostate", "glucose" }
        from form in new[] { Form.Auto, Form.Noncentered }
        from tenths in new[] { 2, 4, 6, 8, 10, 12, 14, 16, 18 }
        select new object[] { data, tenths / 10.0, form };

    public static IEnumerable<object[]> HardCases =>
        from data in new[] { "prostate", "glucose" }
        from form in new[] { Form.Naive, Form.Centered }
        from q in new[] { 0.2, 0.4 }
        select new object[] { data, q, form };

    [SkippableTheory]
    [MemberData(nameof(Cases))]
    public void The_defaults_match_the_reference_and_converge(string data, double q, Form form) => Check(data, q, form, "cpu");

    [SkippableTheory]
    [MemberData(nameof(HardCases))]
    public void The_forms_that_struggle_are_right_or_say_that_they_are_not(string data, double q, Form form)
    {
        using var fit = Fit(
            data,
            q,
            new()
            {
                Form = form,
                Device = "cpu",
                Chains = 32,
                Warmup = 200,
            }
        );
        double distance = Truth.Distance(fit.Parameters, Case(data, q).Numbers("mean"), Case(data, q).Numbers("mcse_mean"));
        Assert.True(
            fit.Converged ? distance < Truth.Tolerance : fit.Warnings.Any(warning => warning.Contains("--form auto")),
            $"{distance:0.0} standard errors off"
        );
    }

    [SkippableTheory]
    [InlineData("prostate", 0.37247, 0.058496)]
    [InlineData("glucose", 0.44597, 0.0076674)]
    public void Empirical_Bayes_finds_the_published_variances(string data, double sigma2, double tau2)
    {
        using var fit = Bridge.Fit(
            Data(data),
            Response(data),
            new()
            {
                Intercept = false,
                Chains = 4,
                Warmup = 0,
                Draws = 1,
                Device = "cpu",
            }
        );
        Assert.Equal(1, (double)fit.Settings["sigma2"]! / sigma2, 5e-5);
        Assert.Equal(1, (double)fit.Settings["tau2"]! / tau2, 5e-5);
    }

    /// <summary>
    /// Tuned on the mean acceptance, chains stick; on the plain harmonic mean, the step can collapse; and a gradient on the length can
    /// shrink it.
    /// </summary>
    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public void In_the_noncentered_form_at_small_q_no_chain_sticks_and_neither_step_nor_trajectory_collapses(ulong seed)
    {
        using var fit = Fit(
            "prostate",
            0.2,
            new()
            {
                Form = Form.Noncentered,
                Device = "cpu",
                Chains = 256,
                Seed = seed,
            }
        );
        Assert.All(fit.GetDraws("energy"), chain => Assert.InRange(chain.Average(), 98, 103));
        Assert.InRange((double)fit.Settings["step_size"]!, 0.03, 1);
        Assert.InRange((double)fit.Settings["trajectory_length"]!, 2, 10);
    }

    internal static JsonElement Case(string data, double q) =>
        Repository.Reference(data).GetProperty("cases").EnumerateArray().Single(entry => entry.Number("q") == q);

    internal static void Check(string data, double q, Form form, string device)
    {
        using var fit = Fit(
            data,
            q,
            new()
            {
                Form = form,
                Device = device,
                Chains = (data, form) is ("glucose", Form.Noncentered) ? 128 : null,
            }
        );
        var (sds, errors) = (Case(data, q).Numbers("sd"), Case(data, q).Numbers("mcse_mean"));

        // The reference gives no error for its sd. That of its mean stands in, which is right up to a kurtosis of five.
        Truth.Matches(fit, new(Case(data, q).Numbers("mean"), sds, errors, errors));
        Assert.All(fit.Parameters.Zip(sds), pair => Assert.Equal(1, pair.First.Sd / pair.Second, 0.03));
    }

    private static Table Data(string name) =>
        name == "prostate" ? Make.StandardProstate() : Table.Read(Repository.Shared("glucose-std.csv"));

    private static string Response(string name) => name == "prostate" ? "lpsa" : "GLU";

    private static FitResult Fit(string data, double q, FitOptions options) =>
        Bridge.Fit(
            Data(data),
            Response(data),
            options with
            {
                Q = q,
                Sigma2 = Case(data, q).Number("sigma2"),
                Tau2 = Case(data, q).Number("tau2"),
                Intercept = false,
                Seed = options.Seed ?? 1,
            }
        );
}
