using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Sampling;

namespace GpuBridge.Graphs;

/// <summary>What a <see cref="GraphPosterior"/> asks of its transition.</summary>
internal interface IGraphMoves
{
    /// <summary>The multiply-adds of one chain's draw, as well as they are known before warm-up.</summary>
    double TypicalWork { get; }

    /// <summary>Writes its own part of each chain's start.</summary>
    void WriteStart(ChainSet chains, Func<int, GraphStart> start, Func<int, SeededRandom> random) { }

    /// <summary>The acceptance rates over sampling, of ξ and of each sampled hyperparameter.</summary>
    Dictionary<string, double> Acceptance(ChainRun run);
}
