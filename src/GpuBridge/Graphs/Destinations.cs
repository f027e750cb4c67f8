using GpuBridge.Core;
using GpuBridge.Engines;

namespace GpuBridge.Graphs;

/// <summary>Where a chain was seen.</summary>
internal sealed record Visit(float Tau, float Alpha, int Modes);

/// <summary>Learns where passages should go from where the chains have been.</summary>
internal sealed class Destinations
{
    /// <summary>In the first band the last mode keeps e^(−this) of the first's weight, or more. Each further band doubles that exponent.</summary>
    private const double FlatFade = 0.25;

    /// <summary>The bands, and the first in which the weights fade so much that the labels tell on τ and α.</summary>
    private const int MostBands = 12,
        SteepBand = 3;

    /// <summary>A round adds up to so many visits, and the latest are kept.</summary>
    private const int Added = 64,
        Remembered = 768;

    /// <summary>A visit's weight in the next band, and at the next M; and the share of steps in τ and α if all visits are steep.</summary>
    private const double Nearby = 0.1,
        WalkShare = 0.6;

    private readonly GraphLayout graph;
    private readonly ClassifyOptions options;
    private readonly double[] edges;

    public Destinations(Packer packer, GraphLayout graph, double[] eigenvalues, ClassifyOptions options)
    {
        (this.graph, this.options) = (graph, options);
        double gap = eigenvalues[^1] - eigenvalues[0];
        edges = options.Tau.IsFixed ? [0] : [1e15, .. Blas.Generate(MostBands - 1, k => Math.Sqrt(gap / (2 * FlatFade * (1 << k)))), 0];
        Layout = new()
        {
            Bands = edges.Length - 1,
            Edges = packer.Constants(edges),
            Chances = packer.Constants(new double[Cells]),
            Walk = packer.Constants(new double[4]),
        };
    }

    public DestinationLayout Layout { get; }

    public bool Exist => !(options.Tau.IsFixed && options.Alpha.IsFixed && options.Modes.IsFixed);

    private int Cells => Math.Max(edges.Length - 1, 1) * graph.Modes;

    /// <summary>The visits so far, with where the chains now are.</summary>
    public Visit[] Add(Visit[] seen, ChainSet chains)
    {
        double[] tau = chains.Read(graph.Current.Tau),
            alpha = chains.Read(graph.Current.Alpha),
            modes = chains.Read(graph.Current.Modes);
        int taken = Math.Min(chains.Count, Added);
        var visits = Enumerable
            .Range(0, taken)
            .Select(k => (int)((long)k * chains.Count / taken))
            .Select(chain => new Visit((float)tau[chain], (float)alpha[chain], (int)modes[chain]));
        return [.. seen.Concat(visits).TakeLast(Remembered)];
    }

    public void Install(Visit[] seen, ChainSet chains)
    {
        chains.SetConstants(Layout.Chances, Chances(seen));
        chains.SetConstants(Layout.Walk, Walk(seen));
    }

    private int Band(Visit visit) => edges.Skip(1).Count(edge => visit.Tau < edge * Math.Sqrt(visit.Alpha));

    /// <summary>Each visit is spread over the cells about it, and one more over all.</summary>
    private double[] Chances(Visit[] seen)
    {
        double[] chances = Blas.Generate(Cells, cell => cell % graph.Modes + 1 < options.Modes.Low ? 0 : 1.0 / Cells);
        foreach (var ((band, modes), visits) in seen.CountBy(visit => (Band(visit), visit.Modes)))
        {
            for (int cell = 0; cell < Cells; cell++)
            {
                int count = cell % graph.Modes + 1;
                double weight = Math.Pow(Nearby, Math.Abs(cell / graph.Modes - band)) / (1 + (1 / Nearby - 1) * Math.Pow(count - modes, 2));
                chances[cell] += count < options.Modes.Low ? 0 : visits * weight;
            }
        }

        Blas.Scale(chances, 1 / chances.Sum());
        return chances;
    }

    /// <summary>Steps have the covariance of the later half of the steep visits.</summary>
    private double[] Walk(Visit[] seen)
    {
        Visit[] late = seen[(seen.Length / 2)..],
            steep = Array.FindAll(late, visit => options.Tau.IsFixed || Band(visit) >= SteepBand);
        if (steep.Length < 3 || (options.Tau.IsFixed && options.Alpha.IsFixed))
        {
            return new double[4];
        }

        double[] Centred(Interval range, Func<Visit, float> value)
        {
            double mean = steep.Average(visit => Math.Log(value(visit)));
            return Array.ConvertAll(steep, visit => range.IsFixed ? 0 : (Math.Log(value(visit)) - mean) / Math.Sqrt(steep.Length));
        }

        double[] tau = Centred(options.Tau, visit => visit.Tau),
            alpha = Centred(options.Alpha, visit => visit.Alpha);
        double first = Math.Sqrt(Blas.Dot(tau, tau)),
            shared = first > 0 ? Blas.Dot(tau, alpha) / first : 0;
        double chance = options.Tau.IsFixed && options.Modes.IsFixed ? 1 : WalkShare * steep.Length / late.Length;
        return [chance, first, shared, Math.Sqrt(Math.Max(Blas.Dot(alpha, alpha) - shared * shared, 0))];
    }
}
