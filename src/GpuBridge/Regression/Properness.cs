using GpuBridge.Core;
using GpuBridge.Families;

namespace GpuBridge.Regression;

/// <summary>Refuses the usual way to ask for a posterior that does not exist: flat priors on columns that separate the response.</summary>
internal static class Properness
{
    public static void CheckCounts(RegressionData data, FamilyModel family) =>
        InputException.Require(
            family.Support != Support.Counts
                || data.Weighted(data.Response).Max() > 0
                || !data.Predictors.Any(predictor => !predictor.Penalized && predictor.Values.Min() * predictor.Values.Max() >= 0),
            $"{data.Source}: every count in the response is zero, so the data say only that the rate is small, and there is no posterior."
        );

    public static void Check(Basis basis, FamilyModel family, Laplace laplace)
    {
        int[] flat = [.. Enumerable.Range(0, basis.Unpenalized).Where(k => laplace.Precisions[basis.Penalized + k] == 0)];
        if (!family.MaySeparate || flat.Length == 0)
        {
            return;
        }

        // Under separation each Newton step on the flat block moves some linear predictor by about one, for ever. Else the steps vanish.
        double[][] columns = Array.ConvertAll(flat, k => basis.Free[k]);
        double[] eta = [.. laplace.Eta],
            y = basis.Data.Response,
            step = [];
        for (int iteration = 0; iteration < 12; iteration++)
        {
            step = Dense.Solve(Dense.Cholesky(laplace.RowLoss.Hessian(columns, eta)), Dense.Dots(columns, laplace.RowLoss.Slopes(eta)));
            double[] change = Dense.Combine(columns, step, eta.Length);
            double largest = change.Max(Math.Abs);
            if (largest < 0.1 || (flat.Length == 1 && y.Min() < y.Max() && columns[0].Min() == columns[0].Max()))
            {
                return;
            }

            Blas.Add(-1 / Math.Max(largest, 1), change, eta);
        }

        double[] direction = basis.UnpenalizedCoefficients([.. new double[basis.Count - step.Length], .. step]);
        int culprit = Enumerable.Range(0, direction.Length).Last(k => k == 0 || Math.Abs(direction[k]) > 1e-3 * direction.Max(Math.Abs));
        throw new InputException(
            $"{basis.Data.Source}: the unpenalized columns, '{basis.Order[basis.Penalized + culprit].Name}' among them, separate the response, "
                + "so their flat priors have no posterior. Penalize them, or give --unpenalized-sd."
        );
    }
}
