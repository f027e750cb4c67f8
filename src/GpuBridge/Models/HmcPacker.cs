namespace GpuBridge;

/// <summary>Lays out what every HMC problem has: the prior, the hyperparameters' moves, the metric and the chains' vectors.</summary>
internal sealed class HmcPacker
{
    private readonly Hyper hyper;
    private readonly int penalized,
        coefficients,
        dimension;

    /// <summary>A problem whose penalized coefficients are measured in <paramref name="unit"/>s.</summary>
    public HmcPacker(Hyper hyper, Form form, int penalized, int coefficients, int likelihoodLatents, double unit, ulong seed)
    {
        (this.hyper, this.penalized, this.coefficients, Unit) = (hyper, penalized, coefficients, unit);
        dimension = coefficients + (form is Form.Centered or Form.Noncentered ? 2 * penalized : 0) + likelihoodLatents;
        Packer.Seed(seed);
        (Packer.Integers[Slot.Penalized], Packer.Integers[Slot.Coefficients], Packer.Integers[Slot.Dimension]) = (
            penalized,
            coefficients,
            dimension
        );
        AddShape(form);
        AddHyperpriors();
    }

    public Packer Packer { get; } = new(Slot.Count, Row.Count, Known.Count);

    public double Unit { get; }

    /// <summary>The sampled hyperparameters, in the order in which they are recorded.</summary>
    public List<Quantity> Reported { get; } = [];

    public void AddCorrelation(double[][] lower)
    {
        double[][] precision =
        [
            .. Enumerable.Range(0, penalized).Select(j => Dense.Solve(lower, Blas.Generate(penalized, k => k == j ? 1 : 0))),
        ];
        Packer.Constants(
            Slot.Coupling,
            Packer.Matrix(penalized, penalized, (i, j) => precision[Math.Min(i, j)][Math.Max(i, j)] - (i == j ? 1 : 0))
        );
        Packer.Known[Known.CouplingConstant] = lower.Select((row, j) => Math.Log(row[j])).Average();
    }

    /// <summary>
    /// Adds the move that scales the residuals with σ. The deviation d fits the data exactly where directions · (d / spreads) =
    /// <paramref name="exact"/>.
    /// </summary>
    public void AddResidualMove(double[][] directions, double[] spreads, double[] exact)
    {
        Packer.Integers[Slot.ResidualRank] = directions.Length;
        Packer.Constants(
            Slot.ResidualDown,
            Packer.Matrix(directions.Length, coefficients, (i, j) => directions[i][j] / spreads[j], i => -exact[i])
        );
        Packer.Constants(Slot.ResidualUp, Packer.Matrix(coefficients, directions.Length, (j, i) => directions[i][j] * spreads[j]));
        AddMove(HyperMove.SigmaFollowed);
    }

    /// <summary>Finishes the problem, whose likelihood and sweeps need <paramref name="extraRows"/> rows of scratch.</summary>
    public PackedProblem Finish(int extraRows)
    {
        int rank = Metric.MostRank(dimension);
        Packer.Constants(Slot.Scale, new double[dimension]);
        Packer.Constants(Slot.Held, new double[penalized]);
        Packer.Constants(Slot.MetricDown, new double[PackedMatrix.Length(rank, dimension)]);
        Packer.Constants(Slot.MetricUp, new double[PackedMatrix.Length(dimension, rank)]);
        Packer.Vector(Slot.Position, dimension);
        Packer.Vector(Slot.Gradient, dimension);
        Packer.Vector(Slot.Coefficient, coefficients);
        int kept = Packer.Rows;
        foreach (int slot in (ReadOnlySpan<int>)[Slot.NewPosition, Slot.NewGradient, Slot.Momentum, Slot.Work])
        {
            Packer.Vector(slot, dimension);
        }

        foreach (int slot in (ReadOnlySpan<int>)[Slot.NewCoefficient, Slot.Deviation, Slot.Slope, Slot.Stretch, Slot.AngleSlope])
        {
            Packer.Vector(slot, coefficients);
        }

        Packer.Vector(Slot.Extra, Math.Max(Math.Max(extraRows, rank), Packer.Integers[Slot.ResidualRank]));
        return Packer.Finish(kept, coefficients + Reported.Count + 2, (Math.Max(dimension, extraRows) + 3) / 4);
    }

    private void AddShape(Form form)
    {
        var (low, high) = hyper.QPrior ?? hyper.Q;
        (Packer.Known[Known.ShapeLow], Packer.Known[Known.ShapeRange]) = (low, high - low);
        (Packer.Known[Known.MapCentre], Packer.Known[Known.MapScale]) = (
            Math.Log(low * high) / 2,
            low < high ? 2 / Math.Log(high / low) : 0
        );
        double[] series = form == Form.Quantile ? QuantileMapFit.Series(low, high) : new double[QuantileMap.Terms];
        Packer.Integers[Slot.MapTerms] = series.Length / QuantileMap.Terms;
        Packer.Integers[Slot.InverseSteps] = QuantileMap.InverseSteps(low);
        Packer.Constants(Slot.Map, series);
    }

    private void AddHyperpriors()
    {
        // A prior that is not used still needs numbers that keep its term finite.
        HalfStudentT tau = hyper.TauPrior ?? new(1, Unit),
            sigma = hyper.SigmaPrior ?? new(1, Math.Sqrt(hyper.Sigma2));
        (Packer.Known[Known.TauPrior], Packer.Known[Known.TauPrior + 1]) = (Math.Log(tau.Scale / Unit), tau.DegreesOfFreedom);
        (Packer.Known[Known.SigmaPrior], Packer.Known[Known.SigmaPrior + 1]) = (
            Math.Log(sigma.Scale / Math.Sqrt(hyper.Sigma2)),
            sigma.DegreesOfFreedom
        );
        if (hyper.TauPrior is not null)
        {
            Sample(new("tau2", 0, Unit * Unit), Row.Tau2, HyperMove.TauHeld, HyperMove.TauFollowed);
        }

        if (hyper.SigmaPrior is not null)
        {
            Sample(new("sigma2", 0, hyper.Sigma2), Row.Sigma2, HyperMove.SigmaHeld);
        }

        if (hyper.QPrior is not null)
        {
            Sample(new("q"), Row.Shape, HyperMove.ShapeHeld, HyperMove.ShapeFollowed);
        }
    }

    private void Sample(Quantity quantity, int row, params ReadOnlySpan<HyperMove> moves)
    {
        Reported.Add(quantity);
        Packer.Integers[Slot.Reported + ++Packer.Integers[Slot.Reported]] = row;
        Packer.Known[Known.Sampled + ((int)moves[0] >> 1)] = 1;
        foreach (var move in moves)
        {
            AddMove(move);
        }
    }

    private void AddMove(HyperMove move) => Packer.Integers[Slot.HyperMoves + ++Packer.Integers[Slot.HyperMoves]] = (int)move;
}
