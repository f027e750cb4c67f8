using System.Globalization;
using System.Text.RegularExpressions;

namespace GpuBridge.Expressions;

/// <summary>A name in a text, where it stands, and whether it is in backticks, which always mean a column.</summary>
internal sealed record Name(string Text, Source Source, int Place, bool IsQuoted);

/// <summary>
/// Reads a formula, after any definitions "name = formula;". The operators and their precedence are R's. Nothing in the text is run: it only
/// picks among <see cref="Op"/>.
/// </summary>
internal sealed partial class Parser(Algebra algebra, Source source, Func<Name, Node> resolve)
{
    public const int LongestText = 2000,
        Deepest = 60;

    private readonly Dictionary<string, Node> defined = [];
    private int place,
        nesting;

    /// <summary>Whether depth is an error here. The text that calls a function answers for that function's.</summary>
    public bool IsLimited { get; init; } = true;

    /// <summary>What the text has defined.</summary>
    public IReadOnlyDictionary<string, Node> Defined => defined;

    private ReadOnlySpan<char> Rest => source.Text.AsSpan(place);

    /// <summary>The formula that the text has from some place on.</summary>
    public Node Parse(int from = 0)
    {
        Begin(from);
        while (Definition().Match(source.Text, place) is { Success: true } head)
        {
            Skip(head.Length);
            defined[head.Groups[1].Value] = Either();
            Expect(";", " A definition ends with ';', and the formula follows it.");
        }

        var formula = Either();
        Take(";");
        return Ended(formula);
    }

    /// <summary>The same for one call, of a function that is the caller's to know.</summary>
    public (Name Function, Node[] Arguments) ParseCall(int from)
    {
        Begin(from);
        var name = new Name(Word().Match(source.Text, place).Value, source, place, IsQuoted: false);
        Skip(name.Text is "" ? throw Unexpected("a name", "") : name.Text.Length);
        Expect("(", "");
        return Ended((name, Arguments(name.Text)));
    }

    [GeneratedRegex(@"\G([\p{L}_][\w.]*)\s*=(?!=)")]
    private static partial Regex Definition();

    [GeneratedRegex(@"\G[\p{L}_][\w.]*")]
    private static partial Regex Word();

    [GeneratedRegex(@"\G([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")]
    private static partial Regex Numeral();

    private Node Either() => Chain(Both, ["||", "|"], (_, a, b) => algebra.If(a, algebra.Number(1), Truth(b)));

    private Node Both() => Chain(Negation, ["&&", "&"], (_, a, b) => algebra.If(a, Truth(b), algebra.Number(0)));

    private Node Negation() => Take("!") ? Truth(Nested(Negation), holds: false) : Comparison();

    private Node Comparison()
    {
        string[] marks = ["<=", ">=", "==", "!=", "<", ">"];
        var a = Sum();
        if (Array.Find(marks, Take) is not { } mark)
        {
            return a;
        }

        var (b, yes, no, next) = (Sum(), algebra.Number(1), algebra.Number(0), place);
        return Array.Exists(marks, Take)
            ? throw source.Error(next, "comparisons cannot be chained. Join them with '&'.")
            : mark switch
            {
                "<" => algebra.Choice(a, b, yes, no),
                ">" => algebra.Choice(b, a, yes, no),
                "<=" => algebra.Choice(b, a, no, yes),
                ">=" => algebra.Choice(a, b, no, yes),
                _ => Truth(algebra.Of(Op.Subtract, a, b), holds: mark == "!="),
            };
    }

    private Node Sum() => Chain(Product, ["+", "-", "−"], (mark, a, b) => algebra.Of(mark == "+" ? Op.Add : Op.Subtract, a, b));

    private Node Product() => Chain(Signed, ["*", "/"], (mark, a, b) => algebra.Of(mark == "*" ? Op.Multiply : Op.Divide, a, b));

    private Node Signed()
    {
        if (Take("-") || Take("−"))
        {
            return algebra.Minus(Nested(Signed));
        }

        var value = Take("+") ? Nested(Signed) : Atom();
        return Take("^") || Take("**") ? algebra.Of(Op.Power, value, Nested(Signed)) : value;
    }

