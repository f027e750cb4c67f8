using System.Numerics;

namespace GpuBridge.Engines;

/// <summary>What a device allows one work group: its threads, and its bytes of shared memory.</summary>
internal readonly record struct GroupLimits(int Threads, int SharedBytes);

/// <summary>How a device's threads share the chains.</summary>
/// <param name="LaneChains">The chains of the widest lane.</param>
/// <param name="Width">The lanes of a bundle; see <see cref="IBundle"/>.</param>
/// <param name="Team">The threads that share a lane, if the kernels allow groups that large.</param>
internal sealed record Arrangement(int LaneChains, int Width, int Team)
{
    /// <summary>
    /// One multiprocessor takes a bundle through the whole run, in a few seconds while a transition has fewer multiply-adds than these. A
    /// costlier one gets a narrower bundle and a larger team.
    /// </summary>
    private const double MostWorkFor32 = 1e6,
        MostWorkFor8 = 3e7;

    /// <summary>So does one whose state and draws would pass what a card can spare for each multiprocessor.</summary>
    private const double MostBytes = 8e7;

    /// <summary>Past this, more chains only cost the host time.</summary>
    private const int MostChains = 32_768;

    public int BundleChains => LaneChains * Width;

    public bool HasTeams => Width != Alone.Width;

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
    public static Arrangement For(EnginePlan plan, EngineSettings settings, bool isGpu, GroupLimits limits)
    {
        if (!isGpu && settings.Team is null)
        {
            return new(1, Alone.Width, 1);
        }

        var problem = plan.Problems[0];
        var (chains, bytes) = plan.Double ? (1, sizeof(double)) : (QuadLane.Chains, sizeof(float));
        int widest =
            problem.Work > MostWorkFor8 ? 1
            : problem.Work > MostWorkFor32 ? 8
            : 32;
        bool Suits(int width) =>
            width <= widest
            && width * chains <= Math.Max(plan.TotalChains, DrawLayout.Tile)
            && width * chains * ((double)problem.Slots * bytes + problem.DrawBytes) <= MostBytes
            && (width * chains * (int)Near.End + 2 * DeviceShape.LargestGroup) * bytes <= limits.SharedBytes;
        int width = settings.Width ?? ((int[])[32, 8, 4]).FirstOrDefault(Suits, 1),
            most = Math.Min(limits.Threads, DeviceShape.LargestGroup),
            team = settings.Team ?? (int)BitOperations.RoundUpToPowerOf2((uint)(2 * problem.Parallelism));
        return new(chains, width, Math.Max(Math.Min(team, most / width) & -chains, chains));
    }

    /// <summary>
    /// The chains that give every multiprocessor the same number of groups, and so leave none idle in a last wave: eight warps each, or as
    /// many as there is room for. Fewer would take as long.
    /// </summary>
    public int Filling(int multiprocessors, double room)
    {
        int wave = multiprocessors * BundleChains,
            most = (int)Math.Min(room, MostChains),
            waves = Math.Min(DeviceShape.LargestGroup / (Width * Team), most / wave);
        return Math.Max((waves > 0 ? waves * wave : most) & -Math.Max(BundleChains, Hardware.SplitUnit), Hardware.SplitUnit);
    }
}
