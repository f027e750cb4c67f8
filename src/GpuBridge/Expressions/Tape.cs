namespace GpuBridge.Expressions;

/// <summary>What a formula is evaluated at: a row of some columns, the sampled parameters, and the linear predictors.</summary>
internal readonly record struct Point(double[]?[] Columns, int Row, double[] Parameters, double Eta, double Second = 0);

/// <summary>A formula as a list of steps, for the host.</summary>
internal sealed class Tape
{
    private readonly (Op Op, double Value, int A, int B, int Less, int Otherwise)[] steps;

    public Tape(Node formula)
    {
        Nodes = Node.Ordered([formula]);
        var places = Nodes.Index().ToDictionary(own => own.Item, own => own.Index);
        int At(Node node, int k) => node.Operands is [] ? 0 : places[node.Operands[Math.Min(k, node.Operands.Length - 1)]];
        steps = [.. Nodes.Select(node => (node.Op, node.Value, At(node, 0), At(node, 1), At(node, 2), At(node, 3)))];
    }

    public List<Node> Nodes { get; }

    /// <summary>The value. One step may be made to err as single precision could.</summary>
    [MethodImpl(Optimized)]
    public double At(in Point point, int erring = -1)
    {
        Span<double> values = stackalloc double[steps.Length];
        for (int k = 0; k < steps.Length; k++)
        {
            ref readonly var step = ref steps[k];
            values[k] = step.Op switch
            {
                Op.Number => step.Value,
                Op.Column => point.Columns[(int)step.Value]![point.Row],
                Op.Parameter => point.Parameters[(int)step.Value],
                Op.Predictor => step.Value == 0 ? point.Eta : point.Second,
                Op.Choice => values[step.A] < values[step.B] ? values[step.Less] : values[step.Otherwise],
                _ => Node.Apply(step.Op, values[step.A], values[step.B]),
            };

            // The kernels' log Γ is a difference of terms of about 20.
            values[k] += k == erring ? 6e-8 * (Math.Abs(values[k]) + (step.Op == Op.LogGamma ? 20 : 0)) : 0;
        }

        return values[^1];
    }
}
