using System.CommandLine;
using System.Runtime.InteropServices;

namespace GpuBridge.Cli;

internal static class DevicesCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command("devices", "List the devices that can run chains.");
        var check = command.Switch("--check", "Sample a small known posterior on each, and compare it with quadrature.");
        var benchmark = command.Switch("--benchmark", "Time three fixed jobs on each beside the CPU, and check their answers.");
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

            // The emulator would take days.
            var usable = named.Where(device => device is { Problem: null, Id: not "emulator" });
            passed &= !parsed.GetValue(benchmark) || Benchmark(terminal, ComputeDevice.Benchmark(usable));
            return passed ? App.Done : App.Failed;
        });
        return command;
    }

    /// <summary>Prints a Markdown table, a row as soon as it is known, and returns whether every run passed.</summary>
    private static bool Benchmark(Terminal terminal, IEnumerable<DeviceTiming> timings)
    {
        void Row(string job, string device, string[] figures, string answer)
        {
            terminal.Out.WriteLine($"| {job,-19} | {device,-8} | {string.Concat(figures.Select(own => $"{own,10} | "))}{answer} |");
            terminal.Out.Flush();
        }

        string[] header = ["Chains", "Compile, s", "Total, s", "Over CPU's", "ESS / s"];
        terminal.Out.WriteLine(
            $"\nGpuBridge {typeof(Bridge).Assembly.GetName().Version?.ToString(3)} on {RuntimeInformation.OSDescription}, {RuntimeInformation.ProcessArchitecture}, {Environment.ProcessorCount} cores\n"
        );
        Row("Job", "Device", header, "Answer");
        Row("---", "---", Array.ConvertAll(header, _ => "--:"), "---");
        var (passed, cpuSeconds) = (true, double.NaN);
        foreach (var own in timings)
        {
            var (compile, warmup, sampling, total) = own.Seconds;
            cpuSeconds = own.Device == "cpu" ? total : cpuSeconds;
            string[] figures =
            [
                $"{own.Chains}",
                $"{compile:0.0}",
                $"{total:0.0}",
                $"{total / cpuSeconds:0.00}",
                $"{own.Ess / (warmup + sampling):0}",
            ];
            Row(own.Job, own.Device, figures, $"{(own.Passed ? "ok" : "FAILED")}: {Terminal.Plain(own.Message).Replace('|', '/')}");
            passed &= own.Passed;
        }

        return passed;
    }
}
