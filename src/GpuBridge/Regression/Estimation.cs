using GpuBridge.Core;
using GpuBridge.Families;

namespace GpuBridge.Regression;

/// <summary>Completes a model from its data: default priors, estimates, and the values near which chains start.</summary>
internal sealed class Estimation(Basis basis, Basis flat, FamilyModel family, List<string> warnings)
{
    /// <summary>The standard deviation of the response, or where that is constant of the response less its offset; failing both, 1.</summary>
    private readonly double spread = Spread(basis.Data.Response) ?? Spread(basis.Data.Bare()) ?? 1;

    private readonly Starts starts = new(basis, family);

    /// <summary>Estimates of q do not pass this.</summary>
    public double LargestQ { get; init; } = 2;

    /// <summary>The model of a run that is being resumed. Its start of τ stands, and so do estimates that differ only in their last digits.</summary>
    public Model? Stored { get; init; }

    private double TauScale => family.HasNoise ? spread : family.TauScale;

    /// <summary>Gives each sampled τ a prior, of this scale by default, and a start within it. A block without coefficients samples nothing.</summary>
    public static Model WithTauPriors(Model model, double scale)
    {
        Parameter Started(Parameter tau, HalfStudentT prior) => tau with { Prior = prior, Value = Math.Pow(prior.Scale / 2, 2) };
        model = model.With(Walked.Tau, tau => tau.IsSampled ? Started(tau, tau.Prior ?? new(3, scale)) : tau);
        static Parameter Held(Parameter own) => own.IsSampled ? own.FixedAt(own.Value) : own;
        return model.With(block => block.Count > 0 ? block : block with { Scale = Held(block.Scale), Shape = Held(block.Shape) });
    }

    /// <summary>The model with nothing left to estimate, and the posterior's approximation under it.</summary>
    public (Model Model, Laplace Laplace) Complete(Model model)
    {
        if (model.Pooled is not [])
        {
            return WithPools(model);
        }

        if (model.Adaptive is { } adaptive)
        {
            model = WithFamilyStart(WithSignal(model, adaptive));
            if (family is TextFamily && Resumed(model) is { } stored)
            {
                return stored;
            }

            model = model.Outcome.Own is [] ? model : starts.Refined(model, new(basis, family, model));
            var first = new Laplace(basis, family, model);
            return family is TextFamily { Parameters: not [] } && !model.StartsEmpty ? starts.WithRidge(model, first) : (model, first);
        }

        // Where nothing is penalized, empirical Bayes gives τ² its nominal value.
        model = model.With(
            Walked.Tau,
            tau => tau.IsSampled && basis.Penalized == 0 && family.HasNoise ? Parameter.Of(tau.Name, Setting.Estimate) : tau
        );
        model = WithTauPriors(model, TauScale).With(Walked.Shape, EstimatedShape);
        model = model with { Prior = [.. model.Prior.Select(block => WithGuess(block, model.Outcome.Noise))] };
        model = WithFamilyStart(WithVariances(model));
        if (family is TextFamily && Resumed(model) is { } resumed)
        {
            return resumed;
        }

        var laplace = new Laplace(basis, family, model);
        for (int round = 0; round < 2; round++)
        {
            var refined = starts.Refined(model, laplace);
            if (refined.Sampled.SequenceEqual(model.Sampled))
            {
                break;
            }

            (model, laplace) = (refined, new(basis, family, refined));
        }

        if (family is TextFamily { Parameters: not [] })
        {
            return starts.WithRidge(model, laplace);
        }

        if (family.HasNoise || model.Bridges is not [{ Scale: { IsSampled: true } tau }])
        {
            return (model, laplace);
        }

        double far = Stored?.Bridges[0].Scale.Value ?? starts.FarMode(laplace, tau.Prior, withNoise: false)?.Tau2 ?? 0;
        return far > 2 * tau.Value && model.With(Walked.Tau, own => own with { Value = far }) is var moved
            ? (moved, new(basis, family, moved))
            : (model, laplace);
    }

