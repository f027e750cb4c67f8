namespace GpuBridge;

/// <summary>
/// Turns data and options into a posterior for the kernels. They work in units near one: penalized coefficients in τ, unpenalized ones
/// in their conditional standard deviation about the mode, residuals in σ.
/// </summary>
internal sealed class RegressionBuilder
{
    /// <summary>A coefficient's variance over its conditional variance, beyond which columns count as collinear.</summary>
    private const double Collinear = 30;

    private readonly FitOptions options;
    private readonly FamilyModel family;
    private readonly Basis basis;
    private readonly Hyper hyper;
    private readonly Laplace laplace;
    private readonly List<string> warnings = [];
    private readonly ulong seed;
    private readonly double[] units;
    private readonly int count;

    private RegressionBuilder(RegressionData data, FitOptions options, ulong seed)
    {
        (this.options, this.seed, family) = (options, seed, FamilyModel.For(options));
        basis = new Basis(data, options.Standardize);
        count = basis.Columns.Length;
        InputException.Require(
            basis.Penalized > 0 || (options.Q.IsFixed && options.Tau2 != Setting.Sample),
            $"No coefficient is penalized, so there is no q or tau2 to learn."
        );
        (hyper, laplace) = Hyper.Resolve(basis, family, options, warnings);
        Properness.Check(basis, family, laplace);
        units = Blas.Generate(
            count,
            j => j < basis.Penalized ? Math.Sqrt(hyper.Tau2) : 1 / Math.Sqrt(Math.Max(laplace.Curvature.Entry(j, j), 1e-300))
        );
    }

    /// <summary>Whether σ is sampled and the columns can fit the rows almost exactly.</summary>
    private bool SigmaCanVanish => hyper.SigmaPrior is not null && count >= basis.Data.Rows - 4;

    private bool UsesGram => family is GaussianFamily && count <= 2 * basis.Data.Rows;

    /// <summary>Takes over the predictors' arrays, and changes them.</summary>
    public static RegressionPosterior Build(RegressionData data, FitOptions options, ulong seed) =>
        new RegressionBuilder(data, options, seed).Build();

    private RegressionPosterior Build()
    {
        double inflation = VarianceInflation();
        var form = ChooseForm(inflation);
        bool mixture = options.NoiseForm == NoiseForm.Centered;
        var packer = new HmcPacker(hyper, form, basis.Penalized, count, mixture ? 2 * basis.Data.Rows : 0, Math.Sqrt(hyper.Tau2), seed);
        if (options.PriorCorrelation is { } correlation)
        {
            packer.AddCorrelation(correlation.Factor([.. basis.Order[..basis.Penalized].Select(predictor => predictor.Name)]));
        }

        if (options.Form == Form.Auto && form == Form.Naive)
        {
            packer.Packer.Known[Known.Smoothing] = Math.Pow(
                Cusp.Smoothing(ExponentialPower.WithVariance(hyper.Q, 1), basis.Penalized, roughness: 0.1),
                2
            );
        }

        double loss = laplace.Loss;
        InputException.Require(
            double.IsFinite(loss),
            $"{basis.Data.Source}: the likelihood is not finite at any starting point. Check the scales of the response and the offset."
        );
        var quantities = AddOutputs(packer.Packer);
        AddLikelihood(packer.Packer, loss);
        if (SigmaCanVanish && !mixture)
        {
            AddResidualMove(packer);
        }

        bool sweeps = options.Form == Form.Auto && form == Form.Quantile && hyper.LowestQ < 1 && basis.Penalized > 0 && !mixture;
        int factorRows = sweeps ? AddSweeps(packer.Packer) : 0,
            rows = basis.Data.Rows;
        return new RegressionPosterior
        {
            Packed = packer.Finish(Math.Max(factorRows, UsesGram ? 0 : Math.Min(rows, RowChunks.Length))),
            Quantities = [.. quantities, .. packer.Reported, new("energy", loss)],
            Seed = seed,
            Hyper = hyper,
            Form = form,
            Structured = options.PriorCorrelation is not null,
            Likelihood = UsesGram ? new(typeof(GramLikelihood<,>)) : new(typeof(RowLikelihood<,,>), laplace.Rows.Terms),
            LikelihoodWork = UsesGram ? (double)count * count : (double)rows * (2 * count + (mixture ? 300 : 40)),
            StartPoint = StartPoint,
            Unit = packer.Unit,
            Residuals = mixture ? (((RobustFamily)family).Errors, laplace.Eta) : null,
            NeedsDouble = NeedsDouble(form, inflation),
            Warnings = warnings,
        };
    }

