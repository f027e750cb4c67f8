using GpuBridge.Core;
using GpuBridge.Regression;
using GpuBridge.Sampling;
using GpuBridge.Transitions;

namespace GpuBridge.Batches;

/// <summary>Fits many data sets through one queue, and gives their results in their order, as they come.</summary>
internal sealed class ManyFits(FitOptions options, IProgress<RunProgress>? progress, CancellationToken cancellation)
{
    public ulong Seed { get; } = options.Seed ?? (ulong)Random.Shared.Next();

    /// <summary>Fits in one batch, in place of the number that suits the device.</summary>
    public int? BatchSize { get; init; }

    /// <summary>Refuses the options that need a fit's draws.</summary>
    public static void Check(FitOptions options)
    {
        options.Check();
        InputException.Require(options.Out is null, $"Many fits keep no draws, so they have no --out. Send their table to a file instead.");
        InputException.Require(
            options is { Loo: false, Kfold: null, Threshold: null, Level: null },
            $"--loo, --kfold, --level and --threshold apply to a single fit, not to many."
        );
    }

    public void Run(IReadOnlyList<DataSet> sets, Action<SetFit> keep) => Run(sets, keep, withQuantiles: false);

    /// <summary>One result over all sets or, where each has several responses, one for each of those.</summary>
    public SetFit[] Pool(IReadOnlyList<DataSet> sets)
    {
        int names = sets.DistinctBy(set => set.Name).Count();
        InputException.Require(names > 1, $"Pooling needs at least two data sets.");
        List<SetFit> fits = [];
        Run(sets, fits.Add, withQuantiles: true);
        return [.. fits.GroupBy(fit => names == sets.Count ? "" : fit.Response).Select(group => Imputations.Of([.. group]))];
    }

    private void Run(IReadOnlyList<DataSet> sets, Action<SetFit> keep, bool withQuantiles)
    {
        Check(options);
        InputException.Require(sets.Count > 0, $"There is no data set to fit.");
        var twice = sets.CountBy(set => (set.Name, set.Response)).FirstOrDefault(each => each.Value > 1);
        InputException.Require(twice.Value == 0, $"{twice.Value} data sets have the name '{twice.Key.Name}'. Give each its own.");
        var (waiting, next) = (new Dictionary<int, SetFit>(), 0);
        void Keep(List<Member> batch)
        {
            lock (waiting)
            {
                batch.ForEach(member => waiting[member.Place] = member.Result!);
                for (; waiting.Remove(next, out var fit); next++)
                {
                    keep(fit);
                }

                progress?.Report(new("fits", next + waiting.Count, sets.Count));
            }
        }

        new FitQueue(options.SelectHardware(), cancellation)
        {
            Chains = sets.Max(set => (set.Options ?? options).Chains ?? RunPlan.FewestChains),
            BatchSize = BatchSize,
            Say = note => progress?.Report(new("fits", 0, sets.Count) { Note = note }),
        }.Run(sets.Select((set, place) => new Member(set, place, set.Options ?? options, Seed, withQuantiles)), sets.Count, Keep);
    }

    private sealed class Member(DataSet set, int place, FitOptions asked, ulong seed, bool withQuantiles) : QueuedFit
    {
        private readonly Lazy<Table> table = new(set.Load);
        private string[] order = [];

        public int Place => place;

        public SetFit? Result { get; private set; }

        public override FitOptions Options { get; } = Light(asked);

        public override double Bytes => BytesOf(table, Options);

        public override void Conclude(ChainRun run, double seconds)
        {
            // The kernels keep the penalized coefficients first; users see the file's order.
            var places = run.Parameters.Take(order.Length).Index().ToDictionary(each => each.Item.Name, each => each.Index);
            int[] shown = [.. order.Select(name => places[name]), .. Enumerable.Range(order.Length, run.Parameters.Count - order.Length)];
            Result = new(set.Name, set.Response)
            {
                Parameters = Array.ConvertAll(shown, i => run.Parameters[i]),
                Converged = run.Failures.Count == 0,
                Warnings = [.. run.Failures, .. run.Remarks, .. Warnings.Distinct()],
                Quantiles = withQuantiles ? Array.ConvertAll(shown, i => Imputations.Quantiles(run, i)) : [],
            };
        }

        public override void Fail(Exception error) => Result = new(set.Name, set.Response) { Error = error.Message };

        protected override RegressionPosterior Prepare(CancellationToken cancellation)
        {
            (_, order, var moves) = Learn(table.Value, set.Response, asked);
            return moves.Measured(
                SeededRandom.Derive(seed, SeededRandom.NumberFor(set.Name), SeededRandom.NumberFor(set.Response)),
                cancellation
            );
        }
    }
}
