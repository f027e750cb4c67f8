using System.Text.RegularExpressions;
using ILGPU;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.PTX;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;

namespace GpuBridge.Tests;

/// <summary>No machine that runs these tests need have a GPU, so the PTX is inspected, not run.</summary>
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

    public static TheoryData<string> Problems => [.. Catalogue.Names, "graph"];

    /// <summary>Single precision for every architecture; double precision and lone threads for the oldest and the newest.</summary>
    [Theory]
    [MemberData(nameof(Problems))]
    public void Every_kernel_compiles_to_PTX_with_no_call_left(string name)
    {
        Posterior posterior = name == "graph" ? Catalogue.Graph(3, LabelLikelihood.Probit) : Catalogue.Posterior(name);
        using var context = Context.Create(builder => Accelerators.Configure(builder));
        foreach (
            var stage in posterior.Stages(posterior.Untuned()).Append(posterior.Start).Select(stage => (KernelType?)stage.Type).Append(null)
        )
        {
            Assert.All(Targets, target => Assert.DoesNotMatch(@"\.f64", Compile(context, stage, typeof(SingleLane), team: true, target)));
            Assert.Contains(".f64", Compile(context, stage, typeof(DoubleLane), team: true, Targets[^1]));
            Assert.Equal(stage is null, Compile(context, stage, typeof(SingleLane), team: false, Targets[0]).Contains("bar.sync"));
        }
    }

    private static string Compile(
        Context context,
        KernelType? stage,
        Type lane,
        bool team,
        (CudaArchitecture Architecture, CudaInstructionSet Set) target
    )
    {
        using var backend = new PTXBackend(context, target.Architecture, target.Set, null!);
        var entry = EntryPointDescription.FromExplicitlyGroupedKernel(OpenAccelerator.EntryPoint(stage, lane, team));
        string ptx = ((PTXCompiledKernel)backend.Compile(entry, KernelSpecialization.Empty)).PTXAssembly;

        // For later cards ILGPU writes sm_80, which their drivers accept.
        Assert.Contains($".target sm_{Math.Min(10 * target.Architecture.Major + target.Architecture.Minor, 80)}", ptx);
        Assert.Equal("", Forbidden().Match(ptx).Value);
        return ptx;
    }

    [GeneratedRegex(@"^.*(\bcall\b|\.extern|\.func\b|(sin|cos|ex2|lg2)\.approx).*$", RegexOptions.Multiline)]
    private static partial Regex Forbidden();
}