    /// <summary>Each superchain starts twice as far out as a draw of the approximation would.</summary>
    private double[] StartPoint(SeededRandom random)
    {
        double[] deviation = laplace.Deviation(random);
        return Blas.Generate(count, j => ((j < basis.Penalized ? laplace.Mode[j] : 0) + 2 * deviation[j]) / units[j]);
    }

    /// <summary>Roughly the largest ratio of a coefficient's variance to its variance given the others.</summary>
    private double VarianceInflation()
    {
        var random = new SeededRandom(0, HostStream.Starts);
        double[][] draws = [.. Enumerable.Range(0, 8).Select(_ => laplace.Deviation(random))];
        return Blas.Generate(count, j => draws.Average(draw => draw[j] * draw[j]) * laplace.Curvature.Entry(j, j)).Max();
    }

    /// <summary>
    /// The quantile map bends the straight ridges of collinear columns, so where the prior has no cusp they are better left straight.
    /// </summary>
    private Form ChooseForm(double inflation) =>
        options.Form != Form.Auto ? options.Form
        : options.PriorCorrelation is not null ? Form.Noncentered
        : hyper.LowestQ == 2 || (hyper.LowestQ >= 1 && inflation > Collinear) ? Form.Naive
        : Form.Quantile;

    /// <summary>Whether single precision would put errors of more than about a hundredth into the log density.</summary>
    private bool NeedsDouble(Form form, double inflation)
    {
        var prior = ExponentialPower.WithVariance(hyper.Q, hyper.Tau2);
        double[] mode = laplace.Mode[..basis.Penalized];
        double farthest = mode.Select((z, j) => Math.Abs(z) * Math.Sqrt(laplace.Curvature.Entry(j, j))).DefaultIfEmpty().Max();
        double penalty = mode.Sum(z => Math.Max(prior.Lambda * Math.Pow(Math.Abs(z), hyper.Q) - 1 / hyper.Q, 0));
        double[] sizes = UsesGram ? [] : laplace.PerRow((eta, y) => Math.Abs(laplace.Rows.Loss(eta, y)) + Math.Abs(y * eta));
        return farthest > (form == Form.Naive ? 20_000 : 1500)
            || penalty > 3000
            || inflation > 5000
            || Blas.Dot(sizes, sizes) > 1e9
            || (hyper.SigmaPrior is not null && basis.Data.TotalWeight > 20_000)
            || SigmaCanVanish
            || hyper.LowestQ < 0.07
            || options.NoiseQ < 0.1;
    }

    /// <summary>The reference point, and the way from the kernels' coordinates to coefficients on the user's scale.</summary>
    private Quantity[] AddOutputs(Packer packer)
    {
        int penalized = basis.Penalized;
        double[] reference = Blas.Generate(penalized, j => laplace.Mode[j] / units[j]);

        // An origin would blur the spike at zero, so only coefficients far from it get one.
        double[] origins = Blas.Generate(
            count,
            j => j < penalized && Math.Abs(laplace.Mode[j]) * Math.Sqrt(laplace.Curvature.Entry(j, j)) > 50 ? (float)reference[j] : 0
        );
        double[][] effects = [.. Enumerable.Range(0, count).Select(basis.UnpenalizedEffect)];
        double[] centres = basis.UnpenalizedCoefficients(laplace.Mode);
        double[] scales = Blas.Generate(basis.Unpenalized, k => Blas.Generate(count, j => Math.Abs(effects[j][k] * units[j])).Max());
        packer.Constants(Slot.Reference, reference);
        packer.Constants(Slot.Origin, origins);
        packer.Constants(Slot.Outputs, Packer.Matrix(basis.Unpenalized, count, (k, j) => effects[j][k] * units[j] / scales[k]));
        return
        [
            .. basis.Order.Select(
                (predictor, j) =>
                    j < penalized
                        ? new Quantity(predictor.Name, origins[j] * units[j] / basis.Scales[j], units[j] / basis.Scales[j])
                        : new Quantity(predictor.Name, centres[j - penalized], scales[j - penalized])
            ),
        ];
    }