    private static double? Spread(double[] values) =>
        Math.Sqrt(Blas.Variance(values)) is var sd && sd > 1e-14 * Math.Abs(values[0]) ? sd : null;

    /// <summary>One τ² cannot stand for several terms, so each variance starts large and is brought down by itself.</summary>
    private (Model Model, Laplace Laplace) WithPools(Model model)
    {
        BridgeBlock WithPrior(BridgeBlock block, double size, HalfStudentT prior) =>
            block with
            {
                Pooling = new(size, prior),
                Scale = block.Scale with
                {
                    Prior = prior with { Scale = prior.Scale / size },
                    Value = Math.Pow((block.Name == SecondTerm.Variance ? 1 : TauScale) / size, 2),
                },
            };
        model = model.Adaptive is { } adaptive
            ? WithSignal(model, adaptive)
            : WithTauPriors(model, TauScale)
                .With(
                    Walked.Sigma,
                    own => own.IsSampled ? own with { Prior = own.Prior ?? new(3, spread), Value = spread * spread / 2 } : own
                );
        model = model.With(block => block.Pooling is var (size, prior) ? WithPrior(block, size, prior ?? new(3, TauScale)) : block);
        model = WithFamilyStart(model with { Prior = [.. model.Prior.Select(block => WithGuess(block, model.Outcome.Noise))] });
        return Resumed(model) ?? Variances.Settled(basis, family, model, WithNoiseAndOwn);
    }

    /// <summary>With the starts of the stored run, if there is one that samples the same parameters. Its checkpoint holds them relative to those.</summary>
    private (Model Model, Laplace Laplace)? Resumed(Model model)
    {
        if (Stored?.Sampled.Select(own => own.Parameter.Name).SequenceEqual(model.Sampled.Select(own => own.Parameter.Name)) != true)
        {
            return null;
        }

        var before = Stored.Sampled.ToDictionary(own => own.Parameter.Name, own => own.Parameter);
        model = model.With((own, _) => own.IsSampled ? own with { Value = before[own.Name].Value, Reach = before[own.Name].Reach } : own);
        return (model, new(basis, family, model));
    }

    private Model WithNoiseAndOwn(Model model, Laplace laplace) =>
        family.IsQuadratic || (!family.HasNoise && family.Parameters is [])
            ? model
            : starts.Refined(model, laplace) with
            {
                Prior = model.Prior,
            };

    private Model WithFamilyStart(Model model) =>
        Starts.WithOwn(model, (own, k) => own with { Value = family.FirstParameters(basis.TotalWeight)[k] });

    /// <summary>Gives the adaptive prior its cap. Chains start at the most probable ridge regression under it, or else with a fifth explained.</summary>
    private Model WithSignal(Model model, AdaptivePrior adaptive)
    {
        var (data, noise, count) = (basis.Data, model.Outcome.Noise, model.Bridges[0].Count);
        double[] bare = data.Bare();
        Blas.Affine<double>(bare, -data.Weighted(bare).Sum() / basis.TotalWeight, 1);
        double variance = Blas.Dot(bare, data.Weighted(bare)) / Math.Max(basis.TotalWeight - 1, basis.TotalWeight / 2);
        InputException.Require(
            adaptive.Cap is not null || variance > 1e-24 * Blas.Dot(data.Response, data.Response) / data.Rows,
            $"{data.Source}: the response is constant, so --prior adaptive has no scale to go by."
        );
        double cap = adaptive.Cap ?? Math.Sqrt(variance),
            sigma2 = adaptive.Noise ?? noise!.Known ?? 0.8 * (variance > 0 ? variance : cap * cap),
            tau2 = sigma2 / 4 / count;
        if (noise is not null && !model.StartsEmpty && variance > 0 && model.Pooled is [])
        {
            double Potential(double each, double rest) => 2 * Math.Log(count * each + rest) - Math.Log(each * rest);
            (sigma2, tau2, _) = EmpiricalBayes.Of(flat).Estimate(noise.Known, null, Potential);
        }

        var first = model.Bridges[0];
        first = first with { Adaptive = adaptive with { Cap = cap }, Scale = first.Scale with { Value = tau2 } };
        return (model with { Prior = [first, .. model.Prior[1..]] }).With(Walked.Sigma, own => own with { Value = sigma2 });
    }

