using System.CommandLine;
using GpuBridge.Options;
using static GpuBridge.Options.OptionText;

namespace GpuBridge.Cli;

internal static class MoonsCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command("moons", "Print the two-moons test problem as CSV.");
        var flags = new Flags<Moons>(
            command,
            [
                new("points", "N", "Rows. Default: 2000.", (o, s) => o with { Points = Whole(s) }),
                new("labelled", "SHARE", "The share of rows with a label. Default: 0.01.", (o, s) => o with { Labelled = Number(s) }),
                new("dimensions", "N", "Features. Default: 100.", (o, s) => o with { Dimensions = Whole(s) }),
                new("noise", "SD", "The noise on each feature. Default: 0.1.", (o, s) => o with { Noise = Number(s) }),
                new("seed", "N", "The seed. Default: 1.", (o, s) => o with { Seed = OptionText.Seed(s) }),
            ]
        );
        command.SetAction(parsed =>
        {
            var (points, labelled, dimensions, noise, seed) = flags.Read(parsed, new Moons());
            TwoMoons.Generate(points, labelled, dimensions, noise, seed).WriteCsv(terminal.Out);
            return App.Done;
        });
        return command;
    }

    private sealed record Moons(int Points = 2000, double Labelled = 0.01, int Dimensions = 100, double Noise = 0.1, ulong Seed = 1);
}
