namespace GpuBridge.Tests;

/// <summary>What each release offered to programs keeps working. The files in tests/data/release-* were made by those releases.</summary>
public class ProgramTests : WithFolder
{
    public static TheoryData<string> Releases => ["0.1", "0.2"];

    [Theory]
    [InlineData("ReleasedProgram.dll", 12)]
    [InlineData("ReleasedProgram2.dll", 9)]
    public void A_program_written_for_it_builds_and_gets_its_results(string program, int checks)
    {
        string[] lines = Shell
            .Run("dotnet", Path.Combine(AppContext.BaseDirectory, program), Repository.Prostate, Folder)
            .Succeeded()
            .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        Assert.Equal(checks, lines.Length);
        Assert.All(lines, line => Assert.EndsWith(": ok", line));
    }

    /// <summary>The build fails unless the PublicAPI files list exactly what is public.</summary>
    [Theory]
    [InlineData("0.1", "src/GpuBridge")]
    [InlineData("0.1", "kernels/GpuBridge.Kernels")]
    [InlineData("0.2", "src/GpuBridge")]
    [InlineData("0.2", "kernels/GpuBridge.Kernels")]
    public void Every_public_member_keeps_its_signature(string release, string project)
    {
        Assert.Empty(
            Released(release, Path.GetFileName(project) + ".api.txt")
                .Except(File.ReadLines(Repository.At(project + "/PublicAPI.Shipped.txt")))
        );
        Assert.DoesNotContain("*REMOVED*", File.ReadAllText(Repository.At(project + "/PublicAPI.Unshipped.txt")));
    }

    [Theory]
    [MemberData(nameof(Releases))]
    public void Every_command_keeps_its_flags(string release) =>
        Assert.All(
            Released(release, "flags.txt").Select(line => line.Split(' ')),
            words => Assert.Empty(words[1..].Except(Shell.Cli(words[0], "--help").Succeeded().Output.Split(' ', '\r', '\n')))
        );

    [Theory]
    [MemberData(nameof(Releases))]
    public void Its_command_lines_run_and_print_every_key_that_they_did(string release)
    {
        foreach (string[] sides in Released(release, "commands.txt").Select(line => line.Split(" =>")))
        {
            var outcome = Shell.Cli([.. sides[0].Split(' ').Select(word => word.Replace("ROOT", Repository.Root).Replace("OUT", Folder))]);
            outcome.Succeeded();
            foreach (string key in sides[1].Split(' ', StringSplitOptions.RemoveEmptyEntries))
            {
                var json = outcome.Json;
                foreach (string name in key.Split('.'))
                {
                    Assert.True(
                        (json.ValueKind == JsonValueKind.Array ? json[0] : json).TryGetProperty(name, out json),
                        $"{key}: {sides[0]}"
                    );
                }
            }
        }
    }

    private static string[] Released(string release, string name) =>
        File.ReadAllLines(Repository.At($"tests/data/release-{release}/{name}"));
}
