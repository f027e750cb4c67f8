using GpuBridge.Api;
using GpuBridge.Options;
using static GpuBridge.Options.OptionText;

namespace GpuBridge.Studies;

/// <summary>A study's [data] section, at one point of the grid: a file and its preparation, or how data are generated.</summary>
internal sealed record DataSettings
{
    public string? Name { get; init; }

    public string? File { get; init; }

    public string? Response { get; init; }

    public ReadOptions Reading { get; init; } = new();

    public string[] Omit { get; init; } = [];

    public string[] OneIf { get; init; } = [];

    public string[] ZeroIf { get; init; } = [];

    public string[] RegressOut { get; init; } = [];

    public bool ScaleAll { get; init; }

    /// <summary>Of a file's data, where it is known.</summary>
    public IReadOnlyDictionary<string, double> Truth { get; init; } = new Dictionary<string, double>();

    public int? Rows { get; init; }

    public int? Columns { get; init; }

    public double Correlation { get; init; }

    /// <summary>"prior", "sparse", or the numbers themselves.</summary>
    public string[] Coefficients { get; init; } = [];

    public int? Nonzero { get; init; }

    public double Signal { get; init; } = 1;

    public double Intercept { get; init; }

    public int TestRows { get; init; } = 100;

    public int? Trials { get; init; }

    /// <summary>The levels of each of the model's groups.</summary>
    public int Levels { get; init; } = 10;

    /// <summary>Of a multinomial or ordinal response.</summary>
    public int Classes { get; init; } = 3;

    /// <summary>The rate at which times are censored, beside a baseline hazard of one.</summary>
    public double Censoring { get; init; } = 0.5;

    // The truth, where it differs from the fitted model.
    public Family? Family { get; init; }

    public double? Q { get; init; }

    public double? Tau2 { get; init; }

    public double? Sigma2 { get; init; }

    public double? NoiseQ { get; init; }

    public static OptionSpec<DataSettings> NameKey => Key("name", (o, s) => o with { Name = s });

    public static OptionSpec<DataSettings>[] FileKeys =>
        [
            Key("file", (o, s) => o with { File = s }),
            Key("response", (o, s) => o with { Response = s }),
            Key("omit", (o, s) => o with { Omit = [.. o.Omit, s] }),
            Key("one-if", (o, s) => o with { OneIf = [.. o.OneIf, Pair(s)] }),
            Key("zero-if", (o, s) => o with { ZeroIf = [.. o.ZeroIf, Pair(s)] }),
            Key("regress-out", (o, s) => o with { RegressOut = [.. o.RegressOut, s] }),
            Key("scale-all", (o, s) => o with { ScaleAll = OptionText.Truth(s) }),
            Key("truth", (o, s) => o.WithTruth(s)),
            .. OptionTables.Read.Select(spec => Key(spec.Name, (o, s) => o with { Reading = spec.Apply(o.Reading, s) })),
        ];

    public static OptionSpec<DataSettings>[] GeneratorKeys =>
        [
            Key("rows", (o, s) => o with { Rows = Within(Whole(s), 3, 10_000_000) }),
            Key("columns", (o, s) => o with { Columns = Within(Whole(s), 1, 100_000) }),
            Key("correlation", (o, s) => o with { Correlation = Within(Number(s), -0.999999, 0.999999) }),
            Key(
                "coefficients",
                (o, s) => o with { Coefficients = [.. o.Coefficients, s is "prior" or "sparse" ? s : Invariant($"{Coefficient(s)}")] }
            ),
            Key("nonzero", (o, s) => o with { Nonzero = Within(Whole(s), 0, 100_000) }),
            Key("signal", (o, s) => o with { Signal = Number(s) }),
            Key("intercept", (o, s) => o with { Intercept = Number(s) }),
            Key("trials", (o, s) => o with { Trials = Within(Whole(s), 1, 10_000) }),
            Key("levels", (o, s) => o with { Levels = Within(Whole(s), 2, 100_000) }),
            Key("classes", (o, s) => o with { Classes = Within(Whole(s), 2, Families.ClassFamily.MostClasses) }),
            Key("censoring", (o, s) => o with { Censoring = Within(Number(s), 0, 100) }),
            Key("test-rows", (o, s) => o with { TestRows = Within(Whole(s), 0, 1_000_000) }),
            Key("family", (o, s) => o with { Family = Choice<Family>(s) }),
            Key("q", (o, s) => o with { Q = Within(Number(s), ExponentialPower.SmallestQ, 2) }),
            Key("tau2", (o, s) => o with { Tau2 = Within(Number(s), 1e-100, 1e100) }),
            Key("sigma2", (o, s) => o with { Sigma2 = Within(Number(s), 1e-100, 1e100) }),
            Key("noise-q", (o, s) => o with { NoiseQ = Within(Number(s), ExponentialPower.SmallestQ, 2) }),
        ];

    private static OptionSpec<DataSettings> Key(string name, Func<DataSettings, string, DataSettings> apply) => new(name, "", "", apply);

    private static T Within<T>(T value, T low, T high)
        where T : System.Numerics.INumber<T> =>
        value >= low && value <= high ? value : throw new InputException(Invariant($"{value} is not from {low} to {high}."));

    private static string Pair(string text) => text.Contains('=') ? text : throw new InputException($"'{text}' is not COLUMN=VALUE.");

    private static double Coefficient(string text) =>
        Interval.Numbers(text, ':') is [var value]
            ? value
            : throw new InputException($"'{text}' is not \"prior\", \"sparse\" or a list of numbers.");

    private DataSettings WithTruth(string pair)
    {
        int cut = pair.LastIndexOf('=');
        InputException.Require(cut > 0, $"'{pair}' is not NAME=VALUE.");
        InputException.Require(!Truth.ContainsKey(pair[..cut].Trim()), $"The truth names '{pair[..cut].Trim()}' twice.");
        return this with { Truth = new Dictionary<string, double>(Truth) { [pair[..cut].Trim()] = Number(pair[(cut + 1)..].Trim()) } };
    }
}
