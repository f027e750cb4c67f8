namespace GpuBridge;

/// <summary>The <c>settings</c> of a fit's JSON. A hyperparameter's entry is its value, or "sample".</summary>
internal static class FitSettings
{
    public static void AddData(
        Dictionary<string, object?> settings,
        FitOptions options,
        Encoder encoder,
        FamilyModel family,
        int rows,
        int dropped
    )
    {
        settings["response"] = encoder.Response;
        settings["family"] = family.Name;
        if (family is RobustFamily)
        {
            (settings["noise_q"], settings["noise_form"]) = (family.NoisePower, options.NoiseForm);
        }

        if (options.Likelihood is { } own)
        {
            settings["likelihood"] = own.Description;
        }

        if (encoder.Labels is [_, var positive])
        {
            settings["positive"] = positive;
        }

        string[] Columns(Func<Term, bool> chosen) => [.. encoder.Terms.Where(chosen).Select(term => term.Column)];
        (settings["predictors"], settings["categorical"]) = (Columns(_ => true), Columns(term => term.Levels is not null));
        settings["unpenalized"] = Columns(term => !term.Penalized);
        (settings["offset"], settings["weights"]) = (encoder.Offset, encoder.Weights);
        (settings["intercept"], settings["standardize"]) = (options.Intercept, options.Standardize);
        (settings["rows"], settings["rows_dropped"]) = (rows, dropped);
    }

    public static void AddPrior(Dictionary<string, object?> settings, FitOptions options, RegressionPosterior posterior, bool hasNoise)
    {
        var hyper = posterior.Hyper;
        settings["q"] = hyper.QPrior is null ? hyper.Q : "sample";
        settings["tau2"] = hyper.TauPrior is null ? hyper.Tau2 : "sample";
        settings["lambda"] =
            hyper.QPrior is null && hyper.TauPrior is null
                ? options.Lambda ?? ExponentialPower.WithVariance(hyper.Q, hyper.Tau2).Lambda
                : null;
        settings["sigma2"] =
            !hasNoise ? null
            : hyper.SigmaPrior is null ? hyper.Sigma2
            : "sample";
        (settings["q_prior"], settings["tau_prior"], settings["sigma_prior"]) = (hyper.QPrior, hyper.TauPrior, hyper.SigmaPrior);
        settings["prior_correlation"] = options.PriorCorrelation?.Description;
        (settings["form"], settings["sweeps"]) = (posterior.Form, posterior.HasSweeps);
    }
}
