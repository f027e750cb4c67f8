using System.Text.Json;
using GpuBridge.Core;
using GpuBridge.Engines;

namespace GpuBridge.Sampling;

/// <summary>
/// Gives names to a checkpoint of format 1, which holds the kernels' slots in the order of release 0.1, and one record of tuning for
/// every sampler. Those orders are frozen here. A number that nothing reads any more has no name.
/// </summary>
internal static class FormatOne
{
    private const string Unused = "";

    private static readonly string[] Walks = ["tau2.held", "tau2.followed", "q.held", "q.followed", "sigma2.held", "sigma2.followed"],
        GraphMoves = ["xi", "tau", "alpha", "modes"];

    public static Checkpoint.Header Header(JsonElement json, PackedProblem packed, int chains)
    {
        var lengths = packed.Kept.ToDictionary(kept => kept.Name, kept => kept.Length);
        bool graph = lengths.ContainsKey("xi");
        var vectors = new List<Checkpoint.Vector>();
        void Add(int length, params string[] names) => vectors.AddRange(names.Select(name => new Checkpoint.Vector(name, length * chains)));
        void AddPadded(params string[] names)
        {
            foreach (string name in names)
            {
                Add(lengths[name], name);
                Add(-lengths[name] & 7, Unused);
            }
        }

        Add(9, Unused);
        if (graph)
        {
            Add(
                1,
                "pcn.accepted",
                Unused,
                "loss",
                "tau",
                "alpha",
                "modes",
                "proposed.loss",
                "proposed.tau",
                "proposed.alpha",
                "proposed.modes"
            );
            AddPadded("xi", "proposed.xi", "weights", "proposed.weights", "class_counts");
        }
        else
        {
            Add(1, "hmc.accepted", "virial_sum", "potential", "mismatch", "loss", "energy", "virial");
            Add(5, Unused);
            Add(1, "tau.log", "q.logit", "sigma.log", "q", "tau", "tau2", "sigma2", "log_unit", "log_constant", "sigma.factor");
            Add(1, "hyper_potential", "quantile.power", "spike.centre", "spike.spread", "spike.precision");
            Add(7, "quantile.polynomial");
            Add(23, Unused);
            Add(1, "divergences");
            AddPadded("position", "gradient", "coefficient");
        }

        return new(1, State(json.GetProperty("state"), graph), json.GetProperty("chunks").Deserialize<int[]>()!, [.. vectors]);
    }

    private static RunState State(JsonElement state, bool graph)
    {
        var tuning = state.GetProperty("tuning");
        Dictionary<string, double> Named(JsonElement numbers, string prefix = "") =>
            (graph ? GraphMoves : Walks)
                .Zip(numbers.EnumerateArray())
                .ToDictionary(pair => prefix + pair.First, pair => pair.Second.Deserialize<double>(StoredJson.Options));
        object steps = JsonSerializer.SerializeToElement(
            new { Steps = Named(tuning.GetProperty("walks")), Pinned = tuning.GetProperty("held") },
            StoredJson.Options
        );
        return new()
        {
            Tuning = new()
            {
                Iteration = (int)tuning.Number("iteration"),
                Window = (int)tuning.Number("window"),
                Windows = (int)tuning.Number("windows"),
                Repeats = (int)tuning.Number("repeats"),

                // HMC's keys have kept their names.
                Parts = graph ? new() { ["pcn"] = steps } : new() { ["hmc"] = tuning, ["walks"] = steps },
            },
            Goal = (int)state.Number("goal"),
            Divergences = state.GetProperty("divergences").GetInt64(),
            GradientEvaluations = state.GetProperty("gradient_evaluations").GetInt64(),
            Tallies = Named(state.GetProperty("walk_acceptance"), graph ? "pcn." : "walks."),
            WarmupSeconds = state.Number("warmup_seconds"),
            SamplingSeconds = state.Number("sampling_seconds"),
        };
    }
}
