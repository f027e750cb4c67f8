using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace GpuBridge.Tests;

/// <summary>A text, and its value at (eta, eta2, y, x1, s) by System.Math and Math.NET alone.</summary>
internal sealed record RandomFormula(string Text, Func<double[], double> Value)
{
    private static readonly (string Name, Func<double, double> Of)[] Unary =
    [
        ("-", a => -a),
        ("abs", Math.Abs),
        ("exp", Math.Exp),
        ("expm1", a => Math.Exp(a) - 1),
        ("log1pexp", a => Math.Log(1 + Math.Exp(a))),
        ("plogis", a => 1 / (1 + Math.Exp(-a))),
        ("pnorm", a => Normal.CDF(0, 1, a)),
        ("log_pnorm", a => Math.Log(Normal.CDF(0, 1, a))),
        ("sinh", Math.Sinh),
        ("cosh", Math.Cosh),
        ("tanh", Math.Tanh),
    ];

    private static readonly (string Name, Func<double, double> Of)[] OfPositive =
    [
        ("sqrt", Math.Sqrt),
        ("log", Math.Log),
        ("log", Math.Log),
        ("log1p", a => Math.Log(1 + a)),
        ("log10", Math.Log10),
        ("lgamma", SpecialFunctions.GammaLn),
        ("gamma", SpecialFunctions.Gamma),
    ];

    /// <summary>Its values stay moderate: where a part's is not, the whole is NaN.</summary>
    public static RandomFormula Of(Random random, int depth)
    {
        var own = depth == 0 ? Leaf(random) : Joined(random, depth - 1);
        return own with { Value = x => own.Value(x) is var value && Math.Abs(value) < 12 ? value : double.NaN };
    }

    private static RandomFormula Leaf(Random random)
    {
        string[] names = ["eta", "eta2", "y", "x1", "s"];
        int k = random.Next(-2, 8);
        double number = k == 5 ? 1 : random.Next(1, 30) / 10.0;
        return k < 5 ? new(names[Math.Max(k, 0)], x => x[Math.Max(k, 0)]) : new(FormattableString.Invariant($"{number}"), _ => number);
    }

    /// <summary>Among them are the forms that the algebra rewrites.</summary>
    private static RandomFormula Positive(Random random, RandomFormula a, RandomFormula b) =>
        random.Next(7) switch
        {
            0 => new($"(1 + exp({a.Text}))", x => 1 + Math.Exp(a.Value(x))),
            1 => new($"(1 - plogis({a.Text}))", x => 1 / (1 + Math.Exp(a.Value(x)))),
            2 => new($"(1 - pnorm({a.Text} / 4))", x => Normal.CDF(0, 1, -a.Value(x) / 4)),
            3 => new($"(exp({a.Text}) + exp({b.Text}))", x => Math.Exp(a.Value(x)) + Math.Exp(b.Value(x))),
            4 => new($"(1 - exp(-exp({a.Text})))", x => 1 - Math.Exp(-Math.Exp(a.Value(x)))),
            5 => new($"exp({a.Text})", x => Math.Exp(a.Value(x))),
            _ => new($"({a.Text}^2 + 0.5)", x => Math.Pow(a.Value(x), 2) + 0.5),
        };

    private static RandomFormula Joined(Random random, int depth)
    {
        RandomFormula a = Of(random, depth),
            b = random.Next(5) == 0 ? a : Of(random, random.Next(depth + 1)),
            positive = Positive(random, a, b);
        var (unary, partial) = (Unary[random.Next(Unary.Length)], OfPositive[random.Next(OfPositive.Length)]);
        RandomFormula Two(string text, Func<double, double, double> value) =>
            new(
                $"({text})",
                x => (a.Value(x), b.Value(x)) is var (first, second) && double.IsFinite(first + second) ? value(first, second) : double.NaN
            );
        return random.Next(14) switch
        {
            0 or 1 => new($"({unary.Name}({a.Text}))", x => unary.Of(a.Value(x))),
            2 or 3 => new($"{partial.Name}({positive.Text})", x => positive.Value(x) is > 0 and var own ? partial.Of(own) : double.NaN),
            4 => new($"({b.Text} / {positive.Text})", x => b.Value(x) / positive.Value(x)),
            5 => new($"({positive.Text}^-{b.Text})", x => Math.Exp(-b.Value(x) * Math.Log(positive.Value(x)))),
            6 => Two($"{a.Text} + {b.Text}", (u, v) => u + v),
            7 => Two($"{a.Text} - {b.Text} - -1", (u, v) => u - v + 1),
            8 => Two($"{a.Text} * {b.Text}", (u, v) => u * v),
            9 => Two($"-{a.Text}**2 / 2 / 3 + {b.Text}^3", (u, v) => -u * u / 6 + v * v * v),
            10 => Two($"max({a.Text}, 0.123) * min({b.Text}, 0.456)", (u, v) => Math.Max(u, 0.123) * Math.Min(v, 0.456)),
            11 => Two($"ifelse({a.Text} <= 0.321 & !{b.Text} > 0.654, {b.Text}, 2)", (u, v) => u <= 0.321 && !(v > 0.654) ? v : 2),
            12 => Two($"({a.Text} >= 0.789 | x1 == 77) + (y != 77) * {b.Text}", (u, v) => (u >= 0.789 ? 1 : 0) + v),
            _ => Two($"log_sum_exp({a.Text}, {b.Text})", (u, v) => Math.Log(Math.Exp(u) + Math.Exp(v))),
        };
    }
}
