using System.Collections.Concurrent;
using System.Reflection;
using System.Text.RegularExpressions;
using ILGPU.Runtime.Cuda;

namespace GpuBridge.Tests;

/// <summary>NVIDIA's assembler, which needs no card, on what default jobs load.</summary>
public class AssemblerTests : WithFolder
{
    private const int LargestCode = 256 << 10;

    /// <summary>Jobs share many stages.</summary>
    private static readonly ConcurrentDictionary<MethodInfo, bool> Done = [];

    /// <summary>The families in text share all but their formula, so the one with the longest stands for them.</summary>
    public static TheoryData<Family> Families =>
        [.. Enum.GetValues<Family>().Where(family => family == Family.Student || FamilyModel.For(family) is not TextFamily)];

    /// <summary>Each move has the bundle that data of its usual size get.</summary>
    [SkippableTheory]
    [MemberData(nameof(Families))]
    public void Every_stage_of_a_default_fit_assembles_small_and_without_spills(Family family)
    {
        var options = new FitOptions
        {
            Q = 0.5,
            Family = family,
            Event = family == Family.Cox ? "event" : null,
        };
        Posterior Of(int rows, FitOptions own) => Make.Posterior(Make.Table(rows, [0.5, .. new double[19]], family), own);
        Check(Of(60, options with { Moves = Moves.Hmc }), typeof(Bundle32));
        Check(Of(60, options with { Moves = Moves.Scales }), typeof(Bundle8));
        if (family != Family.Multinomial)
        {
            // Its design is sparse, and so is never factored by rows.
            Check(Of(9, options with { Moves = Moves.Scales }), typeof(Bundle1));
        }

        Check(
            Of(
                60,
                new()
                {
                    Prior = PriorKind.Adaptive,
                    Moves = Moves.Coordinates,
                    Family = family,
                    Event = options.Event,
                }
            ),
            typeof(Bundle8)
        );
    }

    [SkippableFact]
    public void So_does_every_other_default_job()
    {
        Check(Catalogue.Posterior("adaptive sparse"), typeof(Bundle1));
        Check(Catalogue.Posterior("adaptive scales"), typeof(Bundle8));
        Check(Catalogue.Posterior("negbin sparse"), typeof(Bundle1));
        Check(Catalogue.Posterior("gram naive"), typeof(Bundle4));
        var inflated = new FitOptions { Loss = "log1pexp(eta2) + ifelse(y == 0, -log_sum_exp(eta2, -exp(eta)), exp(eta) - y * eta)" };
        Check(Make.Posterior(Make.Table(60, [0.5, 0], Family.Poisson), inflated), typeof(Bundle8));
        Check(Catalogue.Posterior("groups"), typeof(Bundle1));
        Check(Catalogue.Graph(3, LabelLikelihood.LevelSet, GraphMoves.Billiard), typeof(Bundle32));
        Check(Catalogue.Graph(3, LabelLikelihood.LevelSet, GraphMoves.Hmc), typeof(Bundle32));
    }

    /// <summary>For cards past sm_80, ILGPU writes that one's PTX.</summary>
    [SkippableFact]
    public void A_sample_assembles_for_an_old_card_and_the_newest()
    {
        var stages = Stages(Catalogue.Posterior("adaptive")).Concat(Stages(Catalogue.Posterior("gram quantile")));
        foreach (var kernel in stages.Select(stage => Single(stage, typeof(Bundle32))).Concat(Ptx.Helpers))
        {
            string ptx = Ptx.Of(kernel, CudaArchitecture.SM_75, CudaInstructionSet.ISA_70);
            Assert.Equal(0, Assemble(ptx, "sm_75").Spilled);
            Assert.Equal(0, Assemble(ptx.Replace(".target sm_75", ".target sm_80"), "sm_120").Spilled);
        }
    }

    [SkippableFact]
    public void A_spill_is_seen()
    {
        string ptx = Ptx.Of(
            Single(Stages(Catalogue.Posterior("gram naive")).First(), typeof(Bundle32)),
            CudaArchitecture.SM_80,
            CudaInstructionSet.ISA_70
        );
        Assert.InRange(Assemble(ptx.Replace(".minnctapersm 1", ".minnctapersm 8"), "sm_80").Spilled, 1, int.MaxValue);
    }

    private static IEnumerable<KernelType> Stages(Posterior posterior) =>
        posterior.Stages(posterior.Untuned()).Append(posterior.Start).Select(stage => stage.Type);

    private static MethodInfo Single(KernelType stage, Type bundle) =>
        OpenAccelerator.EntryPoint(stage, typeof(QuadLane), typeof(SingleLane), bundle);

    private void Check(Posterior posterior, Type bundle)
    {
        Repository.NeedsTime();
        foreach (var stage in Stages(posterior))
        {
            MethodInfo single = Single(stage, bundle),
                precise = OpenAccelerator.EntryPoint(stage, typeof(DoubleLane), typeof(DoubleLane), bundle);
            foreach (var kernel in ((MethodInfo[])[single, precise]).Where(kernel => Done.TryAdd(kernel, true)))
            {
                var (spilled, bytes) = Assemble(Ptx.Of(kernel, CudaArchitecture.SM_80, CudaInstructionSet.ISA_70), "sm_80");
                Assert.True(
                    bytes is > 0 and <= LargestCode && (spilled == 0 || kernel == precise),
                    $"{bytes} bytes of code and {spilled} spilled: {kernel}"
                );
            }
        }
    }

    /// <summary>The bytes that it spills, and those of its code.</summary>
    private (int Spilled, long Bytes) Assemble(string ptx, string card)
    {
        string program = Environment.GetEnvironmentVariable("CURRENT") is { } tools ? Path.Combine(tools, "bin", "ptxas") : "ptxas";
        Repository.NeedsProgram(program);
        string log = Shell.Run(program, "-v", "-arch=" + card, Write("kernel.ptx", ptx), "-o", In("kernel.cubin")).Succeeded().Errors;
        return (
            Regex.Matches(log, @"(\d+) bytes spill stores").Max(match => int.Parse(match.Groups[1].Value, null)),
            CodeBytes(File.ReadAllBytes(In("kernel.cubin")))
        );
    }

    /// <summary>The sizes of the executable sections of a 64-bit ELF file.</summary>
    private static long CodeBytes(byte[] elf) =>
        Enumerable
            .Range(0, BitConverter.ToUInt16(elf, 0x3C))
            .Select(section => BitConverter.ToInt32(elf, 0x28) + section * BitConverter.ToUInt16(elf, 0x3A))
            .Where(header => (elf[header + 8] & 4) != 0)
            .Sum(header => BitConverter.ToInt64(elf, header + 0x20));
}
