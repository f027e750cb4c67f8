namespace GpuBridge.Transitions;

/// <summary>What a move expects of itself: the multiply-adds of a transition, and the transitions for an effective draw.</summary>
internal sealed record Cost(double Work, double LeastTime, double LikelyTime, double MostTime)
{
    /// <summary>Whether it is known to mix so well that no rival is worth a pilot, unless that expects to beat its best.</summary>
    public bool Suits { get; init; }

    /// <summary>Whether it has more to learn from a pilot than its cost, and so gets one even without a rival.</summary>
    public bool NeedsPilot { get; init; }
}

/// <summary>The move to take; or, with a limit, to pilot, until an effective draw is known to cost more than that.</summary>
internal sealed record Decision(int Move, double? Limit = null);

/// <summary>Chooses among moves by the work of an effective draw. It sees only numbers.</summary>
internal static class Chooser
{
    /// <summary>Without pilots, which would cost more than a study's small fits do.</summary>
    public static int Guess(IReadOnlyList<Cost> costs) =>
        costs.Index().MinBy(own => Suits(costs, own.Item) ? 0 : own.Item.Work * own.Item.LikelyTime).Index;

    /// <summary>The next thing to do, given what an effective draw cost in each pilot so far: infinity where one was given up.</summary>
    public static Decision Next(IReadOnlyList<Cost> costs, IReadOnlyList<double?> measured)
    {
        int[] all = [.. Enumerable.Range(0, costs.Count)];
        double BestRival(int move, Func<Cost, double> time) =>
            all.Where(other => other != move)
                .Select(other => measured[other] ?? costs[other].Work * time(costs[other]))
                .Append(double.PositiveInfinity)
                .Min();

        // A move is open while it might beat what its rivals have shown or expect. It is given up only on what they have shown or promise.
        int[] suiting = [.. all.Where(move => Suits(costs, costs[move]))],
            known = [.. all.Where(move => measured[move] < double.PositiveInfinity)];
        int[] open =
        [
            .. (
                suiting is []
                    ? all.Where(move => costs[move].Work * costs[move].LeastTime <= BestRival(move, cost => cost.LikelyTime))
                    : suiting[..1]
            ).Where(move => measured[move] is null),
        ];
        if (open is [])
        {
            return new(known.MinBy(move => measured[move]));
        }

        int next = open.MinBy(move => costs[move].Work);
        return open.Length == 1 && known is [] && !costs[next].NeedsPilot ? new(next) : new(next, BestRival(next, cost => cost.MostTime));
    }

    private static bool Suits(IReadOnlyList<Cost> costs, Cost own) =>
        own.Suits && costs.All(other => other.Work * other.LikelyTime >= own.Work * own.LeastTime);
}
