using System.Reflection;
using System.Text.RegularExpressions;
using ILGPU.Runtime.Cuda;

namespace GpuBridge.Tests;

/// <summary>What the PTX must and must not hold. <see cref="SimulatorTests"/> runs it.</summary>
public partial class PtxTests
{
    private static readonly (CudaArchitecture, CudaInstructionSet)[] Targets =
    [
        (CudaArchitecture.SM_60, CudaInstructionSet.ISA_60),
        (CudaArchitecture.SM_70, CudaInstructionSet.ISA_70),
        (CudaArchitecture.SM_75, CudaInstructionSet.ISA_70),
        (CudaArchitecture.SM_80, CudaInstructionSet.ISA_70),
        (CudaArchitecture.SM_86, CudaInstructionSet.ISA_78),
        (CudaArchitecture.SM_89, CudaInstructionSet.ISA_78),
        (CudaArchitecture.SM_90, CudaInstructionSet.ISA_80),
    ];

    public static TheoryData<string> Problems => Catalogue.Names;

    /// <summary>A start holds all of a form and a likelihood. The simulator runs the other stages, and knows no call either.</summary>
    [Theory]
    [MemberData(nameof(Problems))]
    public void Every_form_and_likelihood_compiles_with_no_call_or_double(string name) =>
        Assert.DoesNotMatch(
            @"\.f64",
            Compile(
                OpenAccelerator.EntryPoint(Catalogue.Posterior(name).Start.Type, typeof(QuadLane), typeof(SingleLane), typeof(Bundle32)),
                Targets[3]
            )
        );

    [Fact]
    public void Kernels_compile_for_every_architecture_and_in_double_precision()
    {
        var stage = Catalogue.Posterior("gram naive").Start.Type;
        Assert.All(
            Targets,
            target =>
                Assert.Contains(
                    "ld.global.v4.f32",
                    Compile(OpenAccelerator.EntryPoint(stage, typeof(QuadLane), typeof(SingleLane), typeof(Bundle8)), target)
                )
        );
        Assert.All(Ptx.Helpers, helper => Compile(helper, Targets[0]));
        Assert.Contains(
            ".f64",
            Compile(OpenAccelerator.EntryPoint(stage, typeof(DoubleLane), typeof(DoubleLane), typeof(Bundle1)), Targets[^1])
        );
        Assert.DoesNotContain(
            "bar.sync",
            Compile(OpenAccelerator.EntryPoint(stage, typeof(SingleLane), typeof(SingleLane), typeof(Alone)), Targets[0])
        );
    }

    private static string Compile(MethodInfo kernel, (CudaArchitecture Architecture, CudaInstructionSet Set) target)
    {
        string ptx = Ptx.Of(kernel, target.Architecture, target.Set);

        // For later cards ILGPU writes sm_80, which their drivers accept.
        Assert.Contains($".target sm_{Math.Min(10 * target.Architecture.Major + target.Architecture.Minor, 80)}", ptx);
        Assert.Equal("", Forbidden().Match(ptx).Value);
        return ptx;
    }

    [GeneratedRegex(@"^.*(\bcall\b|@%p\d+ bra\.uni|\.extern|\.func\b|(sin|cos|ex2|lg2)\.approx).*$", RegexOptions.Multiline)]
    private static partial Regex Forbidden();
}
