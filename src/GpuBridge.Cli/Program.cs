using System.Globalization;
using GpuBridge.Cli;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
using var output = new StreamWriter(Console.OpenStandardOutput(), new System.Text.UTF8Encoding(false), 1 << 16);
using var terminal = new Terminal(output, Console.Error, interactive: !Console.IsErrorRedirected);
return App.Run(args, terminal);
