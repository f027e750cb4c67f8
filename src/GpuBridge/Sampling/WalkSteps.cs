using GpuBridge.Engines;

namespace GpuBridge.Sampling;

/// <summary>The step sizes of a transition's random walks, which its tuning keeps by name. Each is tuned to its own rate of acceptance.</summary>
internal sealed class WalkSteps(Packer packer, string prefix)
{
    private readonly Dictionary<string, (Knob Step, Slot Acceptance, double First, double Target, double Largest)> walks = [];

    /// <summary>A walk's knob and tally. Walks of one name share them.</summary>
    public (Knob Step, Slot Acceptance) Declare(string name, double first, double target, double largest)
    {
        if (!walks.TryGetValue(name, out var own))
        {
            walks[name] = own = (packer.Knob(), packer.Tally($"{prefix}.{name}"), first, target, largest);
        }

        return (own.Step, own.Acceptance);
    }

    public Dictionary<string, double> First() => walks.ToDictionary(own => own.Key, own => own.Value.First);

    public Dictionary<string, double> After(Dictionary<string, double> steps, Round round) =>
        walks.ToDictionary(
            own => own.Key,
            own => round.Walk(steps.GetValueOrDefault(own.Key, own.Value.First), own.Value.Acceptance, own.Value.Target, own.Value.Largest)
        );

    /// <summary>A walk that a checkpoint does not know has its first step.</summary>
    public void Send(Dictionary<string, double> steps, Knobs knobs)
    {
        foreach (var (name, own) in walks)
        {
            knobs.Set(own.Step, steps.GetValueOrDefault(name, own.First));
        }
    }
}
