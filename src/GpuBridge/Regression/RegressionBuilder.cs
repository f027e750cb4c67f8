using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Families;

namespace GpuBridge.Regression;

/// <summary>
/// Joins a model and its data. The kernels work in units near one: penalized coefficients in their τ, unpenalized ones in their conditional
/// standard deviation about the mode, residuals in σ.
/// </summary>
internal static class RegressionBuilder
{
    /// <summary>Takes over the predictors' arrays, and changes them. An estimate of q suits the form that was asked for.</summary>
    public static Problem Build(Model model, RegressionData data, Form form = Form.Auto, Model? stored = null)
    {
        model = stored is null ? model : WithStoredText(model, stored.Outcome);
        var family = model.Outcome.Likelihood!;
        var misfit = new Misfit(family, data.Outcomes, data.Offset, data.OffsetName);
        misfit.CheckOffset(data.Source);
        if (model.Normal(Model.Intercept) is null)
        {
            Properness.CheckCounts(data, family);
        }

        // The priors of several intercepts hold only while those are not mixed.
        bool proper = model.Normal(Model.Unpenalized) is not null || (model.Normal(Model.Intercept) is not null && family is ClassFamily),
            latent = form is Form.Centered or Form.Noncentered || model.Bridges.Any(block => block.Correlation is not null);
        var flat =
            proper && family.HasNoise && !model.StartsEmpty ? new Basis(data.Copy().Independent(family), model.Design.Standardize) : null;
        var basis = new Basis(data, model.Design.Standardize, flat: !proper, family, model.Design.Unfactored);
        List<string> warnings = [];
        (model, var laplace) = new Estimation(basis, flat ?? basis, family, warnings)
        {
            LargestQ = latent ? 1.99 : 2,
            Stored = stored,
        }.Complete(model with { Design = basis.Design });
        Properness.Check(basis, family, laplace);
        warnings.AddRange(!model.StartsEmpty && misfit.Dispersion(laplace.Eta, basis.Count) is { } doubt ? [doubt] : []);

        var blocks = model.Owners();
        double[] units = Blas.Generate(
            basis.Count,
            j => blocks[j] is BridgeBlock own ? Math.Sqrt(own.Scale.Value) : 1 / Math.Sqrt(Math.Max(laplace.Curvature.Diagonal(j), 1e-300))
        );
        var approximation = new Approximation(model, basis, family, laplace, units);
        var likelihood = Likelihood(approximation);
        InputException.Require(
            double.IsFinite(likelihood.ReferenceLoss),
            $"{data.Source}: the likelihood is not finite at any starting point. Check the scales of the response and the offset."
        );
        double[] distances = Blas.Generate(basis.Penalized, j => Math.Abs(laplace.Mode[j]) * Math.Sqrt(laplace.Curvature.Diagonal(j)));
        return new(model, likelihood, Coordinates(approximation, distances))
        {
            Approximation = approximation,
            Inflation = model.StartsEmpty ? 1 : VarianceInflation(laplace),
            Extremes = (distances.DefaultIfEmpty().Max(), model.Bridges.Select(Penalty).Sum()),
            Warnings = warnings,
        };

        double Penalty(BridgeBlock block, int k)
        {
            var (q, lambda) = (block.Shape.Value, block.Density.Lambda);
            return laplace.Mode.Skip(model.First(k)).Take(block.Count).Sum(z => Math.Max(lambda * Math.Pow(Math.Abs(z), q) - 1 / q, 0));
        }
    }

    /// <summary>A resumed text starts from what its run learnt, which a search need not find again to the last digit.</summary>
    private static Model WithStoredText(Model model, Outcome stored) =>
        model.Outcome is { Text: { } text, Likelihood: { } family } own
        && stored.Predictors == own.Predictors
        && stored.Text?.Null is { } learnt
        && learnt.Parameters.Length == own.Own.Length
        && text with { Null = learnt } is var kept
            ? model with
            {
                Outcome = own with { Text = kept, Given = family.With(family.Options with { Text = kept }) },
            }
            : model;

    /// <summary>The cheapest way to its loss.</summary>
    private static LikelihoodModel Likelihood(Approximation approximation)
    {
        var (_, basis, family, _, _) = approximation;
        LikelihoodModel plain =
            family.IsQuadratic && !approximation.WorksInRows && !basis.IsImplicit ? new GramModel(approximation)
            : basis.Contrasts.Size > 1
                ? ((RowModel[])[new ClassModel(approximation), new SparseModel(approximation)]).MinBy(own => own.Work)!
            : basis.IsSparse ? new SparseModel(approximation)
            : new RowModel(approximation);
        return family.IsQuadratic && basis is { IsSparse: true, IsImplicit: true } ? SparseGramModel.Of(approximation) ?? plain : plain;
    }

    private static double VarianceInflation(Laplace laplace)
    {
        var random = new SeededRandom(0, HostStream.Starts);
        double[][] draws = [.. Enumerable.Range(0, 8).Select(_ => laplace.Deviation(random))];
        return Blas.Generate(laplace.Mode.Length, j => draws.Average(draw => draw[j] * draw[j]) * laplace.Curvature.Diagonal(j)).Max();
    }

    /// <summary>The reference point, and the way from the kernels' coordinates to coefficients on the user's scale.</summary>
    private static Coordinates Coordinates(Approximation approximation, double[] distances)
    {
        var (model, basis, family, laplace, units) = approximation;
        var (penalized, count) = (basis.Penalized, basis.Count);
        double[] reference = Blas.Generate(penalized, j => laplace.Mode[j] / units[j]);

        // An origin would blur the spike at zero, so only coefficients far from it get one.
        double[] origins = Blas.Generate(count, j => j < penalized && distances[j] > 50 ? (float)reference[j] : 0);
        double[][] effects = [.. Enumerable.Range(0, count).Select(basis.UnpenalizedEffect)];
        double[] centres = basis.UnpenalizedCoefficients(laplace.Mode);
        double[] scales = Blas.Generate(basis.Unpenalized, k => Blas.Generate(count, j => Math.Abs(effects[j][k] * units[j])).Max());
        Quantity Reported(Predictor predictor, int j) =>
            j < penalized
                ? new(predictor.Name, origins[j] * units[j] / basis.Scales[j], units[j] / basis.Scales[j])
                : new(predictor.Name, centres[j - penalized], scales[j - penalized]);

        // Each superchain starts twice as far out as a draw of the approximation would, unless that comes near where the likelihood ends.
        double[] Start(SeededRandom random)
        {
            double[] deviation = laplace.Deviation(random);
            bool Allowed(double reach) =>
                family.Allows(
                    laplace.RowLoss,
                    () => basis.LinearPredictor(Blas.Generate(count, j => laplace.Mode[j] + reach * deviation[j]))
                );
            double far = Enumerable.Range(0, 30).Select(k => Math.ScaleB(2, -k)).FirstOrDefault(reach => Allowed(1.25 * reach));
            return Blas.Generate(count, j => ((j < penalized ? laplace.Mode[j] : 0) + far * deviation[j]) / units[j]);
        }

        return new(
            [.. basis.Order.Select(Reported)],
            [.. model.Bridges.Select(block => Math.Sqrt(block.Scale.Value))],
            reference,
            origins,
            (k, j) => effects[j][k] * units[j] / scales[k],
            Start
        )
        {
            Precisions = Blas.Generate(count, j => laplace.Precisions[j] * units[j] * units[j]),
            Means = Blas.Generate(count, j => j < penalized ? 0 : -laplace.Mode[j] / units[j]),
        };
    }
}
