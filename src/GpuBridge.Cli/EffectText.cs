using GpuBridge.Results;

namespace GpuBridge.Cli;

/// <summary>Which columns matter, for a terminal.</summary>
internal static class EffectText
{
    private const int ShownRows = 15,
        ShownSets = 8;

    /// <summary>The plot's size. Fewer columns than it is wide need none.</summary>
    private const int Width = 70,
        Height = 4;

    /// <summary>Paragraphs, each of which ends with a blank line.</summary>
    public static string Of(Effects? effects, bool onScreen)
    {
        if (effects is not { Coefficients.Count: > 0 })
        {
            return "";
        }

        var (rows, rest) = EffectWording.Table(effects, onScreen ? ShownRows : int.MaxValue);
        string[] paragraphs =
        [
            EffectWording.Lead(effects),
            effects.Coefficients.Count >= Width ? Plot(EffectWording.Heights(effects)) : "",
            rows is [] ? "" : TextTable.Of(EffectWording.Header, rows),
            string.Join(
                '\n',
                EffectWording
                    .Sets(effects, onScreen ? ShownSets : int.MaxValue)
                    .Prepend(rest)
                    .Where(own => own != "")
                    .Select(Terminal.Plain)
            ),
        ];
        return string.Concat(paragraphs.Where(own => own != "").Select(own => own + "\n\n"));
    }

    /// <summary>A bar is as high as the likeliest column or set in its stretch.</summary>
    private static string Plot(double[] heights)
    {
        double[] bars =
        [
            .. Enumerable
                .Range(0, Width)
                .Select(k => heights[(int)((long)k * heights.Length / Width)..(int)((k + 1L) * heights.Length / Width)].Max() * Height),
        ];
        string Line(int level) =>
            (
                $"{(level + 1.0) / Height:0.00} "
                + string.Concat(
                    bars.Select(bar =>
                        bar > level + 0.75 ? '|'
                        : bar > level + 0.25 ? '.'
                        : ' '
                    )
                )
            ).TrimEnd();
        return string.Join('\n', Enumerable.Range(0, Height).Reverse().Select(Line))
            + "\n     "
            + "column 1 ".PadRight(Width - $" {heights.Length}".Length, '-')
            + $" {heights.Length}";
    }
}