    private Node Atom()
    {
        int start = place;
        if (Take("("))
        {
            var inner = Nested(Either);
            Expect(")", Invariant($" The bracket at character {start + 1} is still open."));
            return inner;
        }

        if (Numeral().Match(source.Text, place) is { Success: true } number)
        {
            Skip(number.Length);
            return algebra.Number(double.Parse(number.Value, CultureInfo.InvariantCulture));
        }

        if (Rest is ['`', ..])
        {
            int length = Rest[1..].IndexOf('`');
            Skip(length > 0 ? length + 2 : throw source.Error(start, "a column's name needs a backtick on each side."));
            return resolve(new(source.Text.Substring(start + 1, length), source, start, IsQuoted: true));
        }

        string name = Word().Match(source.Text, place).Value;
        Skip(name is "" ? throw Unexpected("a number, a name or '('", "") : name.Length);
        return Take("(") ? Call(name, start)
            : defined.TryGetValue(name, out var value) ? value
            : name is "pi" ? algebra.Number(Math.PI)
            : name is "Inf" or "inf" ? algebra.Number(double.PositiveInfinity)
            : resolve(new(name, source, start, IsQuoted: false));
    }

    private Node Call(string name, int start)
    {
        int wanted = Functions.Arguments(name);
        if (wanted == 0)
        {
            throw source.Error(start, $"there is no function '{name}'.{Source.Suggestion(name, Functions.Names)}");
        }

        var arguments = Arguments(name);
        return arguments.Length == wanted
            ? Functions.Call(algebra, name, arguments)
            : throw source.Error(
                start,
                Invariant($"'{name}' takes {wanted} argument{(wanted == 1 ? "" : "s")}, and has {arguments.Length}.")
            );
    }

    private Node[] Arguments(string function)
    {
        List<Node> arguments = [Nested(Either)];
        while (Take(","))
        {
            arguments.Add(Nested(Either));
        }

        Expect(")", Rest is ['=', ..] ? " Arguments have no names." : $" The call of '{function}' is still open.");
        return [.. arguments];
    }

    private void Begin(int from)
    {
        InputException.Require(
            source.Text.Length <= LongestText,
            $"{source.Flag} has {source.Text.Length} characters, and the limit is {LongestText}."
        );
        Skip(from);
    }

    private T Ended<T>(T result) =>
        Rest.IsEmpty ? result : throw Unexpected("an operator", Rest[0] == '=' ? " To compare, write '=='." : "");

    private Node Truth(Node value, bool holds = true) => algebra.If(value, algebra.Number(holds ? 1 : 0), algebra.Number(holds ? 0 : 1));

    private Node Chain(Func<Node> operand, string[] marks, Func<string, Node, Node, Node> join)
    {
        var value = Shallow(operand());
        while (Array.Find(marks, Take) is { } mark)
        {
            value = Shallow(join(mark, value, operand()));
        }

        return value;
    }

    private Node Nested(Func<Node> part)
    {
        var value = ++nesting <= Deepest ? Shallow(part()) : throw TooDeep();
        nesting--;
        return value;
    }

    private Node Shallow(Node node) => node.Depth <= Deepest || !IsLimited ? node : throw TooDeep();

    private InputException TooDeep() => source.Error(place, Invariant($"the formula is more than {Deepest} operations deep."));

    private InputException Unexpected(string wanted, string advice) => source.Error(place, $"{wanted} should come here.{advice}");

    private void Expect(string mark, string advice)
    {
        if (!Take(mark))
        {
            throw Unexpected($"'{mark}'", advice);
        }
    }

    private bool Take(string mark)
    {
        bool found = Rest.StartsWith(mark, StringComparison.Ordinal);
        Skip(found ? mark.Length : 0);
        return found;
    }

    /// <summary>Passes some characters, and the spaces after them.</summary>
    private void Skip(int length) => place = source.Text.Length - Rest[length..].TrimStart().Length;
}
