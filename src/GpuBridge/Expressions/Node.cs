using MathNet.Numerics;

namespace GpuBridge.Expressions;

/// <summary>What a <see cref="Node"/> is. From <see cref="Add"/> on, each but the last has an operator of its name in <see cref="Operators"/>.</summary>
internal enum Op
{
    Number,
    Column,
    Parameter,
    Predictor,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    LogSumExp,
    Negate,
    Abs,
    Sqrt,
    Exp,
    Expm1,
    Log,
    Log1p,
    Softplus,
    Sigmoid,
    LogGamma,
    Digamma,
    LogNormalCdf,
    Mills,

    /// <summary>The third operand where the first is less than the second, and else the fourth.</summary>
    Choice,
}

/// <summary>What a value changes with.</summary>
[Flags]
internal enum Inputs
{
    None = 0,
    Columns = 1,
    Parameters = 2,
    Eta = 4,
    Second = 8,
    Predictors = Eta | Second,
}

/// <summary>A part of a formula. An <see cref="Algebra"/> makes equal parts one object.</summary>
internal sealed class Node(Op op, double value, Node[] operands)
{
    public Op Op => op;

    /// <summary>A number's value, or which column, parameter or linear predictor it is.</summary>
    public double Value => value;

    public Node[] Operands => operands;

    public int Depth { get; } = 1 + operands.Select(own => own.Depth).DefaultIfEmpty().Max();

    public Inputs Inputs { get; } =
        op switch
        {
            Op.Column => Inputs.Columns,
            Op.Parameter => Inputs.Parameters,
            Op.Predictor => value == 0 ? Inputs.Eta : Inputs.Second,
            _ => operands.Aggregate(Inputs.None, (sofar, own) => sofar | own.Inputs),
        };

    /// <summary>A function of one or two numbers, in double precision.</summary>
    [MethodImpl(Optimized)]
    public static double Apply(Op function, double a, double b) =>
        function switch
        {
            Op.Add => a + b,
            Op.Subtract => a - b,
            Op.Multiply => a * b,
            Op.Divide => a / b,
            Op.Power => a < 0 ? double.NaN : Math.Pow(a, b),
            Op.LogSumExp => a == b ? a + Math.Log(2) : Math.Max(a, b) + Log1p(Math.Exp(-Math.Abs(a - b))),
            Op.Negate => -a,
            Op.Abs => Math.Abs(a),
            Op.Sqrt => Math.Sqrt(a),
            Op.Exp => Math.Exp(a),
            Op.Expm1 => Math.Abs(a) < 0.25 ? Lane.Expm1<DoubleLane>(a).Value : Math.Exp(a) - 1,
            Op.Log => Math.Log(a),
            Op.Log1p => Log1p(a),
            Op.Softplus => Math.Max(a, 0) + Log1p(Math.Exp(-Math.Abs(a))),
            Op.Sigmoid => 1 / (1 + Math.Exp(-a)),
            Op.LogGamma => a > 0 ? SpecialFunctions.GammaLn(a) : double.NaN,
            Op.Digamma => a > 0 ? SpecialFunctions.DiGamma(a) : double.NaN,
            Op.LogNormalCdf => a > 0 ? Log1p(-Tail(a))
            : a > -30 ? Math.Log(Tail(-a))
            : LogBell(a) - Math.Log(Mills(a)),
            Op.Mills => Mills(a),
            _ => throw new ArgumentOutOfRangeException(nameof(function)),
        };

    public bool Has(Inputs inputs) => (Inputs & inputs) != 0;

    public bool Is(double number) => op == Op.Number && value == number;

    /// <summary>The parts of some formulas, each once and after its operands.</summary>
    public static List<Node> Ordered(IEnumerable<Node> roots)
    {
        var (order, seen) = (new List<Node>(), new HashSet<Node>());
        void Visit(Node node)
        {
            if (seen.Add(node))
            {
                Array.ForEach(node.Operands, Visit);
                order.Add(node);
            }
        }

        Array.ForEach([.. roots], Visit);
        return order;
    }

    private static double Log1p(double x) => Math.Abs(x) < 0.01 ? Lane.Log1p<DoubleLane>(x).Value : Math.Log(1 + x);

    private static double Tail(double x) => SpecialFunctions.Erfc(x / Math.Sqrt(2)) / 2;

    private static double LogBell(double x) => -x * x / 2 - Lane.HalfLog2Pi;

    /// <summary>Far in the tail it is a continued fraction.</summary>
    private static double Mills(double x) => x > -30 ? Math.Exp(LogBell(x)) / Tail(-x) : -x - 1 / (x + 2 / (x + 3 / (x + 4 / (x + 5 / x))));
}
