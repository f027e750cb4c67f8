namespace GpuBridge.Tests;

/// <summary>The command line behind the stand-in for NVIDIA's driver in tests/cuda-sim.</summary>
internal static class Simulator
{
    /// <summary>The settings are those of its README, without their prefix, with spaces between. These runs are short, so g++ does not optimize.</summary>
    public static Outcome Cli(string settings, params object[] arguments) => Run(settings, ["dotnet", Shell.Tool, .. arguments]);

    public static Outcome Run(string settings, params object[] command)
    {
        Repository.Needs(OperatingSystem.IsLinux(), "Linux");
        Repository.NeedsProgram("g++");
        Repository.NeedsProgram("python3");
        return Shell.Run(
            "env",
            [
                .. $"OPTIMIZE=0 {settings}".Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(setting => "CUDASIM_" + setting),
                Repository.At("tests/cuda-sim/run"),
                .. command,
            ]
        );
    }
}
