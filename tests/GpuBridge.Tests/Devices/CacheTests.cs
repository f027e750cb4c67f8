using GpuBridge.Engines;
using GpuBridge.Kernels;
using ILGPU.Runtime.Cuda;

namespace GpuBridge.Tests;

/// <summary>Compiled kernels are kept between processes, and no state of that cache changes a result.</summary>
public class CacheTests : WithFolder
{
    private static readonly object[] Fit =
    [
        "dotnet",
        Shell.Tool,
        "fit",
        Repository.Prostate,
        .. "--response lpsa --q 2 --moves hmc --chains 4 --warmup 0 --draws 4 --seed 1 --json".Split(' '),
    ];

    [SkippableFact]
    public void A_second_process_compiles_only_what_the_driver_refuses()
    {
        string Run() =>
            Simulator.Run("", ["env", "GPUBRIDGE_CACHE=" + Folder, .. Fit, "--device", "cuda"]).Json.GetProperty("parameters").ToString();

        string first = Run();
        string[] files = [.. Directory.GetFiles(Folder).OrderBy(file => new FileInfo(file).Length)];
        var smallest = new KernelCache(Folder, Path.GetFileNameWithoutExtension(files[0]));
        string? sound = smallest.Read();
        smallest.Write("This is no PTX.");
        DateTime[] written = Array.ConvertAll(files[1..], File.GetLastWriteTimeUtc);
        Assert.Equal(first, Run());
        Assert.Equal(sound, smallest.Read());
        Assert.Equal(
            written,
            Directory.GetFiles(Folder).OrderBy(file => new FileInfo(file).Length).Skip(1).Select(File.GetLastWriteTimeUtc)
        );
    }

    [Fact]
    public void Writers_may_race_and_a_harmed_file_or_folder_holds_nothing()
    {
        string key = new('a', 64),
            text = new('x', 200_000);
        var cache = new KernelCache(Folder, key);
        Parallel.For(
            0,
            20,
            _ =>
            {
                cache.Write(text);
                Assert.Equal(text, cache.Read());
            }
        );
        string file = Assert.Single(Directory.GetFiles(Folder));
        File.Copy(file, In("b.kernel"));
        Assert.Null(new KernelCache(Folder, "b").Read());
        byte[] bytes = File.ReadAllBytes(file);
        foreach (
            byte[] harmed in (byte[][])
                [
                    [],
                    bytes[..3],
                    bytes[..^1],
                    [.. bytes[..^1], 0],
                ]
        )
        {
            File.WriteAllBytes(file, harmed);
            Assert.Null(cache.Read());
        }

        var nowhere = new KernelCache(Path.Combine(file, "below"), key);
        nowhere.Write(text);
        Assert.Null(nowhere.Read());
    }

    [Fact]
    public void Only_its_own_old_files_are_cleared()
    {
        string[] old = [Write(new string('0', 64) + ".kernel", ""), Write("notes.kernel", "")];
        Array.ForEach(old, file => File.SetLastWriteTimeUtc(file, DateTime.UtcNow.AddYears(-1)));
        new KernelCache(Folder, new('a', 64)).Write("text");
        Assert.Equal([false, true], old.Select(File.Exists));
    }

    [Fact]
    public void Code_of_the_users_own_is_not_kept()
    {
        var stage = Make.Posterior(
            Make.Table(12, [1, 0]),
            Make.Plain with
            {
                Sigma2 = null,
                Likelihood = PointwiseLikelihood.Of<Sample.StudentT>(4, 1),
            }
        ).Start.Type;
        Assert.Null(KernelCache.For(Kernel(stage), "any"));
        Assert.NotNull(KernelCache.For(Kernel(Catalogue.Posterior("gram naive").Start.Type), "any"));
    }

    [Fact]
    public void A_stage_has_the_same_PTX_whatever_was_compiled_before()
    {
        static string Text() =>
            Ptx.Of(Kernel(Catalogue.Posterior("gram quantile").Start.Type), CudaArchitecture.SM_80, CudaInstructionSet.ISA_70);
        Assert.Equal(Text(), Text());
    }

    private static System.Reflection.MethodInfo Kernel(KernelType stage) =>
        OpenAccelerator.EntryPoint(stage, typeof(QuadLane), typeof(SingleLane), typeof(Bundle32));
}
