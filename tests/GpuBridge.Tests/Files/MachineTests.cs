using System.Text;

namespace GpuBridge.Tests;

/// <summary>What other machines need of the program.</summary>
public class MachineTests : WithFolder
{
    [Fact]
    public void A_move_is_tried_again_while_another_program_holds_the_file()
    {
        int tries = 0;
        AtomicFile.Insist(() => _ = ++tries < 4 ? throw new IOException("In use.", unchecked((int)0x80070020)) : 0);
        Assert.Equal(4, tries);
        Assert.Throws<IOException>(() => AtomicFile.Insist(() => throw new IOException($"Disk full at try {++tries}.")));
        Assert.Equal(5, tries);
    }

    /// <summary>The variable asks for an ICU that no machine has, which aborts a program that loads one.</summary>
    [SkippableFact]
    public void Without_ICU_a_name_with_separate_accents_is_still_found()
    {
        Shell.NeedsUnix();
        string file = Write("t.csv", "x,größe\n1,2\n2,1\n3,5\n".Normalize(NormalizationForm.FormD));
        Shell
            .Run(
                "env",
                "DOTNET_SYSTEM_GLOBALIZATION_APPLOCALICU=1.2",
                "dotnet",
                Shell.Tool,
                "fit",
                file,
                "--response",
                "GRÖßE",
                "--chains",
                4,
                "--draws",
                5
            )
            .Succeeded();
    }

    [Fact]
    public void Accents_are_joined_as_ICU_joins_them()
    {
        (int First, int Last)[] blocks = [(0xC0, 0x24F), (0x386, 0x4FF), (0x1E00, 0x1EFF), (0x3041, 0x30FE), (0xAC00, 0xD7A3)];
        Assert.All(
            blocks.SelectMany(block => Enumerable.Range(block.First, block.Last - block.First + 1)).Select(code => ((char)code).ToString()),
            letter => Assert.Equal(letter.Normalize(), Cells.Clean(letter.Normalize(NormalizationForm.FormD)))
        );
    }

    [Fact]
    public void The_program_takes_later_runtimes_and_credits_every_library_that_it_bundles()
    {
        JsonElement Read(string extension) => JsonElement.Parse(File.ReadAllText(Path.ChangeExtension(Shell.Tool, extension)));
        Assert.Equal("Major", Read("runtimeconfig.json").GetProperty("runtimeOptions").GetProperty("rollForward").GetString());
        string notices = File.ReadAllText(Repository.At("src/GpuBridge.Cli/THIRD-PARTY-NOTICES.txt"));
        string[] packages =
        [
            .. Read("deps.json")
                .GetProperty("libraries")
                .EnumerateObject()
                .Select(each => each.Name.Split('/')[0])
                .Where(name => !name.StartsWith("GpuBridge", StringComparison.Ordinal)),
        ];
        Assert.Contains("ILGPU", packages);
        Assert.All(packages, name => Assert.Contains(name, notices));
    }
}
