using System.Globalization;
using GpuBridge.Cli;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;

// Not disposed: App flushes it where a failure can still be reported.
var output = new StreamWriter(Console.OpenStandardOutput(), new System.Text.UTF8Encoding(false), 1 << 16);
using var terminal = new Terminal(output, Console.Error, interactive: !Console.IsErrorRedirected)
{
    OnScreen = !Console.IsOutputRedirected,
};
return App.Run(args, terminal);
