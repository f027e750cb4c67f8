using CsCheck;
using MathNet.Numerics.LinearAlgebra;

namespace GpuBridge.Tests;

public class SpectrumTests
{
    public static IEnumerable<object[]> Graphs =>
        from name in new[] { "ring", "torus", "three parts", "moons", "barely joined" }
        from kind in Enum.GetValues<Laplacian>()
        select new object[] { name, kind };

    /// <summary>A ring's eigenvalues come in pairs and a torus's in fours and eights; equal parts repeat every one.</summary>
    [Theory]
    [MemberData(nameof(Graphs))]
    public void The_lowest_eigenpairs_are_those_of_the_dense_solver(string name, Laplacian kind)
    {
        const int Wanted = 22;
        var graph = name switch
        {
            "ring" => FromPairs(300, Ring(0, 300)),
            "torus" => FromPairs(
                400,
                Enumerable.Range(0, 400).SelectMany(i => new[] { (i, (i + 20) % 400, 1.0), (i, i / 20 * 20 + (i + 1) % 20, 1.0) })
            ),
            "three parts" => FromPairs(301, [.. Ring(0, 150), .. Ring(150, 150)]),
            "barely joined" => FromPairs(300, [.. Ring(0, 150), .. Ring(150, 150), (0, 150, 1e-30)]),
            _ => Graph.Nearest(
                NearestNeighbours.Find(
                    [.. TwoMoons.Generate(400, dimensions: 3).Columns.Skip(2).Select(column => column.Numbers.ToArray())],
                    8,
                    2,
                    default
                )
            ),
        };
        var weights = Matrix<double>.Build.Dense(
            graph.Count,
            graph.Count,
            (i, j) => Array.IndexOf(graph.Neighbours[i], j) is >= 0 and var k ? graph.Weights[i][k] : 0
        );
        var degrees = weights.RowSums();
        var laplacian = (Matrix<double>.Build.DenseOfDiagonalVector(degrees) - weights).MapIndexed(
            (i, j, entry) => kind == Laplacian.Normalized && entry != 0 ? entry / Math.Sqrt(degrees[i] * degrees[j]) : entry
        );

        var (values, vectors) = Spectrum.Lowest(graph, graph.Components(), kind, Wanted, 2, default);
        var basis = Matrix<double>.Build.DenseOfColumnArrays(vectors);
        Assert.Equal(
            laplacian.Evd(Symmetricity.Symmetric).EigenValues.Take(Wanted).Select(value => value.Real),
            values,
            (a, b) => Math.Abs(a - b) < 1e-9
        );
        Assert.InRange((laplacian * basis - basis * Matrix<double>.Build.DenseOfDiagonalArray(values)).FrobeniusNorm(), 0, 1e-6);
        Assert.InRange((basis.TransposeThisAndMultiply(basis) - Matrix<double>.Build.DenseIdentity(Wanted)).FrobeniusNorm(), 0, 1e-7);
        Assert.All(vectors[0], entry => Assert.True(entry > 0));
    }

    [Fact]
    public void The_iteration_itself_finds_a_large_rings_known_spectrum()
    {
        const int Nodes = 4000;
        int[] all = [.. Enumerable.Range(0, Nodes)];
        var laplacian = new SparseLaplacian(
            FromPairs(Nodes, Ring(0, Nodes)),
            all,
            all,
            Blas.Generate(Nodes, _ => 2),
            Laplacian.Unnormalized
        );
        double[] values = new SubspaceIteration(laplacian, 15, 2, default).Solve(double.PositiveInfinity)!.Value.Values;
        Assert.Equal(
            Blas.Generate(15, k => 2 - 2 * Math.Cos(2 * Math.PI * ((k + 1) / 2) / Nodes)),
            values,
            (a, b) => Math.Abs(a - b) < 1e-12
        );
    }

    [Fact]
    public void The_neighbours_are_the_nearest() =>
        Property.Holds(
            Gen.Select(Gen.Int[2, 150], Gen.Int[1, 9], Gen.Int[1, 12]),
            size =>
            {
                var (rows, dimensions, wanted) = size;
                double[][] features = Make.Regression(rows, new double[dimensions], seed: (ulong)wanted).X;
                var found = NearestNeighbours.Find(features, Math.Min(wanted, rows - 1), 2, default);
                Assert.All(
                    Enumerable.Range(0, rows),
                    i =>
                        Assert.Equal(
                            Enumerable
                                .Range(0, rows)
                                .Where(j => j != i)
                                .OrderBy(j => features.Sum(x => Math.Pow(x[i] - x[j], 2)))
                                .Take(wanted),
                            found[i].Select(near => near.Row)
                        )
                );
            },
            count: 30
        );

    [Fact]
    public void Self_tuned_weights_are_averaged_with_their_transpose()
    {
        // On a line at 0, 1 and 3, with one neighbour each: the scales are 1, 1 and 2, and only the last point has the middle one as a one-sided neighbour.
        var graph = Graph.Nearest(
            NearestNeighbours.Find(
                [
                    [0, 1, 3],
                ],
                1,
                1,
                default
            )
        );
        Assert.Equal([Math.Exp(-0.5), Math.Exp(-1) / 2], graph.Weights[1]);
    }

    private static IEnumerable<(int, int, double)> Ring(int first, int count) =>
        Enumerable.Range(0, count).Select(i => (first + i, first + (i + 1) % count, 1.0));

    private static Graph FromPairs(int count, IEnumerable<(int From, int To, double Weight)> pairs) =>
        Graph.FromEdges(
            Make.Table(
                [
                    [.. pairs.Select(pair => pair.From + 1.0)],
                    [.. pairs.Select(pair => pair.To + 1.0)],
                ],
                [.. pairs.Select(pair => pair.Weight)]
            ),
            count,
            []
        );
}
