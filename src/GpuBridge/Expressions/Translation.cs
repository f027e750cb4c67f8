using GpuBridge.Engines;

namespace GpuBridge.Expressions;

/// <summary>
/// A loss and its slopes as the types of <see cref="TextTerms{T, TBlock, TLoss, TSlopes}"/>. What follows from a row alone is left to the
/// host, what follows from the parameters alone is computed once for all rows, and a repeated part once for each.
/// </summary>
internal sealed class Translation
{
    /// <summary>The places of a <see cref="Frame{T}"/>; and the most multiply-adds for a row, which bounds the time to compile.</summary>
    private const int Places = 16,
        MostWork = 1500;

    /// <summary>A part of more work or depth than these gets a method of its own. See <see cref="Jit"/>.</summary>
    private const int InlinedWork = 60,
        InlinedDepth = 8;

    private readonly List<Node> numbers = [],
        rowNumbers = [];
    private readonly Dictionary<Node, Type> places = [];
    private readonly HashSet<Node> kept = [];
    private int work;

    public Translation(Node loss, Node[] slopes)
    {
        var width = Numeral(slopes.Length);
        Type sum = typeof(LossProgram<,,>).MakeGenericType([width, .. Program([loss])]);
        Type[] parts = Program(slopes);
        Terms = new(typeof(TextTerms<,,,>), sum, typeof(SlopeProgram<,,,>).MakeGenericType(width, parts[0], parts[1], parts[^1]));
        (Numbers, RowNumbers, SlopeWork) = ([.. numbers.Select(own => own.Value)], [.. rowNumbers.Select(own => new Tape(own))], work);
    }

    public KernelType Terms { get; }

    /// <summary>The constants that the kernel reads: those of all rows, and the formulas of each row's.</summary>
    public double[] Numbers { get; }

    public Tape[] RowNumbers { get; }

    /// <summary>Multiply-adds for a row.</summary>
    public int SlopeWork { get; }

    private static bool IsLeaf(Node node) => node.Operands is [] || !node.Has(Inputs.Parameters | Inputs.Predictors);

    private static int Work(Op op) =>
        op switch
        {
            Op.Divide or Op.Sqrt => 4,
            Op.Exp or Op.Log or Op.Sigmoid => 20,
            Op.Expm1 or Op.Log1p or Op.Power => 35,
            Op.Softplus or Op.LogSumExp or Op.LogNormalCdf or Op.Mills or Op.Digamma => 55,
            Op.LogGamma => 80,
            _ => 1,
        };

    private static Type Digit(int value) => value % 2 == 0 ? typeof(Low) : typeof(High);

    private static Type Numeral(int value) =>
        value < 2 ? Digit(value) : typeof(Digits<,>).MakeGenericType(Numeral(value / 2), Digit(value));

    private static Type Listed(Type leaf, List<Node> list, Node node)
    {
        list.AddRange(list.Contains(node) ? [] : [node]);
        return leaf.MakeGenericType(Numeral(list.IndexOf(node)));
    }

    private static Built Joined(Type definition, Type[] first, Built[] operands, int own)
    {
        var whole = new Built(
            definition.MakeGenericType([.. first, .. operands.Select(each => each.Type)]),
            own + operands.Sum(each => each.Work),
            1 + operands.Max(each => each.Depth)
        );
        var (at, largest) = operands.Index().MaxBy(each => whole.Depth > InlinedDepth ? each.Item.Depth : each.Item.Work);
        return (whole.Work > InlinedWork && largest.Work > InlinedWork / 4) || whole.Depth > InlinedDepth
            ? Joined(definition, first, [.. operands[..at], largest.Apart(), .. operands[(at + 1)..]], own)
            : whole;
    }

    /// <summary>The type that comes before the rows, and those of the formulas.</summary>
    private Type[] Program(Node[] roots)
    {
        Node[] inner = [.. Node.Ordered(roots).Where(node => !IsLeaf(node))],
            uses = [.. roots, .. inner.SelectMany(node => node.Operands)],
            steady = [.. roots.Concat(inner.Where(node => node.Inputs != Inputs.Parameters).SelectMany(node => node.Operands)).Distinct()];
        steady = Array.FindAll(steady, node => node.Inputs == Inputs.Parameters);
        var repeated = uses.CountBy(node => node).Where(own => own.Value > 1 && !IsLeaf(own.Key) && own.Key.Inputs != Inputs.Parameters);
        int Saving(Node node) => Node.Ordered([node]).Where(part => !IsLeaf(part)).Sum(part => Work(part.Op));
        places.Clear();
        kept.Clear();
        foreach (var (k, node) in steady.Concat(repeated.Select(own => own.Key)).OrderByDescending(Saving).Take(Places).Index())
        {
            places[node] = typeof(Place<,,,>).MakeGenericType(Digit(k / 8), Digit(k / 4), Digit(k / 2), Digit(k));
        }

        work = 0;
        var before = steady
            .Where(places.ContainsKey)
            .Select(Build)
            .Aggregate(new Built(typeof(FirstEta), 0, 0), (a, b) => Joined(typeof(Binary<,,>), [typeof(Operators.Add)], [a, b], 0));
        work = 0;
        return [.. roots.Select(Build).Prepend(before).Select((own, k) => (k != 1 && own.Work > InlinedWork / 2 ? own.Apart() : own).Type)];
    }

    private Built Build(Node node)
    {
        work += kept.Contains(node) || IsLeaf(node) ? 0 : Work(node.Op);
        InputException.Require(
            work <= MostWork,
            $"--loss is too long to compile: it or its slope needs over {MostWork} operations for a row."
        );
        if (kept.Contains(node))
        {
            return new(typeof(Recall<>).MakeGenericType(places[node]), 1, 1);
        }

        Built[] operands = IsLeaf(node) ? [] : Array.ConvertAll(node.Operands, Build);
        Type[] function = operands.Length is 1 or 2 ? [typeof(Operators).GetNestedType(node.Op.ToString())!] : [];
        var value = operands.Length switch
        {
            0 => new(Leaf(node), 1, 1),
            1 => Joined(typeof(Unary<,>), function, operands, Work(node.Op)),
            2 => Joined(typeof(Binary<,,>), function, operands, Work(node.Op)),
            _ => Joined(typeof(Choice<,,,>), function, operands, Work(node.Op)),
        };
        return places.TryGetValue(node, out var place) && kept.Add(node) ? Joined(typeof(Keep<,>), [place], [value], 1) : value;
    }

    private Type Leaf(Node node) =>
        node.Inputs switch
        {
            Inputs.None => Listed(typeof(SharedNumber<>), numbers, node),
            Inputs.Columns => Listed(typeof(RowNumber<>), rowNumbers, node),
            Inputs.Parameters => typeof(SampledNumber<>).MakeGenericType(Numeral((int)node.Value)),
            _ => node.Value == 0 ? typeof(FirstEta) : typeof(SecondEta),
        };

    /// <summary>An <see cref="IExpression"/>, with the work and the depth that inlining it brings.</summary>
    private sealed record Built(Type Type, int Work, int Depth)
    {
        public Built Apart() => new(typeof(Apart<>).MakeGenericType(Type), 2, 1);
    }
}
