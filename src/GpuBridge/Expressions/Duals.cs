namespace GpuBridge.Expressions;

/// <summary>
/// Dual numbers whose two parts are formulas. Carrying them through a formula once gives its slope as another, so that a kernel does no
/// arithmetic on the parts that are always zero.
/// </summary>
internal static class Duals
{
    /// <summary>The derivative in one linear predictor. At a kink it is that of one side.</summary>
    public static Node Slope(Algebra algebra, Node formula, Inputs predictor)
    {
        var (slopes, zero, one) = (new Dictionary<Node, Node>(), algebra.Number(0), algebra.Number(1));
        Node Times(Node slope, Node factor) => slope == zero ? zero : algebra.Of(Op.Multiply, slope, factor);
        Node Over(Node slope, Node divisor) => slope == zero ? zero : algebra.Of(Op.Divide, slope, divisor);
        Node Plus(Node a, Node b) => algebra.Of(Op.Add, a, b);
        Node Less(Node a, Node b) => algebra.Of(Op.Subtract, a, b);
        Node Of(Node node, Node a, Node da, Node b, Node db) =>
            node.Op switch
            {
                Op.Add or Op.Subtract => algebra.Of(node.Op, da, db),
                Op.Multiply => Plus(Times(da, b), Times(db, a)),
                Op.Divide => Over(Less(da, Times(db, node)), b),
                Op.Power => Plus(Times(da, Times(b, algebra.Of(Op.Power, a, Less(b, one)))), Times(db, Times(node, algebra.Of(Op.Log, a)))),
                Op.LogSumExp => Plus(Times(da, algebra.Of(Op.Sigmoid, Less(a, b))), Times(db, algebra.Of(Op.Sigmoid, Less(b, a)))),
                Op.Negate => Less(zero, da),
                Op.Abs => algebra.Choice(a, zero, Less(zero, da), da),
                Op.Sqrt => Over(da, Plus(node, node)),
                Op.Exp => Times(da, node),
                Op.Expm1 => Times(da, algebra.Of(Op.Exp, a)),
                Op.Log => Over(da, a),
                Op.Log1p => Over(da, Plus(one, a)),
                Op.Softplus => Times(da, algebra.Of(Op.Sigmoid, a)),
                Op.Sigmoid => Times(da, Times(node, Less(one, node))),
                Op.LogGamma => Times(da, algebra.Of(Op.Digamma, a)),
                Op.LogNormalCdf => Times(da, algebra.Of(Op.Mills, a)),
                Op.Choice => algebra.Choice(a, b, slopes[node.Operands[2]], slopes[node.Operands[3]]),
                _ => throw new ArgumentException($"{node.Op} has no slope.", nameof(formula)),
            };
        foreach (var node in Node.Ordered([formula]))
        {
            var (a, b) = (node.Operands.FirstOrDefault(), node.Operands.ElementAtOrDefault(1) ?? node.Operands.FirstOrDefault());
            var slope =
                !node.Has(predictor) ? zero
                : a is null ? one
                : Of(node, a, slopes[a], b!, slopes[b!]);
            slopes[node] = slope.Is(0) ? zero : slope;
        }

        return slopes[formula];
    }
}
