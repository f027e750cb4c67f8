using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Expressions;

namespace GpuBridge.Families;

/// <summary>The host's half of <see cref="TextTerms{T, TBlock, TLoss, TSlopes}"/>. An observation's first row has all of its loss.</summary>
internal sealed class TextLoss(TextFamily family, Outcomes outcomes, double[] parameters) : RowLoss(family, family.Pointwise(0), outcomes)
{
    /// <summary>The observations that stand for all where a rough figure will do.</summary>
    private const int FewRows = 256;

    private readonly Formula formula = family.Formula;
    private readonly double[]?[] columns = family.Columns(outcomes);
    private readonly int width = family.Predictors;

    public override KernelType Terms => formula.Kernel.Terms;

    public override double Work => Math.Max(SlopeWork, formula.Kernel.SlopeWork) / width;

    /// <summary>A comparison may make the loss jump, which no slope shows.</summary>
    public override bool HasTrueSlopes => !formula.HasChoices;

    public override string Advice =>
        "If the loss has a bound that the posterior presses on, or a jump, write it without: for a positive mean, use exp(eta). If it levels off, give --intercept-sd, --unpenalized-sd or --slab. Else raise --warmup and --thin.";

    private int Count => Outcomes.Response.Length / width;

    public override RowLoss At(double[] values) => new TextLoss(family, Outcomes, values);

    /// <summary>The first rows of some observations that have weight, evenly spread, and how many each stands for.</summary>
    public (int[] Rows, double Share) Some(int most)
    {
        int[] all = [.. Enumerable.Range(0, Count).Select(i => i * width).Where(row => Outcomes.Weight(row) > 0)];
        int count = Math.Min(most, all.Length);
        return ([.. Enumerable.Range(0, count).Select(k => all[(int)((long)k * all.Length / count)])], (double)all.Length / count);
    }

    /// <summary>One observation's loss, without its weight. It is infinite outside the model.</summary>
    public double One(int row, double eta, double second, double[] values) =>
        formula.Loss.At(new(columns, row, values, eta, second)) is var loss && double.IsFinite(loss) ? loss : double.PositiveInfinity;

    public double Weight(int row) => Outcomes.Weight(row);

    public override double[] Losses(double[] eta) => Weighted(References(eta));

    public override double[] References(double[] eta) =>
        Blas.Generate(eta.Length, n => n % width > 0 || Weight(n) == 0 ? 0 : One(n, eta[n], eta[n + width - 1], parameters));

    public override double[] Slopes(double[] eta) => Weighted(Blas.Generate(eta.Length, n => Finite(Slope(eta, n, 0))));

    /// <summary>
    /// The second difference; where the loss is flat or concave, as in a heavy tail, the squared slope. A kink's curvature is all at one point,
    /// so there the difference is a wide one, and each row gets half of the mean.
    /// </summary>
    public override double[] Curvatures(double[] eta)
    {
        double Unit(int k) => k == 0 ? family.TauScale : 1;
        double Secant(int n, double step) => Finite(Change(eta, n, step) / (2 * step));
        if (!formula.HasKinks)
        {
            double Own(int n) =>
                Secant(n, 1e-5 * Unit(n % width) + 1e-10 * Math.Abs(eta[n])) is > 0 and var second
                    ? second
                    : Finite(0.1 * Math.Pow(Slope(eta, n, 0), 2));
            return Weighted(Blas.Generate(eta.Length, Own));
        }

        double[] steps = Blas.Generate(width, k => WideStep(eta, k, Unit(k))),
            secants = Blas.Generate(eta.Length, n => Math.Max(Secant(n, steps[n % width]), 0)),
            means = Blas.Generate(width, k => Enumerable.Range(0, Count).Average(i => secants[i * width + k]));
        return Weighted(Blas.Generate(eta.Length, n => (secants[n] + means[n % width]) / 2));
    }

    /// <summary>Lets each step of the formula err in turn. An error in what all rows share adds up over them, and the others' squares do.</summary>
    public override bool NeedsDouble(double[] eta)
    {
        const double Allowed = 0.003;
        var (rows, share) = Some(FewRows / 4);
        double Square(Node node, int step)
        {
            double Error(int row)
            {
                var point = new Point(columns, row, parameters, eta[row], eta[row + width - 1]);
                return Finite(Weight(row) * (formula.Loss.At(point, step) - formula.Loss.At(point)));
            }

            return node.Inputs == Inputs.Parameters
                ? Math.Pow(share * rows.Sum(Error), 2)
                : share * rows.Sum(row => Math.Pow(Error(row), 2));
        }

        return formula.Loss.Nodes.Select((node, k) => node.Has(Inputs.Predictors | Inputs.Parameters) ? Square(node, k) : 0).Sum()
                > Allowed * Allowed
            || Array.Exists(Constants, value => double.IsFinite(value) && Math.Abs(value) is > 1e15 or (> 0 and < 1e-30));
    }

    public override Entry Declare(Packer packer) =>
        packer.Entries(
            new TextLayout
            {
                Numbers = packer.Constants(formula.Kernel.Numbers),
                Rows = packer.Constants(Constants[formula.Kernel.Numbers.Length..]),
                Stride = formula.Kernel.RowNumbers.Length,
            }
        );

    /// <summary>The kernel's numbers, and then each observation's.</summary>
    private double[] Constants
    {
        get
        {
            var own = formula.Kernel.RowNumbers;
            return field ??= [
                .. formula.Kernel.Numbers,
                .. Blas.Generate(Count * own.Length, n => own[n % own.Length].At(new(columns, n / own.Length * width, [], 0))),
            ];
        }
    }

    private static double Finite(double value) => double.IsFinite(value) ? value : 0;

    private double[] Weighted(double[] values) => Outcomes.Weighted(values);

    /// <summary>In the n-th row's own linear predictor, when that is moved by a step.</summary>
    private double Slope(double[] eta, int n, double step)
    {
        var (k, first) = (n % width, n - n % width);
        return formula.Slopes[k].At(new(columns, first, parameters, eta[first] + (1 - k) * step, eta[first + width - 1] + k * step));
    }

    private double Change(double[] eta, int n, double step) => Slope(eta, n, step) - Slope(eta, n, -step);

    /// <summary>The shortest step across which the slopes change, on average, by their own size.</summary>
    private double WideStep(double[] eta, int predictor, double unit)
    {
        int[] rows = Array.ConvertAll(Some(FewRows).Rows, row => row + predictor);
        double size = Math.Sqrt(rows.Average(n => Math.Pow(Finite(Slope(eta, n, 0)), 2)));
        return Enumerable
            .Range(0, 30)
            .Select(k => Math.ScaleB(unit, 1 - k))
            .TakeWhile(step => !(rows.Average(n => Math.Abs(Change(eta, n, step))) <= size))
            .LastOrDefault(unit);
    }
}
