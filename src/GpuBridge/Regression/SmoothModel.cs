using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Regression;

namespace GpuBridge;

/// <summary>A smooth term g(z) of your own, with its sizes and data, for <see cref="Bridge.Sample"/>.</summary>
public sealed class SmoothModel
{
    private readonly Type type;
    private readonly Func<HostPoint, DoubleLane> evaluate;
    private readonly int penalized;
    private readonly double[] data,
        start;

    private SmoothModel(Type type, Func<HostPoint, DoubleLane> evaluate, string[] names, int penalized, double[] data, double[]? start)
    {
        InputException.Require(
            names.Length > 0 && names.Distinct().Count() == names.Length,
            $"A model needs at least one coordinate, and a different name for each."
        );
        InputException.Require(
            start is null || start.Length == names.Length,
            $"The start has {start?.Length} values, but the model has {names.Length} coordinates."
        );
        (this.type, this.evaluate, Names, this.penalized, this.data, this.start) = (
            type,
            evaluate,
            names,
            penalized,
            data,
            start ?? new double[names.Length]
        );
    }

    internal string[] Names { get; }

    internal string TypeName => type.Name;

    internal double[][] Numbers => [data, start, [penalized]];

    /// <summary>The model that <typeparamref name="TModel"/> defines.</summary>
    /// <param name="penalized">The names of the first coordinates, which have the bridge prior.</param>
    /// <param name="unpenalized">The names of the rest, which enter only g.</param>
    /// <param name="data">Numbers that the model reads with <see cref="IModelPoint{T}.Data"/>.</param>
    /// <param name="start">A point near which the chains start; zero by default.</param>
    public static SmoothModel Of<TModel>(
        IEnumerable<string> penalized,
        IEnumerable<string> unpenalized,
        IEnumerable<double> data,
        IEnumerable<double>? start = null
    )
        where TModel : struct, ISmoothModel
    {
        string[] first = [.. penalized];
        return new(
            typeof(TModel),
            TModel.Evaluate<DoubleLane, HostPoint>,
            [.. first, .. unpenalized],
            first.Length,
            [.. data],
            start?.ToArray()
        );
    }

    /// <summary>Compares the model's gradient with finite differences, at a given point or at a fixed random one near the start.</summary>
    public GradientCheck CheckGradient(IEnumerable<double>? point = null)
    {
        var random = new SeededRandom(0, HostStream.Starts);
        double[] at = point?.ToArray() ?? Array.ConvertAll(start, value => value + 0.3 * random.Normal());
        InputException.Require(
            at.Length == Names.Length,
            $"The point has {at.Length} values, but the model has {Names.Length} coordinates."
        );
        return GradientCheck.Run(Evaluate, at, Names);
    }

    internal Problem Build(FitOptions options)
    {
        InputException.Require(
            options.Q != Setting.Estimate && options.Tau2 != Setting.Estimate,
            $"A model of your own cannot estimate q or tau2. Fix or sample them."
        );

        InputException.Require(
            options is { Nonzero: null, InterceptSd: null },
            $"A model of your own has no intercept, and no rows from which Nonzero could set a prior."
        );
        CheckGradient().ThrowIfFailed();
        int count = Names.Length,
            penalized = options.Flat ? 0 : this.penalized;
        double loss = Evaluate(start).Value;
        InputException.Require(double.IsFinite(loss), $"g is {loss} at the start. Give a start at which it is finite.");
        var model = Model.Of(options with { Intercept = false }, new(0, count, false, false), Names[..penalized]);
        model = Estimation.WithTauPriors(model with { Outcome = new(TypeName, 0, null, []) }, 1);
        var blocks = model.Owners();
        double spread = Math.Min(1, Math.Sqrt(model.Bridges[0].Scale.Value));
        var coordinates = new Coordinates(
            [.. Names.Select(name => new Quantity(name))],
            [1],
            new double[count],
            new double[count],
            (k, j) => j == penalized + k ? 1 : 0,
            random => Blas.Generate(count, j => start[j] + random.Normal() * (j < penalized ? spread : 1))
        )
        {
            Precisions = Blas.Generate(count, j => Math.Pow(blocks[j].Sd ?? double.PositiveInfinity, -2)),
            Means = new double[count],
        };
        return new(model, new OwnModel(type, data, count, loss, point => Evaluate(point).Value), coordinates);
    }

    private (double Value, double[] Gradient) Evaluate(double[] point)
    {
        var gradient = new double[point.Length];
        try
        {
            return (evaluate(new HostPoint(point, data, gradient)).Value, gradient);
        }
        catch (IndexOutOfRangeException error)
        {
            throw new InputException(
                Invariant($"{type.Name} reaches outside its {point.Length} coordinates or its {data.Length} data values."),
                error
            );
        }
    }

    /// <summary>A point on the host, where indices are checked.</summary>
    private readonly struct HostPoint(double[] values, double[] data, double[] gradient) : IModelPoint<DoubleLane>
    {
        public int Dimension => values.Length;

        public int DataLength => data.Length;

        public DoubleLane this[int j] => values[j];

        public DoubleLane Data(int index) => data[index];

        public void AddGradient(int j, DoubleLane value) => gradient[j] += value.Value;
    }
}
