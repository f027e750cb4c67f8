namespace GpuBridge.Results;

/// <summary>
/// A CmdStan CSV file for each chain. Names become Stan identifiers; lp__ is minus the energy, or zero where there is none.
/// Readers insist on a tree depth, a step size and a metric. They get zero, NaN and the posterior variances.
/// </summary>
internal static class CmdStanExport
{
    public static bool IsChainFile(string name) =>
        name.StartsWith("chain_", StringComparison.Ordinal) && name.EndsWith(".csv", StringComparison.Ordinal);

    public static string[] Write(RunResult run, string folder)
    {
        string[] names = Exporter.Names(run, Identifier, StringComparer.Ordinal);
        int count = names.Length,
            digits = Invariant($"{run.Chains}").Length;
        string variances = string.Join(
            ", ",
            run.Parameters.Select(parameter => Invariant($"{(parameter.Sd > 0 ? parameter.Sd * parameter.Sd : 1):G6}"))
        );
        foreach (var block in DrawBlock.Of(run))
        {
            for (int chain = 0; chain < block.Chains; chain++)
            {
                int id = block.FirstChain + chain + 1;
                using var writer = new StreamWriter(Path.Combine(folder, $"chain_{Invariant($"{id}").PadLeft(digits, '0')}.csv"))
                {
                    NewLine = "\n",
                };
                writer.WriteLine(Preamble(run, id));
                writer.WriteLine(
                    $"lp__,treedepth__,divergent__,{string.Join(',', names)}\n# Adaptation terminated\n# Step size = nan\n# Diagonal elements of inverse mass matrix:\n# {variances}"
                );
                for (int draw = 0; draw < run.Draws; draw++)
                {
                    writer.Write(
                        run.HasDivergences
                            ? Invariant($"{-block.Value(count - 1, chain, draw):G12},0,{Math.Min(block.Value(count, chain, draw), 1)}")
                            : "0,0,0"
                    );
                    block.WriteRow(writer, count, chain, draw);
                }

                double warmup = run.Seconds.Warmup / run.Chains,
                    sampling = run.Seconds.Sampling / run.Chains;
                writer.WriteLine(
                    Invariant($"# \n#  Elapsed Time: {warmup:F6} seconds (Warm-up)\n#                {sampling:F6} seconds (Sampling)")
                );
                writer.WriteLine(Invariant($"#                {warmup + sampling:F6} seconds (Total)\n# "));
            }
        }

        return names;
    }

    private static string Preamble(RunResult run, int id) =>
        Invariant(
            $"""
            # stan_version_major = 2
            # stan_version_minor = 35
            # stan_version_patch = 0
            # model = gpubridge
            # method = sample
            #   sample
            #     num_samples = {run.Draws}
            #     num_warmup = {run.Settings["warmup"]}
            #     save_warmup = 0
            #     thin = 1
            #     adapt
            #       engaged = 1
            #     algorithm = hmc
            #       hmc
            #         engine = nuts
            #           nuts
            #             max_depth = 10
            #         metric = diag_e
            # id = {id}
            # random
            #   seed = {run.Settings["seed"]}
            # Written by GpuBridge in the layout of this version of CmdStan. The sampler was not NUTS: see summary.json
            """
        );

    /// <summary>Stan's readers take a dot for an index, and a name that ends in two underscores for the sampler's own.</summary>
    private static string Identifier(string name)
    {
        string plain = string.Concat(name.Select(c => char.IsAsciiLetterOrDigit(c) ? c : '_')).Trim('_');
        return plain.Length > 0 && char.IsAsciiLetter(plain[0]) ? plain : "x" + plain;
    }
}