    private Parameter EstimatedShape(Parameter shape)
    {
        if (shape.Treatment != Treatment.Estimated)
        {
            return shape;
        }

        var (q, warning) = KurtosisEstimator.Estimate(flat);
        warnings.AddRange(warning is null ? [] : [warning]);
        return shape.FixedAt(Math.Min(q, LargestQ));
    }

    /// <summary>Empirical Bayes finds one τ² for all blocks.</summary>
    private Model WithVariances(Model model)
    {
        double? known = model.Bridges.All(block => block.Scale.Known is not null) ? model.Bridges[0].Scale.Value : null;
        if (model.Outcome.Noise is not { } noise || noise.Known + known is not null)
        {
            return model;
        }

        var (sigma2, tau2, warning) = EmpiricalBayes.Of(flat).Estimate(noise.Known, known);
        bool blind = warning is not null && model.Samples(Walked.Tau) && tau2 * basis.TotalWeight < sigma2;
        bool estimates = model.Bridges.Select(block => block.Scale).Append(noise).Any(own => own.Treatment == Treatment.Estimated);
        warnings.AddRange(warning is not null && estimates && !blind ? [warning] : []);

        // An implicit design's estimates are approximate, and so differ between releases by more than their last digits.
        Parameter At(Parameter own, double value, Parameter? stored) =>
            own.Treatment switch
            {
                Treatment.Estimated when flat.IsImplicit && stored?.Known is { } before => own.FixedAt(before),
                Treatment.Sampled when flat.IsImplicit && stored is { IsSampled: true } => own with { Value = stored.Value },
                Treatment.Estimated => own.FixedAt(Math.Abs(stored?.Known / value - 1 ?? 1) < 1e-4 ? stored!.Value : value),
                Treatment.Sampled => own with { Value = value },
                _ => own,
            };
        model = model.With(Walked.Sigma, own => own.IsSampled ? own with { Prior = own.Prior ?? new(3, spread) } : own);
        return model
            .With(Walked.Tau, tau => At(tau, blind ? 10 * tau2 : tau2, Stored?.Bridges[0].Scale))
            .With(Walked.Sigma, own => At(own, sigma2, Stored?.Outcome.Noise));
    }

    /// <summary>Sets τ's prior so that as many coefficients as were guessed are expected beyond two standard errors of one column.</summary>
    private PriorBlock WithGuess(PriorBlock block, Parameter? noise)
    {
        if (block is not BridgeBlock { Nonzero: { } nonzero, Shape.Value: var q } bridge)
        {
            return block;
        }

        InputException.Require(
            nonzero < block.Count,
            $"--nonzero is {nonzero}, but must be below the {block.Count} penalized coefficients."
        );
        var data = basis.Data;
        double sigma = noise?.Known is { } known ? Math.Sqrt(known) : spread;
        double[] curvatures = noise is null
            ? family.NullCurvatures(data.Outcomes)
            : Blas.Generate(data.Rows, i => data.Weight(i) / (sigma * sigma));
        double error = 1 / Math.Sqrt(basis.Squares(curvatures)[..basis.Penalized].Average());

        // λ|z|^q is Gamma(1/q).
        double tail = MathNet.Numerics.SpecialFunctions.GammaLowerRegularizedInv(1 / q, 1 - nonzero / block.Count);
        double scale = 2 * error / Math.Pow(tail / ExponentialPower.WithVariance(q, 1).Lambda, 1 / q);
        return bridge with { Nonzero = null, Scale = bridge.Scale with { Prior = new(3, scale), Value = scale * scale } };
    }
}
