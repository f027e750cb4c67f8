using GpuBridge.Core;
using GpuBridge.Families;

namespace GpuBridge.Regression;

/// <summary>The hyperparameters: each one's value, or for a sampled one its prior and the value near which chains start.</summary>
internal sealed record Hyper(double Q, double Tau2, double Sigma2)
{
    public Interval? QPrior { get; init; }

    public HalfStudentT? TauPrior { get; init; }

    public HalfStudentT? SigmaPrior { get; init; }

    /// <summary>The family's own parameter, and the value near which chains start.</summary>
    public (FamilyParameter Definition, double Start)? Parameter { get; init; }

    /// <summary>The standard deviations of the prior's normal factors, where it has them.</summary>
    public double? Slab { get; init; }

    public double? InterceptSd { get; init; }

    public double? UnpenalizedSd { get; init; }

    public double LowestQ => QPrior?.Low ?? Q;

    /// <summary>The prior's settings, where nothing is estimated.</summary>
    public static Hyper Given(FitOptions options, double tauScale, bool penalized)
    {
        bool sampleQ = penalized && options.Q == Setting.Sample,
            sampleTau = penalized && options.TauSetting == Setting.Sample;
        var tauPrior = options.TauPrior ?? new(3, tauScale);
        return new(
            options.Q.IsFixed ? options.Q.Value : (options.ShapeRange.Low + options.ShapeRange.High) / 2,
            options.TauSetting.IsFixed ? options.TauSetting.Value : Math.Pow(tauPrior.Scale / 2, 2),
            options.SigmaSetting.IsFixed ? options.SigmaSetting.Value : 1
        )
        {
            QPrior = sampleQ ? options.ShapeRange : null,
            TauPrior = sampleTau ? tauPrior : null,
            Slab = options.Slab,
            InterceptSd = options.InterceptSd,
            UnpenalizedSd = options.UnpenalizedSd,
        };
    }

    /// <summary>Estimates what the options ask for, in a basis whose priors are flat, and approximates the posterior at the result.</summary>
    public static (Hyper Hyper, Laplace Laplace) Resolve(
        Basis basis,
        Basis flat,
        FamilyModel family,
        FitOptions options,
        List<string> warnings
    )
    {
        double spread = Math.Sqrt(Blas.Variance(basis.Data.Response));
        var hyper = Given(
            options,
            !options.HasNoise ? family.TauScale
                : spread > 0 ? spread
                : 1,
            basis.Penalized > 0
        );
        Setting tau = options.TauSetting,
            sigma = options.SigmaSetting;
        if (options.Q == Setting.Estimate)
        {
            var (q, warning) = KurtosisEstimator.Estimate(flat);
            bool latent = options.Form is Form.Centered or Form.Noncentered || options.PriorCorrelation is not null;
            hyper = hyper with { Q = latent ? Math.Min(q, 1.99) : q };
            if (warning is not null)
            {
                warnings.Add(warning);
            }
        }

        if (options.Nonzero is { } nonzero)
        {
            double scale = TauFor(
                nonzero,
                basis,
                family,
                hyper.Q,
                options.HasNoise ? (sigma.IsFixed ? Math.Sqrt(sigma.Value) : spread) : null
            );
            hyper = hyper with { TauPrior = new(3, scale), Tau2 = scale * scale };
        }

        if (options.HasNoise && !(tau.IsFixed && sigma.IsFixed))
        {
            var (sigma2, tau2, warning) = new EmpiricalBayes(flat).Estimate(
                sigma.IsFixed ? sigma.Value : null,
                tau.IsFixed ? tau.Value : null
            );
            bool blind = warning is not null && hyper.TauPrior is not null && tau2 * basis.TotalWeight < sigma2;
            hyper = hyper with
            {
                Sigma2 = sigma2,
                Tau2 = blind ? 10 * tau2 : tau2,
                SigmaPrior = sigma == Setting.Sample ? options.SigmaPrior ?? new(3, spread) : null,
            };
            if (warning is not null && !blind && (tau == Setting.Estimate || sigma == Setting.Estimate))
            {
                warnings.Add(warning);
            }
        }

        hyper = family.Parameter is { } own ? hyper with { Parameter = (own, family.Rows(basis.TotalWeight).Parameters[0]) } : hyper;
        var laplace = hyper.Approximate(basis, family);
        Hyper Next() => (hyper.Refined(basis, family, laplace) ?? hyper).WithFittedParameter(basis, family, laplace);
        for (int round = 0; round < 2 && Next() is var refined && refined != hyper; round++)
        {
            (hyper, laplace) = (refined, refined.Approximate(basis, family));
        }

        return (hyper, laplace);
    }

