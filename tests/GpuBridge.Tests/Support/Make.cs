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

    /// <summary>Normal columns, every pair with the same correlation, and a response from the family, or of three classes.</summary>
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
        double Response(double eta) =>
            model is ClassFamily ? Math.Clamp(Math.Round(1 + eta + random.Normal()), 0, 2) : model.Simulate(eta, 1, random);
        return (x, Array.ConvertAll(Dense.Combine(x, coefficients, rows), Response));
    }

    /// <summary>Survival times are rounded, so that some are tied, and have the columns "event" and, if they enter late, "entry".</summary>
    public static Table Table(int rows, double[] coefficients, Family family = Family.Gaussian, bool late = false)
    {
        var (x, y) = Regression(rows, coefficients, 0.3, family);
        double[] times = Array.ConvertAll(y, time => Math.Ceiling(3 * time));
        (string, double[])[] others =
        [
            ("event", Blas.Generate(rows, i => i % 4 == 3 ? 0 : 1)),
            ("entry", Blas.Generate(rows, i => times[i] - 1 - i % 3)),
        ];
        return family == Family.Cox ? Table(x, times, others[..(late ? 2 : 1)]) : Table(x, y);
    }

    /// <summary>The table with about a third of each predictor's values, as sparse columns or as dense ones.</summary>
    public static Table Thinned(Table table, bool sparse = true)
    {
        Column Thin(Column column)
        {
            double[] values = Array.ConvertAll(column.Numbers.ToArray(), value => value > 0.3 ? value : 0);
            int[] rows = [.. Enumerable.Range(0, table.Rows).Where(i => values[i] != 0)];
            return sparse
                ? Column.Of(column.Name, new(rows, Array.ConvertAll(rows, i => values[i])), table.Rows)
                : Column.Of(column.Name, values);
        }

        return table.With([.. table.Columns.Select(column => column.Name[0] == 'x' ? Thin(column) : column)]);
    }

    public static RegressionPosterior Posterior(Table table, FitOptions options) => Posterior(Problem(table, options), options);

    /// <summary>With HMC, unless the options name other moves.</summary>
    public static RegressionPosterior Posterior(Problem problem, FitOptions options) => new MoveChoice(problem, options).Given(1, ["hmc"]);

    public static Problem Problem(Table table, FitOptions options)
    {
        var data = Encoder.Learn(table, "y", options, []).Data;
        return RegressionBuilder.Build(Model.Of(options, data), data, options.Form);
    }

    /// <summary>The paper's prostate data: every column standardized.</summary>
    public static Table StandardProstate() =>
        Preparation.Apply(GpuBridge.Table.Read(Repository.Prostate), new DataSettings { ScaleAll = true });
}
