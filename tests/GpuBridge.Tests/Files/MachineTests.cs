using System.Text;

namespace GpuBridge.Tests;

/// <summary>What other machines need of the program.</summary>
public class MachineTests : WithCases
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

    /// <summary>The loader lists every library that the process looks for.</summary>
    [SkippableFact]
    public void A_stored_run_needs_no_OpenSSL()
    {
        Repository.Needs(OperatingSystem.IsLinux(), "Linux");
        string loaded = FitUnder("LD_DEBUG=libs", "--out", In("run")).Errors;
        Assert.Contains("libcoreclr", loaded);
        Assert.DoesNotContain("OpenSsl", loaded);
        Assert.DoesNotContain("libssl", loaded);
    }

    [SkippableFact]
    public void A_file_system_without_locks_gets_a_warning()
    {
        Assert.Contains("cannot be locked", FitUnder("DOTNET_SYSTEM_IO_DISABLEFILELOCKING=1", "--out", In("run")).Errors);
        Assert.DoesNotContain("locked", Fit("base.csv --draws 20", "--out", In("other")).Succeeded().Errors);
    }

    [SkippableFact]
    public void Draws_that_a_small_heap_cannot_hold_go_to_a_file()
    {
        Shell.NeedsUnix();
        var (x, y) = Make.Regression(100, new double[70]);
        var rows = y.Select((response, i) => string.Join(',', x.Select(column => column[i]).Prepend(response)));
        string file = Write("wide.csv", string.Join('\n', rows.Prepend("y" + string.Concat(x.Select((_, j) => $",x{j}")))));
        object[] command = [Shell.Tool, "fit", file, "--response", "y", "--q", 2, "--chains", 1024, "--device", "cpu", "--json"];
        var outcome = Shell.Run("env", ["DOTNET_GCHeapHardLimit=0x10000000", "dotnet", .. command]);
        Assert.Equal(1000, outcome.Json.GetProperty("settings").Number("draws"));
    }

    [Theory]
    [InlineData("SLURM_MEM_PER_NODE=100", 100)]
    [InlineData("SLURM_MEM_PER_CPU=100 SLURM_CPUS_ON_NODE=3", 300)]
    [InlineData("SLURM_MEM_PER_NODE=0 SLURM_CPUS_ON_NODE=3", double.PositiveInfinity)]
    public void A_Slurm_jobs_memory_is_read_from_its_variables(string variables, double mebibytes) =>
        Assert.Equal(
            mebibytes * (1 << 20),
            Memory.SlurmLimit(name => variables.Split(' ').Select(pair => pair.Split('=')).FirstOrDefault(pair => pair[0] == name)?[1])
        );

    [SkippableFact]
    public void A_run_past_a_Slurm_jobs_memory_is_refused()
    {
        Shell.NeedsUnix();
        Shell
            .Run("env", "SLURM_MEM_PER_NODE=100", "dotnet", Shell.Tool, "fit", Case("base.csv"), "--response", "y", "--chains", 10_000)
            .Refused("has 100 MiB of memory");
    }

    [Fact]
    public void A_disk_that_the_system_cannot_measure_is_taken_to_have_room()
    {
        Assert.Equal(double.PositiveInfinity, new Engines.Room().FreeDisk(@"\\server\share\run"));
        Assert.InRange(new Engines.Room().FreeDisk(Folder), 1, long.MaxValue);
    }

    [Fact]
    public void Sampling_goes_on_while_another_program_holds_the_checkpoint()
    {
        AtomicFile.Move.Value = (from, to) =>
            File.Move(from, to.EndsWith("checkpoint.bin", StringComparison.Ordinal) ? throw new UnauthorizedAccessException() : to, true);
        var outcome = Fit("base.csv --draws 20", "--out", In("run"));
        Assert.Single(outcome.Json.Strings("warnings"), warning => warning.Contains("checkpoint.bin could not be replaced"));
        using var fit = FitResult.Open(In("run"));
        Assert.Equal(20, fit.Draws);
    }

    [Fact]
    public void A_selection_whose_page_cannot_be_written_is_still_printed()
    {
        Fit("base.csv --draws 50", "--out", In("run")).Succeeded();
        Directory.CreateDirectory(In("run/selection.html"));
        var outcome = Shell.Cli("select", In("run"), "--folds", 2).Succeeded();
        Assert.Contains("x1", outcome.Output);
        Assert.Contains("selection.html could not be written", outcome.Errors);
    }

    [Fact]
    public void Work_on_the_draws_keeps_to_the_threads_that_were_given()
    {
        using var fit = Bridge.Fit(
            Table.Read(Case("base.csv")),
            "y",
            new()
            {
                Threads = 1,
                Chains = 4,
                Draws = 20,
                Out = In("run"),
            }
        );
        Assert.Equal(1, fit.Threads);
        Shell.Cli("export", In("run"), "--format", "arviz", "--to", In("zarr"), "--threads", 1).Succeeded();
        Shell.Cli("predict", In("run"), Case("base.csv"), "--threads", 0).Refused("--threads");
        Assert.All(
            Directory.GetFiles(Repository.At("src/GpuBridge/Results")).Where(file => Path.GetFileName(file) != "RunResult.cs"),
            file => Assert.DoesNotContain("ProcessorCount", File.ReadAllText(file))
        );
    }

    private static Outcome FitUnder(string variable, params object[] flags)
    {
        Shell.NeedsUnix();
        object[] command = [Shell.Tool, "fit", Case("base.csv"), "--response", "y", "--chains", 4, "--draws", 20, "--device", "cpu"];
        return Shell.Run("env", [variable, "dotnet", .. command, .. flags]).Succeeded();
    }
}
