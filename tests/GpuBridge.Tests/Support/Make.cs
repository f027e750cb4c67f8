namespace GpuBridge.Tests;

/// <summary>Test data.</summary>
internal static class Make
{
    /// <summary>A model on the columns just as they are, with both variances one.</summary>
    public static FitOptions Plain =>
        new()
        {
            Tau2 = 1,
            Sigma2 = 1,
            Intercept = false,
            Standardize = false,
            Seed = 1,
            Device = "cpu",
        };

    public static Table Table(double[][] x, double[] y, params (string Name, double[] Values)[] more) =>
        new(
            [
                .. x.Select((column, j) => KeyValuePair.Create($"x{j + 1}", column)),
                new("y", y),
                .. more.Select(column => KeyValuePair.Create(column.Name, column.Values)),
            ]
        );

    /// <summary>Normal columns, every pair with the same correlation, and a response from the family.</summary>
    public static (double[][] X, double[] Y) Regression(
        int rows,
        double[] coefficients,
        double correlation = 0,
        Family family = Family.Gaussian,
        ulong seed = 7
    )
    {
        var random = new SeededRandom(seed, HostStream.Data);
        double[] common = random.Normals(rows);
        double[][] x = Array.ConvertAll(
            coefficients,
            _ => Array.ConvertAll(common, shared => Math.Sqrt(correlation) * shared + Math.Sqrt(1 - correlation) * random.Normal())
        );
        var model = FamilyModel.For(family);
        return (x, Array.ConvertAll(Dense.Combine(x, coefficients, rows), eta => model.Simulate(eta, 1, random)));
    }

    public static Table Table(int rows, double[] coefficients, Family family = Family.Gaussian) =>
        Regression(rows, coefficients, 0.3, family) is var (x, y) ? Table(x, y) : null!;

    public static RegressionPosterior Posterior(Table table, FitOptions options) =>
        new MoveChoice(new(Encoder.Learn(table, "y", options, []).Data, options), options, default).Given(1, scales: false, sweeps: false);

    /// <summary>The paper's prostate data: every column standardized.</summary>
    public static Table StandardProstate() =>
        Preparation.Apply(GpuBridge.Table.Read(Repository.Prostate), new DataSettings { ScaleAll = true });
}
