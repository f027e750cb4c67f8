using System.CommandLine;

namespace GpuBridge.Cli;

internal static class DevicesCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command("devices", "List the devices that can run chains.");
        var check = command.Switch("--check", "Sample a small known posterior on each, and compare it with quadrature.");
        var only = command.Text("--device", "NAME", "Only this device, or only cuda or opencl ones.");
        command.SetAction(parsed =>
        {
            var devices = ComputeDevice.List();
            var gpu = devices.FirstOrDefault(device => device is { IsGpu: true, Problem: null });
            bool passed = true;
            string? name = parsed.GetValue(only);
            var named = devices.Where(device => name is null || device.Id == name || device.Id.Split(':')[0] == name).ToList();
            InputException.Require(named.Count > 0, $"--device {name}: no such device here. See gpubridge devices.");
            foreach (var device in named)
            {
                string role =
                    device.Problem is { } problem ? $"  cannot be used: {problem}"
                    : device == gpu ? "  (auto, for large jobs)"
                    : device == devices[0] ? "  (auto)"
                    : "";
                terminal.Out.WriteLine($"{device.Id,-10}{device.Name}{(device.HasDouble ? "" : "; single precision only")}{role}");
                terminal.Out.Flush();
                if (parsed.GetValue(check) && device.Check() is var result)
                {
                    terminal.Out.WriteLine($"{"",-10}{(result.Passed ? "ok" : "FAILED")} in {result.Seconds:0.0} s: {result.Message}");
                    passed &= result.Passed;
                }
            }

            foreach (string problem in ComputeDevice.DriverProblems())
            {
                terminal.Out.WriteLine($"{"",-10}{problem}");
            }

            return passed ? App.Done : App.Failed;
        });
        return command;
    }
}
