using GpuBridge.Core;
using GpuBridge.Families;

namespace GpuBridge.Regression;

/// <summary>Starts for several variances at once, by MacKay's (1992) iteration: each becomes its block's sum of squares over its degrees of freedom.</summary>
internal static class Variances
{
    private const int MostRounds = 12;

    /// <summary>Chains start more widely than this logarithm of a ratio.</summary>
    private const double Tolerance = 0.15;

    /// <summary>The model at those starts, and its approximation. <paramref name="others"/> improves the starts that this does not know.</summary>
    public static (Model Model, Laplace Laplace) Settled(Basis basis, FamilyModel family, Model model, Func<Model, Laplace, Model> others)
    {
        for (int round = 1; ; round++)
        {
            var laplace = new Laplace(basis, family, model);
            var next = others(Step(basis, family, model, laplace), laplace);
            double[] changes =
            [
                .. next.Sampled.Zip(
                    model.Sampled,
                    (a, b) =>
                        a.Parameter.Value == b.Parameter.Value ? 0 : Math.Abs(Math.Log(Math.Abs(a.Parameter.Value / b.Parameter.Value)))
                ),
            ];
            if (round == MostRounds || changes.Max() < Tolerance || !double.IsFinite(changes.Sum()))
            {
                return (model, laplace);
            }

            model = next;
        }
    }

    /// <summary>A variance counts as one more observation of itself, so that one which the data cannot see stays where they lose sight of it.</summary>
    private static Model Step(Basis basis, FamilyModel family, Model model, Laplace laplace)
    {
        double[] freedoms = laplace.Freedoms(new SeededRandom(0, HostStream.Starts));
        static Parameter Fitted(Parameter own, double squares, double freedom) =>
            own.IsSampled ? own with { Value = (squares + own.Value) / (Math.Max(freedom, 0) + 1) } : own;
        PriorBlock Refit(PriorBlock block, int k)
        {
            var range = model.First(k)..(model.First(k) + block.Count);
            return block is BridgeBlock own && !(k == 0 && model.StartsEmpty)
                ? own with
                {
                    Scale = Fitted(own.Scale, Blas.Dot(laplace.Mode.AsSpan(range), laplace.Mode.AsSpan(range)), freedoms[range].Sum()),
                }
                : block;
        }

        return (model with { Prior = [.. model.Prior.Select(Refit)] }).With(
            Walked.Sigma,
            own => family.IsQuadratic ? Fitted(own, 2 * laplace.Loss * own.Value, basis.TotalWeight - freedoms.Sum()) : own
        );
    }
}
