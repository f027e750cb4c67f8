using GpuBridge.Core;
using GpuBridge.Tables;

namespace GpuBridge.Families;

/// <summary>Proportional hazards, by the partial likelihood. Given the baseline hazard, a row's event is a Poisson count.</summary>
internal sealed class CoxFamily : LogLinkFamily
{
    /// <summary>Its columns of the <see cref="Outcomes"/>, whose response is the event: the time, the number of the stratum, and the time of entry.</summary>
    public const string Times = "times",
        Strata = "strata",
        Entries = "entries";

    public override string Name => "cox";

    public override Support Support => Support.Events;

    public override string Ratio => "hazard ratio";

    public override bool CanSimulate => false;

    public override bool HasLevel => false;

    public override bool IsCoupled => true;

    public override CoupledLoss Coupled(Outcomes outcomes) => new CoxLoss(this, Pointwise(0), outcomes);

    public override void Check() => Refuse(Options with { Event = null, Strata = null, Entry = null, Positive = null });

    public override Roles Named(Table table, string response, Func<string?, string, Column?> role) =>
        new(response, null)
        {
            Event =
                role(Options.Event, "--event")?.Name
                ?? throw new InputException($"--family {Name} needs --event, the column that tells events from censored times."),
            Strata = role(Options.Strata, "--strata") is { } strata ? new(strata.Name, [], false) : null,
            Entry = role(Options.Entry, "--entry")?.Name,
        };

    public override Roles Learn(Roles roles, Table table, int[] rows) =>
        roles with
        {
            Labels = Events.Labels(this, table, table.Find(roles.Event!, "--event"), rows),
            Strata = roles.Strata is { } own ? own with { Levels = table.Find(own.Column, "--strata").Levels(rows) } : null,
        };

    /// <summary>As <see cref="CoxLayout"/> has them: by stratum, and the latest first.</summary>
    public override int[] Arrange(Roles roles, RowReader reader)
    {
        double[] times = reader.Numbers(roles.Response, Objection);
        double[]? strata = ReadNew(roles, reader).GetValueOrDefault(Strata);
        return
        [
            .. reader
                .Rows.Index()
                .OrderBy(each => strata?[each.Index])
                .ThenByDescending(each => times[each.Index])
                .Select(each => each.Item),
        ];
    }

    public override Outcomes Read(Roles roles, RowReader reader, double[]? weights)
    {
        var columns = ReadNew(roles, reader);
        columns.Insert(0, Times, reader.Numbers(roles.Response));
        if (roles.Entry is { } entry)
        {
            columns[Entries] = EntriesOf(reader, entry, columns[Times]);
        }

        return new(Events.Read(this, roles, reader), weights) { Columns = columns };
    }

    public override OrderedDictionary<string, double[]> ReadNew(Roles roles, RowReader reader) =>
        roles.Strata is { } own ? new() { [Strata] = reader.Levels(own.Column, own.Levels!) } : [];

    public override (double[] Values, (string Column, bool[] Values)? Flags) Observed(Roles roles, Outcomes outcomes) =>
        (outcomes[Times]!, (roles.Event!, Array.ConvertAll(outcomes.Response, value => value > 0)));

    /// <summary>A partial likelihood sees no shift of a whole stratum.</summary>
    public override void Centre(Outcomes outcomes, double[] column)
    {
        double[]? strata = outcomes[Strata];
        for (int start = 0, end; start < column.Length; start = end)
        {
            int length = strata?.AsSpan(start).IndexOfAnyExcept(strata[start]) ?? -1;
            end = length < 0 ? column.Length : start + length;
            Blas.Affine(column.AsSpan(start..end), -Blas.Mean(column.AsSpan(start..end)), 1);
        }
    }

    public override double Guess(double y) => 0;

    public override string? Objection(double y) => y < 0 ? "a time cannot be negative" : null;

    /// <summary>The time of an event under a baseline hazard of one.</summary>
    public override double Simulate(double eta, double dispersion, Random random) =>
        -Math.Log(1 - random.NextDouble()) * Math.Exp(-Math.Clamp(eta, -200, 200));

    private static double[] EntriesOf(RowReader reader, string name, double[] times)
    {
        double[] entries = reader.Numbers(name);
        var late = Enumerable.Range(0, times.Length).Where(i => entries[i] >= times[i]).OrderBy(i => reader.Rows[i]);
        return late.FirstOrDefault(-1) is >= 0 and var first
            ? throw new InputException(
                Invariant(
                    $"{reader.Table.Place(reader.Rows[first], reader.Find(name))}: the row enters at {entries[first]}, which is not before its time, {times[first]}."
                )
            )
            : entries;
    }
}
