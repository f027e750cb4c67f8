namespace GpuBridge.Tests;

/// <summary>Files of the checkout, and what a test needs of the machine.</summary>
internal static class Repository
{
    public static string Root { get; } = FindRoot();

    public static string Prostate => At("data/prostate.csv");

    public static string At(string path) => Path.GetFullPath(Path.Combine(Root, path));

    public static JsonElement Reference(string name) => JsonElement.Parse(File.ReadAllText(At($"tests/reference/{name}.json")));

    /// <summary>A file that may not be passed on, and so lies beside the checkout.</summary>
    public static string Shared(string name)
    {
        string path = At("../shared/data/" + name);
        Skip.IfNot(File.Exists(path), $"{name} is not in ../shared/data.");
        return path;
    }

    /// <summary>Skips the test where a tool is absent, except in CI, which installs them all.</summary>
    public static void Needs(bool present, string what)
    {
        Assert.True(present || Environment.GetEnvironmentVariable("CI") != "true", $"CI must have {what}.");
        Skip.IfNot(present, $"This test needs {what}.");
    }

    /// <summary>Compiling every kernel for a device takes many minutes, which only CI must spend.</summary>
    public static void NeedsTime() =>
        Skip.IfNot(Environment.GetEnvironmentVariable("CI") == "true", "This test takes long, and runs where CI is true.");

    public static void NeedsProgram(string name) => Needs(Has(name), name);

    public static void NeedsR(string package) =>
        Needs(Has("Rscript") && Shell.Run("Rscript", "-e", $"library({package})").Status == 0, $"R with the package {package}");

    public static void NeedsPython(string modules) =>
        Needs(
            File.Exists(Shell.Python) && Shell.Run(Shell.Python, "-c", $"import {modules}").Status == 0,
            $"the system's Python with {modules}"
        );

    /// <summary>The name of PoCL's device.</summary>
    public static string Pocl()
    {
        var device = ComputeDevice
            .List()
            .FirstOrDefault(device => device.Id.StartsWith("opencl", StringComparison.Ordinal) && !device.IsGpu);
        Needs(device is not null, "an OpenCL device on the CPU, such as PoCL");
        return device!.Id;
    }

    /// <summary>A test's device, by its kind.</summary>
    public static string Device(string kind) => kind == "opencl" ? Pocl() : kind;

    private static bool Has(string program) =>
        (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Any(folder => File.Exists(Path.Combine(folder, program)));

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "GpuBridge.sln")))
        {
            folder = folder.Parent!;
        }

        return folder.FullName;
    }
}

/// <summary>A test class with a folder of its own.</summary>
public abstract class WithFolder : IDisposable
{
    protected string Folder { get; } = Directory.CreateTempSubdirectory("gpubridge-test").FullName;

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected string In(string name) => Path.Combine(Folder, name);

    protected string Write(string name, string text)
    {
        File.WriteAllText(In(name), text);
        return In(name);
    }

    protected string Write(string name, Table table)
    {
        using var writer = new StreamWriter(In(name));
        table.WriteCsv(writer);
        return In(name);
    }
}
