namespace GpuBridge.Expressions;

/// <summary>The functions that a text may call.</summary>
internal static class Functions
{
    private static readonly Dictionary<string, Op> Plain = new()
    {
        ["abs"] = Op.Abs,
        ["sqrt"] = Op.Sqrt,
        ["exp"] = Op.Exp,
        ["expm1"] = Op.Expm1,
        ["log"] = Op.Log,
        ["log1p"] = Op.Log1p,
        ["log1pexp"] = Op.Softplus,
        ["plogis"] = Op.Sigmoid,
        ["lgamma"] = Op.LogGamma,
        ["log_pnorm"] = Op.LogNormalCdf,
    };

    /// <summary>Each of the others is a formula of its arguments a, b and c.</summary>
    private static readonly Dictionary<string, (int Arguments, string Formula)> Defined = new()
    {
        ["pnorm"] = (1, "exp(log_pnorm(a))"),
        ["gamma"] = (1, "exp(lgamma(a))"),
        ["lfactorial"] = (1, "lgamma(a + 1)"),
        ["lbeta"] = (2, "lgamma(a) + lgamma(b) - lgamma(a + b)"),
        ["lchoose"] = (2, "lgamma(a + 1) - lgamma(b + 1) - lgamma(a - b + 1)"),
        ["log_sum_exp"] = (2, "log(exp(a) + exp(b))"),
        ["log2"] = (1, "log(a) / log(2)"),
        ["log10"] = (1, "log(a) / log(10)"),
        ["sinh"] = (1, "(expm1(a) - expm1(-a)) / 2"),
        ["cosh"] = (1, "exp(log_sum_exp(a, -a) - log(2))"),
        ["tanh"] = (1, "2 * plogis(2 * a) - 1"),
        ["sign"] = (1, "(a > 0) - (a < 0)"),
        ["min"] = (2, "ifelse(b < a, b, a)"),
        ["max"] = (2, "ifelse(a < b, b, a)"),
        ["pmin"] = (2, "min(a, b)"),
        ["pmax"] = (2, "max(a, b)"),
        ["pow"] = (2, "a^b"),
    };

    public static IEnumerable<string> Names => [.. Plain.Keys, .. Defined.Keys, "ifelse"];

    /// <summary>The number of a function's arguments; zero if there is none of that name.</summary>
    public static int Arguments(string name) =>
        name == "ifelse" ? 3
        : Plain.ContainsKey(name) ? 1
        : Defined.GetValueOrDefault(name).Arguments;

    public static Node Call(Algebra algebra, string name, Node[] arguments) =>
        name == "ifelse" ? algebra.If(arguments[0], arguments[1], arguments[2])
        : Plain.TryGetValue(name, out var function) ? algebra.Of(function, arguments[0])
        : new Parser(algebra, new(name, Defined[name].Formula), own => arguments[own.Text[0] - 'a']) { IsLimited = false }.Parse();
}
