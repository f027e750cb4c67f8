using GpuBridge.Core;
using GpuBridge.Regression;

namespace GpuBridge.Selecting;

/// <summary>Some of the predictors, fitted to a <see cref="Reference"/>.</summary>
internal sealed class Submodel
{
    private const int MostIterations = 50;

    private readonly Reference reference;

    /// <summary>The members' columns, after a constant one where only the projection needs that.</summary>
    private readonly double[][] columns;
    private double[] fitted,
        eta;

    public Submodel(Reference reference, int[] members)
        : this(reference, members, []) { }

    private Submodel(Reference reference, int[] members, double[] start)
    {
        var data = reference.Data;
        (this.reference, Members) = (reference, members);
        columns =
        [
            .. reference.Family.HasLevel ? [] : (double[][])[RegressionData.Intercept(data.Rows).Values],
            .. members.Select(j => data.Predictors[j].Dense(data.Rows).Values),
        ];
        fitted = start.Length > 0 ? [.. start, .. new double[columns.Length - start.Length]] : Start();
        eta = Predictor(fitted);
        for (int iteration = 0; iteration < MostIterations && Improve(); iteration++)
        {
            // Newton's method.
        }
    }

    /// <summary>The predictors' numbers, in the order in which they entered.</summary>
    public int[] Members { get; }

    /// <summary>The variables that brought in those which it did not begin with.</summary>
    public Variable[] Entered { get; private init; } = [];

    public double[] Coefficients => fitted[^Members.Length..];

    /// <summary>Its linear predictor, as the data's own family takes it.</summary>
    public double[] Eta => Blas.Generate(eta.Length, i => eta[i] - reference.Offset[i] + reference.Given[i]);

    /// <summary>The submodels of sizes from zero up, each of which adds the candidate that a score test likes best.</summary>
    public static IEnumerable<Submodel> Search(Reference reference, int[] always, Variable[] candidates, int mostSize)
    {
        var model = new Submodel(reference, always);
        yield return model;
        for (int size = 1; size <= mostSize; size++)
        {
            var (inside, test) = (model.Entered.Select(own => own.Name).ToHashSet(), model.ScoreTest());
            yield return model = model.With(
                candidates.Where(own => !inside.Contains(own.Name) && inside.IsSupersetOf(own.After)).MaxBy(own => test(own).Score)!
            );
        }
    }

    /// <summary>With one more variable. A term leaves out its first columns where the others and the members make up for them, as for a reference level.</summary>
    public Submodel With(Variable variable) =>
        new(
            reference,
            [.. Members, .. (variable.Columns is [_] ? variable.Columns : ScoreTest()(variable).Columns).Except(Members)],
            fitted
        )
        {
            Entered = [.. Entered, variable],
        };

    /// <summary>The same predictors, fitted to another reference.</summary>
    public Submodel For(Reference other) => new(other, Members, other.Family.HasLevel ? fitted : []);

    /// <summary>Least squares on the reference's linear predictor.</summary>
    private double[] Start()
    {
        double[] target = Blas.Generate(reference.Eta.Length, i => reference.Eta[i] - reference.Given[i]);
        return Dense.Solve(
            Dense.Cholesky(Dense.Gram(columns, reference.Data.Weights)),
            Dense.Dots(columns, reference.Data.Weighted(target))
        );
    }

    private double[] Predictor(double[] coefficients)
    {
        double[] sum = Dense.Combine(columns, coefficients, reference.Offset.Length);
        Blas.Add(1, reference.Offset, sum);
        return sum;
    }

    private bool Improve()
    {
        var loss = reference.Loss;
        double[] gradient = Dense.Dots(columns, loss.Slopes(eta)),
            step = Dense.Solve(Dense.Cholesky(Dense.Gram(columns, loss.Curvatures(eta))), gradient);
        double before = loss.Losses(eta).Sum();
        for (double size = 1; size * Blas.Dot(gradient, step) > 1e-11 * Math.Abs(before) && size > 1e-6; size /= 2)
        {
            double[] next = [.. fitted];
            Blas.Add(-size, step, next);
            double[] moved = Predictor(next);
            if (loss.Losses(moved).Sum() < before)
            {
                (fitted, eta) = (next, moved);
                return true;
            }
        }

        return false;
    }

    /// <summary>The squared slopes along a variable's columns, over the curvatures that nothing before them accounts for; and the columns that have any.</summary>
    private Func<Variable, (double Score, int[] Columns)> ScoreTest()
    {
        double[] slopes = reference.Loss.Slopes(eta),
            curvatures = reference.Loss.Curvatures(eta);
        double[][] lower = Dense.Cholesky(Dense.Gram(columns, curvatures)),
            weighted = Array.ConvertAll(columns, column => Blas.Times(column, curvatures));
        double[] left = Dense.SolveLower(lower, Dense.Dots(columns, slopes));
        return variable =>
        {
            // Each useful column adds a row to the members' Cholesky factor.
            var (rows, products, solved, useful) = (lower, weighted, left, new List<int>());
            foreach (int j in Enumerable.Reverse(variable.Columns))
            {
                var candidate = reference.Data.Predictors[j];
                double[] shared = Dense.SolveLower(rows, Array.ConvertAll(products, column => candidate.Dot(column)));
                double whole = candidate.Squares(curvatures),
                    own = whole - Blas.Dot(shared, shared);
                if (own > 1e-12 * whole)
                {
                    solved = [.. solved, (candidate.Dot(slopes) - Blas.Dot(shared, solved)) / Math.Sqrt(own)];
                    rows = [.. rows, [.. shared, Math.Sqrt(own)]];
                    products =
                        j == variable.Columns[0] ? products : [.. products, Blas.Times(candidate.Dense(eta.Length).Values, curvatures)];
                    useful.Insert(0, j);
                }
            }

            return (solved.Skip(left.Length).Sum(part => part * part), [.. useful]);
        };
    }
}
