using System.Reflection;
using ILGPU;
using ILGPU.IR;
using ILGPU.IR.Values;

namespace GpuBridge.Engines;

/// <summary>
/// ILGPU inlines every method into its callers before it optimizes any, so a large stage swells to millions of values. Optimizing the callees
/// first gives the same kernel several times sooner. ILGPU then finds the work done.
/// </summary>
internal static class Precompiler
{
    public static void Run(Context context, MethodInfo kernel)
    {
        using var phase = context.BeginCodeGeneration();
        using (var frontend = phase.BeginFrontendCodeGeneration())
        {
            frontend.GenerateCode(kernel);
        }

        if (phase.IsFaulted)
        {
            throw phase.LastException!;
        }

        // The optimizer takes the methods that are not marked as done.
        const MethodTransformationFlags Done = MethodTransformationFlags.Transformed;
        List<Method> waiting = [.. phase.IRContext.Methods.Where(method => !method.HasTransformationFlags(Done))];
        waiting.ForEach(method => method.AddTransformationFlags(Done));
        Dictionary<Method, int> heights = [];
        foreach (var level in waiting.GroupBy(method => Height(method, heights)).OrderBy(level => level.Key))
        {
            level.ToList().ForEach(method => method.RemoveTransformationFlags(Done));
            phase.Optimize();
        }
    }

    /// <summary>The length of the longest chain of calls from a method. A call back to one that is under way counts for nothing.</summary>
    private static int Height(Method method, Dictionary<Method, int> heights)
    {
        if (heights.TryAdd(method, 0))
        {
            int height = 0;
            method.Blocks.ForEachValue<MethodCall>(call => height = Math.Max(height, 1 + Height(call.Target, heights)));
            heights[method] = height;
        }

        return heights[method];
    }
}
