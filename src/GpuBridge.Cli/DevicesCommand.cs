using System.CommandLine;

namespace GpuBridge.Cli;

internal static class DevicesCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command("devices", "List the devices that can run chains.");
        var check = command.Switch("--check", "Sample a small known posterior on each, and compare it with quadrature.");
        command.SetAction(parsed =>
        {
            var devices = ComputeDevice.List();
            var chosen = devices.FirstOrDefault(device => device.IsGpu) ?? devices[0];
            bool passed = true;
            foreach (var device in devices)
            {
                terminal.Out.WriteLine(
                    $"{device.Id,-10}{device.Name}{(device.HasDouble ? "" : "; single precision only")}{(device == chosen ? "  (auto)" : "")}"
                );
                terminal.Out.Flush();
                if (parsed.GetValue(check) && device.Check() is var result)
                {
                    terminal.Out.WriteLine($"{"",-10}{(result.Passed ? "ok" : "FAILED")} in {result.Seconds:0.0} s: {result.Message}");
                    passed &= result.Passed;
                }
            }

            return passed ? App.Done : App.Failed;
        });
        return command;
    }
}
