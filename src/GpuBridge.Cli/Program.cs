using System.Globalization;
using GpuBridge.Cli;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;

// A Windows console starts in a legacy code page, and outlives this process.
var original = OperatingSystem.IsWindows() ? Encode(new System.Text.UTF8Encoding(false)) : null;
AppDomain.CurrentDomain.ProcessExit += (_, _) => Encode(original);

// Not disposed: App flushes it where a failure can still be reported.
var output = new StreamWriter(Console.OpenStandardOutput(), new System.Text.UTF8Encoding(false), 1 << 16);
using var terminal = new Terminal(output, Console.Error, interactive: !Console.IsErrorRedirected)
{
    OnScreen = !Console.IsOutputRedirected,
};
if (Environment.GetEnvironmentVariable("GPUBRIDGE_STOP_ON_INPUT") == "1")
{
    terminal.StopOnInput(Console.OpenStandardInput());
}

return App.Run(args, terminal);

// Returns the encoding that the console had, or null if there is no console.
static System.Text.Encoding? Encode(System.Text.Encoding? encoding)
{
    try
    {
        var before = encoding is null ? null : Console.OutputEncoding;
        if (encoding is not null)
        {
            Console.OutputEncoding = encoding;
        }

        return before;
    }
    catch (IOException)
    {
        return null;
    }
}
