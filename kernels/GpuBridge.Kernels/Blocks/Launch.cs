namespace GpuBridge.Kernels;

/// <summary>The iterations, repeats and inner steps that one launch runs, as half-open ranges.</summary>
internal record struct Launch(int Iteration, int Iterations, int FirstDraw, int FirstRepeat, int LastRepeat, int FirstStep, int LastStep)
{
    /// <summary>Whole iterations, recorded from <paramref name="firstDraw"/> on unless that is negative.</summary>
    public static Launch Whole(int iteration, int iterations, int firstDraw) =>
        new(iteration, iterations, firstDraw, 0, int.MaxValue, 0, int.MaxValue);

    /// <summary>Whether a transition is the first of warm-up or of sampling, or comes whole periods after that.</summary>
    [MethodImpl(Inline)]
    public static bool IsDue(int iteration, int repeat, int repeats, int period) =>
        (iteration % Moment.FirstSamplingIteration % period * (repeats % period) + repeat) % period == 0;

    /// <summary>How many transitions the launch holds for a problem that makes <paramref name="repeats"/> for each draw.</summary>
    [MethodImpl(Inline)]
    public readonly int Transitions(int repeats) => Iterations * Span(repeats);

    [MethodImpl(Inline)]
    public readonly Moment At(int transition, int repeats, int stage)
    {
        int span = Span(repeats),
            i = transition / span,
            repeat = FirstRepeat + transition - i * span;
        int draw = FirstDraw >= 0 & repeat == repeats - 1 ? FirstDraw + i : -1;
        return new Moment(Iteration + i, repeat, draw, FirstStep, LastStep, stage);
    }

    [MethodImpl(Inline)]
    private readonly int Span(int repeats) => ILGPU.IntrinsicMath.Max(ILGPU.IntrinsicMath.Min(repeats, LastRepeat) - FirstRepeat, 0);
}

/// <summary>Draws are floats laid out as [quantity][tile][draw][chain of the tile], whatever the device.</summary>
internal static class DrawLayout
{
    public const int Tile = 16;

    [MethodImpl(Inline)]
    public static int Tiles(int chains) => (chains + Tile - 1) / Tile;

    /// <summary>Where a chain's first draw of the first quantity lies, in a chunk of <paramref name="draws"/> draws.</summary>
    [MethodImpl(Inline)]
    public static int Start(int chain, int draws) => chain / Tile * draws * Tile + chain % Tile;
}