    /// <summary>The τ at which this many coefficients are expected beyond two standard errors, those of one column at a time.</summary>
    private static double TauFor(double nonzero, Basis basis, FamilyModel family, double q, double? sigma)
    {
        InputException.Require(
            nonzero < basis.Penalized,
            $"--nonzero is {nonzero}, but must be below the {basis.Penalized} penalized coefficients."
        );
        var data = basis.Data;
        double level = family.Link(data.Weighted(data.Response).Sum() / basis.TotalWeight);
        double[] curvatures = sigma is null
            ? family.Loss(family.Rows(basis.TotalWeight), data.Outcomes).Curvatures(Blas.Generate(data.Rows, _ => level))
            : Blas.Generate(data.Rows, i => data.Weight(i) / (sigma.Value * sigma.Value));
        double error = 1 / Math.Sqrt(basis.Squares(curvatures)[..basis.Penalized].Average());

        // λ|z|^q is Gamma(1/q).
        double tail = MathNet.Numerics.SpecialFunctions.GammaLowerRegularizedInv(1 / q, 1 - nonzero / basis.Penalized);
        return 2 * error / Math.Pow(tail / ExponentialPower.WithVariance(q, 1).Lambda, 1 / q);
    }

    private Laplace Approximate(Basis basis, FamilyModel family) => new(basis, family, this);

    /// <summary>The family's own parameter at its most probable, given the mode's linear predictors.</summary>
    private Hyper WithFittedParameter(Basis basis, FamilyModel family, Laplace laplace)
    {
        if (Parameter is not var (definition, _))
        {
            return this;
        }

        var (freedom, scale) = definition.Prior;
        double Potential(double value) =>
            family.Loss(laplace.Rows.WithFirst(value), basis.Data.Outcomes).Losses(laplace.Eta).Sum()
            + (freedom + 1) / 2 * Math.Log(1 + Math.Pow(value / scale, 2) / freedom)
            - Math.Log(value);
        double coarse = Enumerable.Range(-12, 18).Select(k => scale * Math.Exp(k)).MinBy(Potential);
        return this with { Parameter = (definition, Enumerable.Range(-5, 11).Select(k => coarse * Math.Exp(k / 10.0)).MinBy(Potential)) };
    }

    /// <summary>
    /// A better start where least squares gave none: the σ of errors that are not normal, and τ without a σ. Null if the start will do.
    /// </summary>
    private Hyper? Refined(Basis basis, FamilyModel family, Laplace laplace)
    {
        if (!family.IsQuadratic && SigmaPrior is not null && !basis.IsWide)
        {
            double ratio = Math.Pow(family.NoisePower * laplace.Loss / Math.Max(basis.TotalWeight - basis.Count, 1), 2 / family.NoisePower);
            return ratio is > 0 and (< 0.5 or > 2) ? this with { Sigma2 = Sigma2 * Math.Clamp(ratio, 1e-8, 1e8) } : null;
        }

        if (!family.HasNoise && TauPrior is not null)
        {
            double tau2 = Blas.Mean(
                Blas.Generate(basis.Penalized, j => Math.Pow(laplace.Mode[j], 2) + 1 / (laplace.Curvature.Diagonal(j) + 1 / Tau2))
            );
            return tau2 / Tau2 is < 0.5 or > 2 ? this with { Tau2 = tau2 } : null;
        }

        return null;
    }
}
