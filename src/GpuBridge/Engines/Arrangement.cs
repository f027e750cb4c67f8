using System.Numerics;

namespace GpuBridge.Engines;

/// <summary>How a device's threads share the chains.</summary>
/// <param name="LaneChains">The chains that a thread holds.</param>
/// <param name="Width">The lanes of a bundle; see <see cref="IBundle"/>.</param>
/// <param name="Team">The threads that share a lane, if the kernels allow groups that large.</param>
internal sealed record Arrangement(int LaneChains, int Width, int Team)
{
    /// <summary>Groups of this many threads leave each all the registers that it can use.</summary>
    public const int LargestGroup = 256;

    /// <summary>
    /// One multiprocessor takes a bundle through the whole run, in a few seconds while a transition has fewer multiply-adds than these. A
    /// costlier one gets a narrower bundle and a larger team.
    /// </summary>
    private const double MostWorkFor32 = 1e6,
        MostWorkFor8 = 3e7;

    /// <summary>Loops this long keep a whole work group busy, and their draws would not fit the card for many chains.</summary>
    private const int WideParallelism = 512;

    public int BundleChains => LaneChains * Width;

    public Type Bundle =>
        Width switch
        {
            32 => typeof(Bundle32),
            8 => typeof(Bundle8),
            4 => typeof(Bundle4),
            1 => typeof(Bundle1),
            _ => typeof(Alone),
        };

    /// <summary>It depends on the problem's shape and its own chains alone, so batching changes no sum.</summary>
    public static Arrangement For(EnginePlan plan, EngineSettings settings, bool isGpu, int groupLimit)
    {
        if (!isGpu && settings.Team is null)
        {
            return new(1, Alone.Width, 1);
        }

        var problem = plan.Problems[0];
        int chains = plan.Double ? 1 : QuadLane.Chains;
        int widest =
            problem.Parallelism >= WideParallelism || problem.Work > MostWorkFor8 ? 1
            : problem.Work > MostWorkFor32 ? 8
            : 32;
        int width =
            settings.Width
            ?? ((int[])[32, 8, 4]).FirstOrDefault(
                width => width <= widest && width * chains <= Math.Max(plan.TotalChains, DrawLayout.Tile),
                1
            );
        int most = Math.Min(groupLimit, LargestGroup),
            team = settings.Team ?? (int)BitOperations.RoundUpToPowerOf2((uint)(2 * problem.Parallelism));
        return new(chains, width, Math.Clamp(team, 1, Math.Max(most / width, 1)));
    }
}
