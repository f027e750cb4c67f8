using System.Runtime.InteropServices;

namespace GpuBridge.Engines;

/// <summary>Slots that last from one transition to the next, under the name by which a checkpoint stores them.</summary>
/// <param name="Name">It is part of the stored format.</param>
/// <param name="First">The first slot.</param>
/// <param name="Length">How many there are.</param>
/// <param name="Counts">Whether they count events from the start of sampling, and so are no part of where the chain is.</param>
internal sealed record Kept(string Name, Slot First, int Length, bool Counts);

/// <summary>A posterior as the kernels read it.</summary>
internal sealed class PackedProblem
{
    private const int LoadedAtOnce = 1 << 20;

    /// <summary>Real constants, in consecutive arrays.</summary>
    public required IEnumerable<double[]> Constants { private get; init; }

    public required int ConstantCount { get; init; }

    /// <summary>The header, the layouts and their arrays.</summary>
    public required int[] Table { get; init; }

    /// <summary>Slots for each chain.</summary>
    public required int Slots { get; init; }

    public required int Knobs { get; init; }

    public required IReadOnlyList<Kept> Kept { get; init; }

    /// <summary>The tallies, in the order of their sums. The last counts transitions.</summary>
    public required (string Name, Tally Tally)[] Tallies { get; init; }

    /// <summary>Numbers in a draw.</summary>
    public required int Quantities { get; init; }

    /// <summary>About the bytes of one chain's draws in a default run.</summary>
    public double DrawBytes { get; init; }

    /// <summary>Roughly how many members of a team its loops can keep busy.</summary>
    public required int Parallelism { get; init; }

    /// <summary>Roughly the multiply-adds of one chain's transition.</summary>
    public required double Work { get; init; }

    public int KeptSlots => Kept.Sum(kept => kept.Length);

    /// <summary>Gives an engine the constants, which it converts to its precision.</summary>
    public void Load(IEngine engine, int problem)
    {
        var (waiting, first) = (new List<double>(Math.Min(ConstantCount, LoadedAtOnce)), default(Constant));
        void Send(ReadOnlySpan<double> values)
        {
            engine.SetConstants(problem, first, values);
            first += values.Length;
        }

        foreach (double[] array in Constants)
        {
            if (waiting.Count + array.Length > LoadedAtOnce)
            {
                Send(CollectionsMarshal.AsSpan(waiting));
                Send(array);
                waiting.Clear();
            }
            else
            {
                waiting.AddRange(array);
            }
        }

        Send(CollectionsMarshal.AsSpan(waiting));
    }
}
