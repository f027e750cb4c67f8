using GpuBridge.Core;
using GpuBridge.Engines;

namespace GpuBridge.Families;

/// <summary>P(y = k) ∝ e^(η_k). A penalized column has a coefficient in every class. Any other has none in the first, since it has no prior to place it.</summary>
internal sealed class MultinomialFamily : ClassFamily
{
    public override string Name => "multinomial";

    public override string Ratio => "odds ratio";

    public override int Predictors => Classes.Length;

    public override Contrasts Contrasts => new(Classes.Length);

    public override void Check()
    {
        base.Check();
        InputException.Require(!Options.HasOffset, $"--offset would add the same to every class, so it does not go with --family {Name}.");
    }

    public override (string Name, double Sign)? Coefficient(string column, bool penalized, int predictor) =>
        penalized || predictor > 0 ? ($"{column}[{Classes[predictor]}]", 1) : null;

    public override double[] LogProbabilities(double[] eta)
    {
        double top = eta.Max(),
            total = top + Math.Log(eta.Sum(own => Math.Exp(own - top)));
        return Array.ConvertAll(eta, own => own - total);
    }

    public override Stack Stacked(Outcomes outcomes)
    {
        (int Row, int Predictor)[] sources =
        [
            .. Enumerable.Range(0, outcomes.Response.Length * Predictors).Select(n => int.DivRem(n, Predictors)),
        ];
        double[] totals = Totals(outcomes);
        return new(
            sources,
            new(
                Array.ConvertAll(sources, own => outcomes.Response[own.Row] == own.Predictor ? 1.0 : 0),
                Array.ConvertAll(sources, own => outcomes.Weight(own.Row))
            )
            {
                Columns = new() { [Null] = Array.ConvertAll(sources, own => Math.Log(totals[own.Predictor])) },
            }
        );
    }

    public override double Information(Outcomes stacked) =>
        Contrasts.Diagonal(Loss(Pointwise(0), stacked).Curvatures(stacked[Null]!)).Sum() / Predictors;

    public override double[] Intercepts(double[]? sample) => sample ?? new double[Predictors - 1];

    public override void Centre(Outcomes outcomes, double[] column) => Contrasts.Balanced(column);

    /// <summary>That of two classes, which gives the sizes of its terms.</summary>
    public override PointwiseLikelihood Pointwise(double totalWeight) => PointwiseLikelihood.Of<LogisticLoss>();

    public override RowLoss Loss(PointwiseLikelihood rows, Outcomes outcomes) => new Softmax(this, rows, outcomes);

    /// <summary>A row's curvature is its probability, which <see cref="Contrasts"/> completes. This is the one for equal classes.</summary>
    public override double Curvature(PointwiseLikelihood rows, double eta, double y) => 1.0 / Predictors;

    /// <summary>The host's half of <see cref="SoftmaxTerms{T, TBlock}"/>.</summary>
    private sealed class Softmax(MultinomialFamily family, PointwiseLikelihood rows, Outcomes outcomes) : RowLoss(family, rows, outcomes)
    {
        public override KernelType Terms => new(typeof(SoftmaxTerms<,>));

        public override double Work => SlopeWork / 2;

        public override double[] Losses(double[] eta) => Each(eta, (log, y) => -y * log);

        public override double[] Slopes(double[] eta) => Each(eta, (log, y) => Math.Exp(log) - y);

        public override double[] Curvatures(double[] eta) => Each(eta, (log, _) => Math.Exp(log));

        public override double[][] Hessian(double[][] columns, double[] eta) => family.Contrasts.Gram(columns, Curvatures(eta));

        public override double[] References(double[] eta) => Array.ConvertAll(Logs(eta), log => -log);

        public override Entry Declare(Packer packer) => packer.Entries<int>([family.Predictors]);

        private double[] Logs(double[] eta) => [.. eta.Chunk(family.Predictors).SelectMany(family.LogProbabilities)];

        private double[] Each(double[] eta, Func<double, double, double> function) =>
            [.. Logs(eta).Select((log, i) => Outcomes.Weight(i) * function(log, Response(i)))];
    }
}
