namespace GpuBridge.Expressions;

/// <summary>
/// Makes the nodes of some formulas. It folds numbers, and turns what would overflow or cancel, such as log(1 + exp(x)), into the function
/// that does not.
/// </summary>
internal sealed class Algebra
{
    /// <summary>Whole powers up to this become products, which take a negative base too.</summary>
    private const int HighestProduct = 1024;

    private readonly Dictionary<(Op, long, Node?, Node?, Node?, Node?), Node> made = [];

    public Node Number(double value) => Made(Op.Number, value, []);

    public Node Input(Op kind, int index) => Made(kind, index, []);

    public Node Of(Op function, Node a) =>
        (function, a) switch
        {
            (_, { Op: Op.Number }) => Number(Node.Apply(function, a.Value, 0)),
            (Op.Negate, { Op: Op.Negate, Operands: [var x] }) => x,
            (Op.Log, { Op: Op.Exp, Operands: [var x] }) => x,
            (Op.Log, { Op: Op.Sigmoid, Operands: [var x] }) => Minus(Of(Op.Softplus, Minus(x))),
            (Op.Log, { Op: Op.Add, Operands: [var x, var y] }) when x.Is(1) || y.Is(1) => Of(Op.Log1p, x.Is(1) ? y : x),
            (Op.Log, { Op: Op.Add, Operands: [{ Op: Op.Exp } x, { Op: Op.Exp } y] }) => Of(Op.LogSumExp, x.Operands[0], y.Operands[0]),
            (Op.Log, { Op: Op.Subtract, Operands: [var x, var y] }) when x.Is(1) => Of(Op.Log1p, Minus(y)),
            (Op.Log, { Op: Op.Choice, Operands: [var x, var y, var less, var otherwise] }) => Choice(
                x,
                y,
                Of(Op.Log, less),
                Of(Op.Log, otherwise)
            ),
            (Op.Log1p, { Op: Op.Exp, Operands: [var x] }) => Of(Op.Softplus, x),
            (Op.Log1p, { Op: Op.Negate, Operands: [var x] }) when Complement(x) is { } rest => Of(Op.Log, rest),
            _ => Made(function, 0, [a]),
        };

    public Node Of(Op function, Node a, Node b) =>
        (function, a, b) switch
        {
            (Op.Power, _, { Op: Op.Number }) when double.IsInteger(b.Value) && Math.Abs(b.Value) <= HighestProduct => Product(
                a,
                (int)b.Value
            ),
            (_, { Op: Op.Number }, { Op: Op.Number }) => Number(Node.Apply(function, a.Value, b.Value)),
            (Op.Add or Op.Subtract, _, _) when b.Is(0) => a,
            (Op.Add or Op.Subtract, _, _) when a.Is(0) => function == Op.Add ? b : Minus(b),
            (Op.Add or Op.Subtract, _, { Op: Op.Negate, Operands: [var x] }) => Of(function == Op.Add ? Op.Subtract : Op.Add, a, x),
            (Op.Subtract, _, _) when a.Is(1) && Complement(b) is { } rest => rest,
            (Op.Subtract, { Op: Op.Exp, Operands: [var x] }, _) when b.Is(1) => Of(Op.Expm1, x),
            (Op.Multiply or Op.Divide, _, _) when b.Is(1) || b.Is(-1) => b.Is(1) ? a : Minus(a),
            (Op.Multiply, _, _) when a.Is(1) || a.Is(-1) => Of(function, b, a),
            (Op.Divide, _, { Op: Op.Add }) when Logistic(a, b) is { } share => share,
            (Op.Divide, _, { Op: Op.Exp, Operands: [var x] }) => Of(Op.Multiply, a, Of(Op.Exp, Minus(x))),
            (Op.Divide, _, _) when a.Has(Inputs.Predictors) && !b.Has(Inputs.Predictors) => Of(Op.Multiply, a, Of(Op.Divide, Number(1), b)),
            (Op.Power, _, _) when b.Is(0.5) => Of(Op.Sqrt, a),
            _ => Made(function, 0, [a, b]),
        };

    public Node Minus(Node a) => Of(Op.Negate, a);

    /// <summary>The third where a &lt; b, and else the fourth.</summary>
    public Node Choice(Node a, Node b, Node less, Node otherwise) =>
        less == otherwise ? less
        : (a.Op, b.Op) is (Op.Number, Op.Number) ? (a.Value < b.Value ? less : otherwise)
        : Made(Op.Choice, 0, [a, b, less, otherwise]);

    /// <summary>The first value where the condition is not zero.</summary>
    public Node If(Node condition, Node yes, Node no) =>
        condition is { Op: Op.Choice, Operands: [var a, var b, { Op: Op.Number } less, { Op: Op.Number } otherwise] }
            ? Choice(a, b, less.Is(0) ? no : yes, otherwise.Is(0) ? no : yes)
            : Choice(Number(0), Of(Op.Abs, condition), yes, no);

    /// <summary>1 − x, where that has a form which keeps its digits.</summary>
    private Node? Complement(Node x) =>
        x switch
        {
            { Op: Op.Sigmoid, Operands: [var odds] } => Of(Op.Sigmoid, Minus(odds)),
            { Op: Op.Exp, Operands: [{ Op: Op.LogNormalCdf, Operands: [var z] }] } => Of(Op.Exp, Of(Op.LogNormalCdf, Minus(z))),
            { Op: Op.Exp, Operands: [var log] } => Minus(Of(Op.Expm1, log)),
            { Op: Op.Negate, Operands: [{ Op: Op.Expm1, Operands: [var log] }] } => Of(Op.Exp, log),
            _ => null,
        };

    /// <summary>a / (1 + e^x).</summary>
    private Node? Logistic(Node a, Node sum) =>
        sum.Operands.Any(own => own.Is(1)) && Array.Find(sum.Operands, own => own.Op == Op.Exp) is { Operands: [var x] } power
            ? (a == power ? Of(Op.Sigmoid, x) : Of(Op.Multiply, a, Of(Op.Sigmoid, Minus(x))))
            : null;

    private Node Product(Node a, int power) =>
        power switch
        {
            < 0 => Of(Op.Divide, Number(1), Product(a, -power)),
            0 => Number(1),
            _ when power % 2 == 1 => Of(Op.Multiply, a, Product(a, power - 1)),
            _ => Product(Of(Op.Multiply, a, a), power / 2),
        };

    private Node Made(Op op, double value, Node[] operands)
    {
        Node? At(int k) => k < operands.Length ? operands[k] : null;
        var key = (op, BitConverter.DoubleToInt64Bits(value), At(0), At(1), At(2), At(3));
        return made.TryGetValue(key, out var node) ? node : made[key] = new(op, value, operands);
    }
}
