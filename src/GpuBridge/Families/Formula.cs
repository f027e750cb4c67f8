using System.Collections.Concurrent;
using System.Text.RegularExpressions;
using GpuBridge.Expressions;

namespace GpuBridge.Families;

/// <summary>A <see cref="Definition"/>, read.</summary>
internal sealed partial class Formula
{
    /// <summary>The first two of a <see cref="Point"/>'s columns. Those that the texts name follow.</summary>
    public const int Response = 0,
        Event = 1,
        Others = 2;

    private const int MostParameters = 8;

    private static readonly string[] Reserved = "eta eta2 y event pi Inf inf unit intercept energy tau2 sigma2 q signal".Split(' ');

    private readonly Algebra algebra = new();
    private readonly Dictionary<string, Node> known = [];
    private readonly HashSet<string> declared = [],
        named = [];
    private readonly ConcurrentDictionary<string, Tape> tapes = new();
    private readonly Node loss;
    private readonly Node[] slopes;

    /// <summary>The event is a column, a number for all rows, or unknown to it.</summary>
    public Formula(Definition definition, double unit, bool hasEvent, double? everyEvent)
    {
        InputException.Require(definition.Parameters.Length <= MostParameters, $"--parameter may be given {MostParameters} times at most.");
        (known["eta"], known["eta2"]) = (algebra.Input(Op.Predictor, 0), algebra.Input(Op.Predictor, 1));
        known["y"] = algebra.Input(Op.Column, Response);
        if (hasEvent || everyEvent is not null)
        {
            known["event"] = hasEvent ? algebra.Input(Op.Column, Event) : algebra.Number(everyEvent!.Value);
        }

        Array.ForEach(definition.Parameters, text => Declare(new("--parameter", text), unit));
        var parser = new Parser(algebra, new("--loss", definition.Loss), Resolve);
        Loss = new(loss = parser.Parse());
        Unused = declared.Except(named).FirstOrDefault();
        Array.ForEach([.. parser.Defined], own => known[own.Key] = own.Value);
        var mean = new Parser(algebra, new("--mean", definition.Mean ?? "eta"), Resolve).Parse();
        (Mean, MeanIsEta) = (new(mean), mean == algebra.Input(Op.Predictor, 0));
        if (!loss.Has(Inputs.Eta) && Columns.Find(own => Source.Suggestion(own.Text, ["eta"]) != "") is { } slip)
        {
            throw slip.Source.Error(slip.Place, "the loss must use the linear predictor. Did you mean 'eta'?");
        }

        Inputs[] predictors = loss.Has(Inputs.Second) ? [Inputs.Eta, Inputs.Second] : [Inputs.Eta];
        slopes = Array.ConvertAll(predictors, predictor => Duals.Slope(algebra, loss, predictor));
        Slopes = Array.ConvertAll(slopes, slope => new Tape(slope));
        InputException.Require(
            !slopes.Any(slope => slope.Is(0)),
            $"--loss has no slope in {(slopes[0].Is(0) ? "eta, the linear predictor" : "eta2")}. It must change smoothly with it somewhere, and not only by steps."
        );
        InputException.Require(Slopes.Length > 1 || !mean.Has(Inputs.Second), $"--mean uses eta2, but the loss does not.");
        InputException.Require(
            !ColumnsOf(Mean).Any(column => column < Others),
            $"--mean is what a new row is expected to have, so it cannot use y or the event."
        );
    }

    public Tape Loss { get; }

    /// <summary>One for each linear predictor.</summary>
    public Tape[] Slopes { get; }

    public Tape Mean { get; }

    public bool MeanIsEta { get; }

    public List<FamilyParameter> Sampled { get; } = [];

    /// <summary>The names that it takes for columns, each at its first place.</summary>
    public List<Name> Columns { get; } = [];

    /// <summary>A parameter that the loss does not use, if there is one.</summary>
    public string? Unused { get; }

    public IEnumerable<string> Names => known.Keys;

    /// <summary>Whether the slope may jump; and whether the loss itself may.</summary>
    public bool HasKinks => HasChoices || Loss.Nodes.Exists(node => node.Op == Op.Abs && node.Has(Inputs.Predictors));

    public bool HasChoices => Loss.Nodes.Exists(node => node.Op == Op.Choice && node.Operands[..2].Any(own => own.Has(Inputs.Predictors)));

    public Translation Kernel => field ??= new(loss, slopes);

    /// <summary>The name that a parameter's text begins with.</summary>
    public static string NameOf(string parameter) => Declaration().Match(parameter).Groups[1].Value;

    public static IEnumerable<int> ColumnsOf(Tape formula) =>
        formula.Nodes.Where(node => node.Op == Op.Column).Select(node => (int)node.Value);

    /// <summary>The value of a parameter, or of a definition that reads no column.</summary>
    public double Value(string name, double eta, double[] sampled) =>
        tapes.GetOrAdd(name, static (own, known) => new(known[own]), known).At(new([], 0, sampled, eta));

    [GeneratedRegex(@"^\s*([\p{L}_][\w.]*)\s*([=~])")]
    private static partial Regex Declaration();

    private Node Resolve(Name name)
    {
        if (!name.IsQuoted && known.TryGetValue(name.Text, out var node))
        {
            named.Add(name.Text);
            return node;
        }

        Columns.AddRange(Columns.Exists(own => own.Text == name.Text) ? [] : [name]);
        return algebra.Input(Op.Column, Others + Columns.FindIndex(own => own.Text == name.Text));
    }

    private void Declare(Source source, double unit)
    {
        var head = Declaration().Match(source.Text);
        string name = head.Success
            ? head.Groups[1].Value
            : throw source.Error(0, "write NAME = NUMBER to fix it, or NAME ~ PRIOR(...) to sample it.");
        if (Reserved.Contains(name) || known.ContainsKey(name))
        {
            throw source.Error(head.Groups[1].Index, $"the name '{name}' is taken. Choose another.");
        }

        var parser = new Parser(
            algebra,
            source,
            own => own.Text == "unit" ? algebra.Number(unit) : throw source.Error(own.Place, "only numbers and 'unit' can stand here.")
        );
        if (head.Groups[2].Value == "=")
        {
            known[name] = parser.Parse(head.Length);
            InputException.Require(double.IsFinite(known[name].Value), $"--parameter {name} is no finite number.");
        }
        else
        {
            known[name] = algebra.Input(Op.Parameter, Sampled.Count);
            Sampled.Add(new(name, Prior(parser.ParseCall(head.Length))));
        }

        declared.Add(name);
    }

    private static Law Prior((Name Function, Node[] Arguments) call)
    {
        var ((name, source, place, _), values) = (call.Function, Array.ConvertAll(call.Arguments, own => own.Value));
        if (!Law.Named.TryGetValue(name, out var law))
        {
            string all = string.Join(", ", Law.Named.Keys);
            throw source.Error(place, $"there is no prior '{name}'.{Source.Suggestion(name, Law.Named.Keys)} There are: {all}.");
        }

        return values.Length != law.Arguments.Split(',').Length ? throw source.Error(place, $"write {name}({law.Arguments}).")
            : values.All(value => Math.Abs(value) < 1e100) && law.Make(values[0], values[^1]) is { } made ? made
            : throw source.Error(place, $"these numbers are out of range for {name}({law.Arguments}).");
    }
}
