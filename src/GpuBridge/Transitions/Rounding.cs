using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Regression;

namespace GpuBridge.Transitions;

/// <summary>Compares the loss that a few chains hold with the host's, in double precision, at the same points.</summary>
internal static class Rounding
{
    private const int Chains = 8;

    /// <summary>The standard deviation of the error in the log density. An error that all chains share changes no draw.</summary>
    public static double Error(Target target, ChainSet chains)
    {
        var (layout, likelihood) = (target.Layout, target.Likelihood);
        if (likelihood.Latents > 0)
        {
            // The chains then hold the loss given the latent variables, which the host does not compute.
            return 0;
        }

        double[] Read(Slot first, int length = 1) => length == 0 ? [] : chains.Sample(first, length, Chains);
        double[] losses = Read(layout.Current.Loss),
            logSigmas = Read(layout.Hyper.Sigma.Log),
            reference = target.Problem.Coordinates.Reference,
            points =

                [
                    .. Read(layout.Current.Coefficient, layout.Penalized),
                    .. Read(layout.Current.Position + layout.Penalized, layout.Coefficients - layout.Penalized),
                ];
        double[][] own = [.. target.OwnParameters.Select(slot => Read(slot))];
        double Of(int chain)
        {
            double[] deviation = Blas.Generate(
                layout.Coefficients,
                j => points[j * losses.Length + chain] - (j < layout.Penalized ? reference[j] : 0)
            );
            double error =
                losses[chain] + likelihood.ReferenceLoss - likelihood.ExactLoss(deviation, Array.ConvertAll(own, each => each[chain]));
            return error * Math.Exp(-likelihood.NoisePower * logSigmas[chain]);
        }

        return losses.Length < 2 ? 0 : Math.Sqrt(Blas.Variance(Blas.Generate(losses.Length, Of)));
    }
}
