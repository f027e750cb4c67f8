namespace GpuBridge.Tests;

public class SparseTests : WithCases
{
    private const string Matrix = "%%MatrixMarket matrix coordinate real general\n% a note\n3 3 3\n1 1 1.5\n3 1 -2\n2 3 4e0\n";

    /// <summary>More columns than rows leave the sparse fit no matrix at all.</summary>
    [Theory]
    [InlineData(Family.Gaussian, 40, 4, Moves.Scales)]
    [InlineData(Family.Gaussian, 20, 24, Moves.Auto)]
    [InlineData(Family.Logistic, 1100, 3, Moves.Hmc)]
    [InlineData(Family.Negbin, 40, 4, Moves.Scales)]
    [InlineData(Family.Cox, 20, 24, Moves.Auto)]
    public void A_sparse_fit_agrees_with_the_dense_one(Family family, int rows, int columns, Moves moves)
    {
        var table = Make.Table(rows, Blas.Generate(columns, j => j == 0 ? 1 : 0), family);
        var options = new FitOptions
        {
            Family = family,
            Q = 0.7,
            Tau2 = 0.1,
            Sigma2 = family == Family.Gaussian ? 1 : null,
            Unpenalized = ["x2"],
            Event = family == Family.Cox ? "event" : null,
            Chains = 64,
            Seed = 1,
            Device = "cpu",
        };
        using var dense = Bridge.Fit(Make.Thinned(table, sparse: false), "y", options);
        using var sparse = Bridge.Fit(Make.Thinned(table), "y", options with { KeepsSparse = true, Moves = moves, Seed = 2 });
        Assert.True(sparse.Converged, string.Join(' ', sparse.Warnings));
        Assert.InRange(
            Truth.Distance(sparse.Parameters, [.. dense.Parameters.Select(p => p.Mean)], [.. dense.Parameters.Select(p => p.McseMean)]),
            0,
            Truth.Tolerance
        );
        Assert.All(
            sparse.Predict(Make.Thinned(table)).Rows.Zip(sparse.Predict(Make.Thinned(table, sparse: false)).Rows),
            pair => Assert.Equal(pair.Second.MeanUpper, pair.First.MeanUpper, 1e-9)
        );
    }

    [Fact]
    public void Empirical_Bayes_without_a_matrix_is_near_the_exact_one()
    {
        var table = Make.Table(200, Blas.Generate(260, j => 0.1 * (j % 3 - 1)));
        var (exact, estimated) = (
            Make.Problem(Make.Thinned(table), new()),
            Make.Problem(Make.Thinned(table), new() { KeepsSparse = true })
        );
        Assert.True(estimated.Approximation!.Basis.IsImplicit && !exact.Approximation!.Basis.IsSparse);
        Assert.Equal(1, estimated.Model.Bridges[0].Scale.Value / exact.Model.Bridges[0].Scale.Value, 0.15);
        Assert.Equal(1, estimated.Model.Outcome.Noise!.Value / exact.Model.Outcome.Noise!.Value, 0.15);
    }

    [Fact]
    public void A_category_of_many_levels_stays_sparse_in_the_fit_and_in_its_folder()
    {
        var random = new Random(1);
        Write(
            "t.csv",
            "y,g\n" + string.Concat(Enumerable.Range(0, 30_000).Select(i => $"{i % 150 / 50 + random.NextDouble()},g{i % 150:000}\n"))
        );
        Assert.Equal(2, Parameter(Fit("t.csv --draws 50 --out " + In("run")), "g=g120").Mean, 0.1);
        using var fit = FitResult.Open(In("run"));
        Assert.Equal(200, fit.RequireData().Predictors[^1].Rows!.Length);
    }

    [Theory]
    [InlineData(Matrix, "y\n1\n0\n1\n")]
    [InlineData("%%MatrixMarket MATRIX array integer general\r\n3 3\r\n1.5\n0\n-2\n0\n0\n0\n0\n4\n0\n\n", "1\n0\n1\n")]
    [InlineData("\uFEFF# made by hand\n+1 qid:3 1:1.5\n0\t3:4 # note\n\n1 3:0 1:-2\n", null)]
    public void Sparse_files_read_as_the_same_table(string text, string? with)
    {
        var table = Table.Read(Write("m", text), new() { With = with is null ? null : Write("y", with) });
        Assert.Equal(
            [
                [1.5, 0, -2],
                [0, 0, 0],
                [0, 4, 0],
                [1, 0, 1],
            ],
            ((string[])["x1", "x2", "x3", "y"]).Select(table.Numbers)
        );
    }

    [Theory]
    [InlineData("coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n", 1, 1)]
    [InlineData("array real skew-symmetric\n2 2\n3\n", -3, 0)]
    [InlineData("array real symmetric\n2 2\n1\n2\n3\n", 2, 3)]
    public void A_mirrored_matrix_is_filled_in(string text, double first, double second) =>
        Assert.Equal([first, second], Table.Read(Write("m", "%%MatrixMarket matrix " + text)).Numbers("x2"));

    [Theory]
    [InlineData("3 1 -2", "4 1 -2", "line 5: the row is '4'")]
    [InlineData("3 1 -2", "3 0 -2", "line 5: the column is '0'")]
    [InlineData("3 1 -2", "3 1 nan", "line 5: 'nan'")]
    [InlineData("3 1 -2\n", "", "ends after 2 of its 3")]
    [InlineData("real", "complex", "line 1")]
    [InlineData(Matrix, "1 1:2\n0 2:1 x:3\n", "line 2: the column is 'x'")]
    [InlineData(Matrix, "1 1:2\n0 2:1 3\n", "line 2: '3' is not INDEX:VALUE")]
    public void A_bad_entry_is_named(string part, string changed, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Table.Read(Write("m", Matrix.Replace(part, changed)))).Message);

    [Fact]
    public void New_LIBSVM_rows_may_lack_columns_and_have_others()
    {
        Write("train", "1.1 1:1\n2.1 2:1\n2.9 1:1 2:1\n0.1\n-0.1\n");
        Write("new", "0 1:2 9:5\n");
        Assert.Equal(1.92, Assert.Single(Predict("train --flat", "new").Means), 0.1);
    }

    [Fact]
    public void The_library_takes_compressed_columns_and_names_a_bad_entry()
    {
        var table = new Table([new("y", [1, 2, 3])]);
        Assert.Equal([5, 0, 4], table.WithSparse(["a", "b"], [0, 1, 3], [1, 2, 0], [9, 4, 5]).Numbers("b"));
        Assert.Contains(
            "'b', entry 1",
            Assert.Throws<InputException>(() => table.WithSparse(["a", "b"], [0, 1, 3], [1, 3, 0], [9, 4, 5])).Message
        );
    }
}
