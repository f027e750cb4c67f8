namespace GpuBridge.Engines;

/// <summary>Cuts a run into launches of bounded work, so that none trips a display's watchdog.</summary>
internal static class LaunchPlanner
{
    /// <summary>Multiply-adds in one launch on a small GPU: about a tenth of a second on an integrated one.</summary>
    public const double DefaultBudget = 2e10;

    /// <summary>Fewer chains than this leave a GPU idle, so their launch takes as long as this many would.</summary>
    private const int SaturatingChains = 1024;

    /// <summary>
    /// A lone stage runs many iterations in a launch. A stage too costly for one launch runs a range of its steps in each.
    /// </summary>
    public static IEnumerable<(Stage Stage, Launch Launch)> Plan(
        IReadOnlyList<Stage> stages,
        int iteration,
        int iterations,
        int repeats,
        bool record,
        long chains,
        double budget
    )
    {
        double perChain = budget / Math.Max(chains, SaturatingChains);
        int fused =
            stages is [var lone] && lone.StepWork * lone.Steps <= perChain
                ? (int)Math.Min(iterations, perChain / (lone.Work * repeats))
                : 0;
        for (int i = 0; i < iterations; i += Math.Max(fused, 1))
        {
            var whole = Launch.Whole(iteration + i, Math.Clamp(fused, 1, iterations - i), record ? i : -1);
            if (fused > 0)
            {
                yield return (stages[0], whole);
                continue;
            }

            for (int repeat = 0; repeat < repeats; repeat++)
            {
                foreach (var stage in stages)
                {
                    int steps = Launch.IsDue(iteration + i, repeat, repeats, stage.Period) ? stage.Steps : 1,
                        span = (int)Math.Clamp(perChain / stage.StepWork, 1, steps);
                    for (int step = 0; step < steps; step += span)
                    {
                        int last = step + span < steps ? step + span : int.MaxValue;
                        yield return (
                            stage,
                            whole with
                            {
                                FirstRepeat = repeat,
                                LastRepeat = repeat + 1,
                                FirstStep = step,
                                LastStep = last,
                            }
                        );
                    }
                }
            }
        }
    }
}
