using GpuBridge.Core;
using GpuBridge.Expressions;

namespace GpuBridge.Families;

/// <summary>What a loss in text makes of some data without any predictor. The default priors and the chains' starts come from it.</summary>
/// <param name="Unit">The standard deviation of the η that fit each row best. Null where rows have none, as with a binary response.</param>
/// <param name="Levels">The most probable constant for each linear predictor.</param>
/// <param name="Parameters">The sampled parameters there.</param>
internal sealed record NullFit(double? Unit, double[] Levels, double[] Parameters)
{
    private const int MostRows = 256,
        Sweeps = 3,
        Sections = 16,
        FineSections = 70;

    /// <summary>It refuses a loss that is not finite in some row, or that has a cusp. A row's place is for those messages.</summary>
    public static NullFit Of(TextFamily family, Outcomes stacked, double[]? offsets, Func<int, string> place)
    {
        static double[] Middles(TextFamily own) => [.. own.Formula.Sampled.Select(each => each.Prior.Value(0))];
        var (first, width) = (new TextLoss(family, stacked, Middles(family)), family.Predictors);
        var (rows, share) = first.Some(MostRows);
        double Offset(int row) => offsets?[row] ?? 0;
        double[] bests = [.. rows.Select(row => Best(first, row, 0, Middles(family)) - Offset(row)).Where(double.IsFinite).Order()];
        double spread =
            bests.Length >= Math.Max(2, rows.Length / 10) && family.Support != Support.Binary ? Math.Sqrt(Blas.Variance(bests)) : 0;
        var fit = new NullFit(spread > 1e-14 * Math.Abs(bests.FirstOrDefault()) ? spread : null, [], []);

        // Its priors may have the unit in them.
        family = (TextFamily)family.With(family.Options with { Text = family.Text with { Null = fit } });
        double[] parameters = Middles(family),
            levels = [bests is [] ? 0 : bests[bests.Length / 2], .. new double[width - 1]];
        var loss = new TextLoss(family, stacked, parameters);
        double[] Eta() => Blas.Generate(stacked.Response.Length, n => levels[n % width] + Offset(n));
        double One(int row) => Math.Min(loss.Weight(row) * loss.One(row, levels[0] + Offset(row), levels[^1], parameters), LineSearch.Wall);
        int Outside() => Enumerable.Range(0, stacked.Response.Length).FirstOrDefault(n => n % width == 0 && One(n) == LineSearch.Wall, -1);
        for (int sweep = 0, missed = -1; sweep < Sweeps || (missed >= 0 && sweep < 10 * Sweeps); sweep++)
        {
            for (int k = width - 1; k >= 0; k--)
            {
                double Sum(double level)
                {
                    levels[k] = level;
                    return rows.Sum(One);
                }

                levels[k] = LineSearch.Minimum(Sum, levels[k], (k == 0 ? family.TauScale : 1) / 4, Sections);
            }

            parameters = Probable(family, () => share * rows.Sum(One), parameters);

            // The few rows may not show where a bound lies.
            missed = Outside() is >= 0 and var row && !rows.Contains(row) ? row : -1;
            rows = missed < 0 ? rows : [.. rows, missed];
        }

        if (Outside() is >= 0 and var bad)
        {
            throw new InputException(
                Invariant(
                    $"{place(bad / width)}: the loss is not finite there, with y = {stacked.Response[bad]:G6}, at the start eta = {Eta()[bad]:G6} or any other that was tried. Look for a logarithm, a root or a division that this row does not allow."
                )
            );
        }

        Array.ForEach([.. rows.Take(8)], row => CheckCusp(family, loss, stacked, row, levels[^1], parameters));
        return fit with { Levels = levels, Parameters = parameters };
    }

    /// <summary>
    /// The most probable parameters given a stack's linear predictors, from some start and by so many rows; and for each how far its
    /// coordinate can go before that is three standard deviations.
    /// </summary>
    public static (double[] Values, double[] Reaches) Given(TextFamily family, Outcomes stacked, double[] eta, double[] start, int mostRows)
    {
        double[] values = [.. start];
        var loss = new TextLoss(family, stacked, values);
        var (rows, share) = loss.Some(mostRows);
        double Sum() =>
            share
            * rows.Sum(row =>
                Math.Min(loss.Weight(row) * loss.One(row, eta[row], eta[row + family.Predictors - 1], values), LineSearch.Wall)
            );
        Probable(family, Sum, Probable(family, Sum, values));
        double Reach(FamilyParameter own, int k)
        {
            double v = own.Prior.Coordinate(values[k]),
                least = Potential(own.Prior, Sum, values, k, v),
                reach = Enumerable
                    .Range(1, 30)
                    .Select(n => Math.ScaleB(1, -n))
                    .FirstOrDefault(
                        step =>
                            Math.Max(Potential(own.Prior, Sum, values, k, v + step), Potential(own.Prior, Sum, values, k, v - step))
                            < least + 4.5,
                        1e-3
                    );
            values[k] = own.Prior.Value(v);
            return reach;
        }

        return (values, [.. family.Formula.Sampled.Select(Reach)]);
    }

    private static double Potential(Law prior, Func<double> loss, double[] values, int k, double v)
    {
        values[k] = prior.Value(v);
        return Math.Abs(v) < 30 ? loss() + prior.Potential(v) : double.MaxValue;
    }

    /// <summary>Improves each in turn, in place. The loss reads them.</summary>
    private static double[] Probable(TextFamily family, Func<double> loss, double[] values)
    {
        foreach (var (k, (_, prior)) in family.Formula.Sampled.Index())
        {
            int sections = prior.Transform == Transform.Free ? 2 * Sections : Sections;
            values[k] = prior.Value(
                LineSearch.Minimum(v => Potential(prior, loss, values, k, v), prior.Coordinate(values[k]), 0.25, sections)
            );
        }

        return values;
    }

    /// <summary>The η that fits one row best; NaN if its loss only levels off.</summary>
    private static double Best(TextLoss loss, int row, double second, double[] parameters)
    {
        double Of(double eta) => Math.Min(loss.One(row, eta, second, parameters), LineSearch.Wall);
        double y = loss.Response(row),
            start = ((double[])[y, Math.Log(Math.Abs(y) + 1e-300), 1 / y, 0]).Where(double.IsFinite).MinBy(Of),
            best = LineSearch.Minimum(Of, start, Math.Abs(start) / 4 + (start == 0 ? 1 : 0), FineSections),
            step = (1 + Math.Abs(best)) / 10;
        return Math.Min(Of(best - step), Of(best + step)) > Of(best) + 1e-6 ? best : double.NaN;
    }

    /// <summary>A slope that grows without bound towards the best η would throw every trajectory off.</summary>
    private static void CheckCusp(TextFamily family, TextLoss loss, Outcomes stacked, int row, double second, double[] parameters)
    {
        double best = Best(loss, row, second, parameters);
        double Steepness(double step) =>
            Math.Abs(
                family.Formula.Slopes[0].At(new Point(family.Columns(stacked), row, parameters, best + step * family.TauScale, second))
            );
        InputException.Require(
            !(Math.Min(Steepness(1e-8) / Steepness(1e-5), Steepness(-1e-8) / Steepness(-1e-5)) > 1.5),
            $"--loss has a cusp, where its slope in eta is infinite. For abs(y - eta)^q with q below 1, use --family robust --noise-q. Or round it, as in ((y - eta)^2 + 0.01)^(q / 2)."
        );
    }
}
