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
        };
    }

    /// <summary>Estimates what the options ask for, and approximates the posterior at the result.</summary>
    public static (Hyper Hyper, Laplace Laplace) Resolve(Basis basis, FamilyModel family, FitOptions options, List<string> warnings)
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
            var (q, warning) = KurtosisEstimator.Estimate(basis);
            bool latent = options.Form is Form.Centered or Form.Noncentered || options.PriorCorrelation is not null;
            hyper = hyper with { Q = latent ? Math.Min(q, 1.99) : q };
            if (warning is not null)
            {
                warnings.Add(warning);
            }
        }

        if (options.HasNoise && !(tau.IsFixed && sigma.IsFixed))
        {
            var (sigma2, tau2, warning) = new EmpiricalBayes(basis).Estimate(
                sigma.IsFixed ? sigma.Value : null,
                tau.IsFixed ? tau.Value : null
            );
            bool blind = warning is not null && hyper.TauPrior is not null && tau2 * basis.Data.TotalWeight < sigma2;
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

        var laplace = hyper.Approximate(basis, family);
        for (int round = 0; round < 2 && hyper.Refined(basis, family, laplace) is { } refined; round++)
        {
            (hyper, laplace) = (refined, refined.Approximate(basis, family));
        }

        return (family.Parameter is { } own ? hyper with { Parameter = (own, laplace.Rows.Parameters[0]) } : hyper, laplace);
    }

    private Laplace Approximate(Basis basis, FamilyModel family) => new(basis, family, Math.Sqrt(Sigma2), Q, Tau2);

    /// <summary>
    /// A better start where least squares gave none: the σ of errors that are not normal, and τ without a σ. Null if the start will do.
    /// </summary>
    private Hyper? Refined(Basis basis, FamilyModel family, Laplace laplace)
    {
        if (!family.IsQuadratic && SigmaPrior is not null && !basis.IsWide)
        {
            double ratio = Math.Pow(
                family.NoisePower * laplace.Loss / Math.Max(basis.Data.TotalWeight - basis.Columns.Length, 1),
                2 / family.NoisePower
            );
            return ratio is > 0 and (< 0.5 or > 2) ? this with { Sigma2 = Sigma2 * Math.Clamp(ratio, 1e-8, 1e8) } : null;
        }

        if (!family.HasNoise && TauPrior is not null)
        {
            double tau2 = Blas.Mean(
                Blas.Generate(basis.Penalized, j => Math.Pow(laplace.Mode[j], 2) + 1 / (laplace.Curvature.Entry(j, j) + 1 / Tau2))
            );
            return tau2 / Tau2 is < 0.5 or > 2 ? this with { Tau2 = tau2 } : null;
        }

        return null;
    }
}
