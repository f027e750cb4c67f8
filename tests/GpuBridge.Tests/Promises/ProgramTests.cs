namespace GpuBridge.Tests;

/// <summary>What release 0.1 offered to programs keeps working. The files in tests/data/release-0.1 were made by that release.</summary>
public class ProgramTests : WithFolder
{
    [Fact]
    public void A_program_written_for_it_builds_and_gets_its_results()
    {
        string[] lines = Shell
            .Run("dotnet", Path.Combine(AppContext.BaseDirectory, "ReleasedProgram.dll"), Repository.Prostate, Folder)
            .Succeeded()
            .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        Assert.Equal(12, lines.Length);
        Assert.All(lines, line => Assert.EndsWith(": ok", line));
    }

    /// <summary>The build fails unless the PublicAPI files list exactly what is public.</summary>
    [Theory]
    [InlineData("src/GpuBridge")]
    [InlineData("kernels/GpuBridge.Kernels")]
    public void Every_public_member_keeps_its_signature(string project)
    {
        Assert.Empty(
            Released(Path.GetFileName(project) + ".api.txt").Except(File.ReadLines(Repository.At(project + "/PublicAPI.Shipped.txt")))
        );
        Assert.DoesNotContain("*REMOVED*", File.ReadAllText(Repository.At(project + "/PublicAPI.Unshipped.txt")));
    }

    [Fact]
    public void Every_command_keeps_its_flags() =>
        Assert.All(
            Released("flags.txt").Select(line => line.Split(' ')),
            words => Assert.Empty(words[1..].Except(Shell.Cli(words[0], "--help").Succeeded().Output.Split(' ', '\r', '\n')))
        );

    [Fact]
    public void Its_command_lines_run_and_print_every_key_that_they_did()
    {
        foreach (string[] sides in Released("commands.txt").Select(line => line.Split(" =>")))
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

    private static string[] Released(string name) => File.ReadAllLines(Repository.At("tests/data/release-0.1/" + name));
}
