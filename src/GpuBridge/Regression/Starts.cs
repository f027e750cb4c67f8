using GpuBridge.Core;
using GpuBridge.Families;

namespace GpuBridge.Regression;

/// <summary>Improves the values near which chains start, from an approximation to the posterior.</summary>
internal sealed class Starts(Basis basis, FamilyModel family)
{
    private const int RidgeRounds = 6;

    /// <summary>Better starts where least squares gave none: the σ of errors that are not normal, τ without a σ, and the family's own.</summary>
    public Model Refined(Model model, Laplace laplace)
    {
        static Parameter Moved(Parameter own, double value) =>
            own.IsSampled && value / own.Value is < 0.5 or > 2 ? own with { Value = value } : own;
        if (!family.IsQuadratic && !basis.IsWide && model.Samples(Walked.Sigma))
        {
            double ratio = Math.Pow(family.NoisePower * laplace.Loss / Math.Max(basis.TotalWeight - basis.Count, 1), 2 / family.NoisePower);
            return model.With(Walked.Sigma, own => ratio > 0 ? Moved(own, own.Value * Math.Clamp(ratio, 1e-8, 1e8)) : own);
        }

        PriorBlock Refit(PriorBlock block, int k)
        {
            int first = model.First(k);
            double Square(int j, double tau2) => Math.Pow(laplace.Mode[j], 2) + 1 / (laplace.Curvature.Diagonal(j) + 1 / tau2);
            Parameter Fitted(Parameter tau) => Moved(tau, Blas.Mean(Blas.Generate(block.Count, j => Square(first + j, tau.Value))));
            return block is BridgeBlock { Scale.IsSampled: true } own && !family.HasNoise ? own with { Scale = Fitted(own.Scale) } : block;
        }

        model = model with { Prior = [.. model.Prior.Select(Refit)] };
        return family is TextFamily
            ? WithProbable(model, laplace, drawn: true)
            : model.With(Walked.Parameter, own => MostProbable(own, laplace));
    }

    /// <summary>Given the mode's linear predictors, or a draw of them. The mode's make a scale vanish where the columns can fit every row.</summary>
    private Model WithProbable(Model model, Laplace laplace, bool drawn)
    {
        const int MostRows = 2000;
        if (family is not TextFamily { Parameters: not [] } text)
        {
            return model;
        }

        double[] eta = basis.Combine(laplace.Deviation(new SeededRandom(0, HostStream.Starts)));
        Blas.Add(1, laplace.Eta, eta);
        var (values, reaches) = NullFit.Given(
            text,
            basis.Data.Outcomes,
            drawn && text.Allows(laplace.RowLoss, () => eta) ? eta : laplace.Eta,
            Array.ConvertAll(model.Outcome.Own, own => own.Value),
            MostRows
        );
        var moved = WithOwn(model, (own, k) => own with { Value = values[k], Reach = reaches[k] });

        // Newton's method must be able to start inside a bound that moves with a parameter.
        return text.Allows(laplace.RowLoss.At(values), () => basis.LinearPredictor(Laplace.InitialGuess(basis, family, model)))
            ? moved
            : model;
    }

    /// <summary>Given the mode's linear predictors. A checkpoint holds its logarithm over this value, so the grid is part of the stored format.</summary>
    private Parameter MostProbable(Parameter own, Laplace laplace)
    {
        var prior = own.Prior!.Value;
        double Potential(double value) => laplace.RowLoss.At([value]).Losses(laplace.Eta).Sum() + prior.Potential(value);
        double coarse = Enumerable.Range(-12, 18).Select(k => prior.Scale * Math.Exp(k)).MinBy(Potential);
        return own with { Value = Enumerable.Range(-5, 11).Select(k => coarse * Math.Exp(k / 10.0)).MinBy(Potential) };
    }

    /// <summary>
    /// The most probable τ² over its whole range, for the linear model that touches the loss at the mode. Where the signal lies in directions
    /// that the columns hardly span, as in spectra, there is another mode at a small τ, which chains that start in it leave only rarely.
    /// It may estimate that model's noise too, and says what share of the loss's own that comes to.
    /// </summary>
    public (double Tau2, double Shrinkage)? FarMode(Laplace laplace, HalfStudentT? prior, bool withNoise)
    {
        double curvature = laplace.RowLoss.Curvatures(laplace.Eta).Sum() / basis.TotalWeight;
        double[] slopes = laplace.RowLoss.Slopes(laplace.Eta),
            fitted = basis.Combine(laplace.Mode);
        double[] working = Blas.Generate(
            fitted.Length,
            i => fitted[i] - (slopes[i] == 0 ? 0 : slopes[i] / (curvature * basis.Data.Weight(i)))
        );
        return
            curvature > 0
            && new EmpiricalBayes(basis, working).Estimate(
                withNoise ? null : 1 / curvature,
                null,
                (own, _) => prior?.Potential(Math.Sqrt(own)) ?? 0
            )
                is
                (var noise, var tau2, null)
            ? (tau2, noise * curvature)
            : null;
    }

    /// <summary>A text's parameters may hold a scale. That and τ are found together, as σ and τ are.</summary>
    public (Model Model, Laplace Laplace) WithRidge(Model model, Laplace laplace)
    {
        for (int round = 0; round < RidgeRounds && model.Bridges is [{ Scale: { IsSampled: true } tau }]; round++)
        {
            if (FarMode(laplace, tau.Prior, withNoise: true) is not var (far, share) || !(far > 2 * tau.Value))
            {
                break;
            }

            var ridge = model.With(Walked.Tau, own => own with { Value = far / share });
            model = WithProbable(ridge, new(basis, family, ridge), drawn: false).With(Walked.Tau, own => own with { Value = far });
            model = WithProbable(model, new(basis, family, model), drawn: true);
            laplace = new(basis, family, model);
        }

        return (model, laplace);
    }

    public static Model WithOwn(Model model, Func<Parameter, int, Parameter> change) =>
        model.With(Walked.Parameter, own => change(own, Array.IndexOf(model.Outcome.Own, own)));
}