    private void AddLikelihood(Packer packer, double loss)
    {
        (packer.Known[Known.NoisePower], packer.Known[Known.TotalWeight], packer.Known[Known.ReferenceLoss]) = (
            family.NoisePower,
            basis.Data.TotalWeight,
            loss
        );
        if (UsesGram)
        {
            double[][] gram = laplace.Curvature.Gram;
            double[] linear = Blas.Times(laplace.Gradient, units);
            packer.Constants(Slot.Design, Packer.Matrix(count, count, (i, j) => gram[i][j] * (units[i] * units[j]), i => linear[i]));
            packer.Constants(Slot.RowData, linear);
            return;
        }

        int rows = basis.Data.Rows;
        double[] factors = Array.ConvertAll(units, unit => unit / laplace.Sigma);
        double Entry(int i, int j) => basis.Columns[j][i] * factors[j];
        packer.Integers[Slot.Observations] = rows;
        packer.Integers[Slot.Smoothed] = laplace.Rows.Smoothed ? 1 : 0;
        laplace.Rows.Parameters.CopyTo(packer.Known, Known.Parameters);
        packer.Constants(Slot.Design, Packer.Matrix(rows, count, Entry, i => laplace.Eta[i]));
        packer.Constants(
            Slot.DesignTransposed,
            Enumerable
                .Range(0, (rows + RowChunks.Length - 1) / RowChunks.Length)
                .Select(chunk =>
                    Packer.Matrix(
                        count,
                        Math.Min(RowChunks.Length, rows - chunk * RowChunks.Length),
                        (j, i) => Entry(chunk * RowChunks.Length + i, j)
                    )
                )
        );
        packer.Constants(
            Slot.RowData,
            Blas.Generate(
                rows * RowChunks.Stride,
                at =>
                    (Row: at / RowChunks.Stride, Field: at % RowChunks.Stride) switch
                    {
                        (var i, RowChunks.Response) => laplace.Response(i),
                        (var i, RowChunks.Weight) => basis.Data.Weight(i),
                        (var i, _) => laplace.Rows.Loss(laplace.Eta[i], laplace.Response(i)),
                    }
            )
        );
    }

    /// <summary>The residuals are changed by the smallest shift of the coefficients, as the prior measures it.</summary>
    private void AddResidualMove(HmcPacker packer)
    {
        double[] spreads = Blas.Generate(count, j => j < basis.Penalized ? Math.Sqrt(laplace.Variances[j]) / units[j] : 1);
        double[][] rows = Dense.Transpose(
            [.. basis.Columns.Select((column, j) => Array.ConvertAll(column, x => x * units[j] * spreads[j] / laplace.Sigma))],
            basis.Data.Rows
        );
        double[][] directions = Dense.Orthonormalize(rows.Where((_, i) => basis.Data.Weight(i) > 0).Select(row => (double[])[.. row]));

        // Least squares for the point, along those directions, at which the residuals vanish.
        double[][] images = Array.ConvertAll(directions, direction => Dense.Dots(rows, direction));
        double[] exact = Dense.Solve(
            Dense.Cholesky(Dense.Gram(images, basis.Data.Weights)),
            Dense.Dots(images, basis.Data.Weighted(laplace.Eta))
        );
        Blas.Scale(exact, -1);
        packer.AddResidualMove(directions, spreads, exact);
    }

    /// <summary>Returns the rows of the quadratic's factor.</summary>
    private int AddSweeps(Packer packer)
    {
        double[][] factor = [.. laplace.Curvature.Factor.Select((column, j) => Array.ConvertAll(column, value => value * units[j]))];
        int rows = PackedMatrix.Padded(factor[0].Length);
        var moves = SweepPlan.Moves(factor[..basis.Penalized], new SeededRandom(seed, HostStream.Pairs));
        moves.AddRange(Enumerable.Range(basis.Penalized, basis.Unpenalized).Select(j => (SweepMove.Free, j, j, 0.0)));
        (packer.Integers[Slot.FactorRows], packer.Integers[Slot.Moves], packer.Integers[Slot.Surrogate]) = (
            rows,
            moves.Count,
            family is GaussianFamily ? 0 : 1
        );
        packer.Constants(Slot.Factor, Packer.Matrix(factor[0].Length, count, (i, j) => factor[j][i]));
        packer.Constants(
            Slot.MoveData,
            moves.Select(move =>
            {
                var data = new double[MoveData.Image + rows];
                var image = data.AsSpan(MoveData.Image);
                Blas.Add(1, factor[move.First], image);
                Blas.Add(-move.Ratio, factor[move.Second], image);
                data[MoveData.Ratio] = move.Ratio;
                data[MoveData.Linear] = (laplace.Gradient[move.First] - move.Ratio * laplace.Gradient[move.Second]) * units[move.First];

                // Duplicate columns give a flat direction, whose slab still needs a width.
                data[MoveData.Curvature] = Math.Max(Blas.Dot(image, image), 1e-12);
                return data;
            })
        );
        moves.ForEach(move => packer.Integers.AddRange([(int)move.Kind, move.First, move.Second]));
        return rows;
    }
}
