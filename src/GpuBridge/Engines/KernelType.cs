namespace GpuBridge.Engines;

/// <summary>
/// A generic kernel type whose first two arguments, the lane and the block, are left for the back end to fill in.
/// Its other arguments are plain types or kernel types.
/// </summary>
internal sealed record KernelType(Type Definition, object? First = null, object? Second = null)
{
    /// <summary>Whether it has <see cref="WideLanesAttribute"/>, or wraps a stage that has.</summary>
    public bool KeepsWideLanes => Definition.IsDefined(typeof(WideLanesAttribute), false) || First is KernelType { KeepsWideLanes: true };

    public Type Close(Type lane, Type block)
    {
        List<Type> arguments = [lane, block];
        foreach (object? argument in (object?[])[First, Second])
        {
            if (argument is not null)
            {
                arguments.Add(argument is KernelType open ? open.Close(lane, block) : (Type)argument);
            }
        }

        return Definition.MakeGenericType([.. arguments]);
    }
}

/// <summary>
/// A stage, with its cost for one chain: up to <paramref name="Steps"/> inner steps of <paramref name="StepWork"/> multiply-adds each.
/// </summary>
internal sealed record Stage(KernelType Type, double StepWork, int Steps)
{
    /// <summary>What <see cref="Packer.Stage"/> returned for its own layout, if it has one.</summary>
    public int Layout { get; init; }

    /// <summary>Only one transition in so many, as <see cref="Launch.IsDue"/> has it, takes more than the first step.</summary>
    public int Period { get; init; } = 1;

    public double Work => StepWork * (1 + (Steps - 1.0) / Period);
}
