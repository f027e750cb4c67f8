namespace GpuBridge.Tests;

public class ChooserTests
{
    private const double Never = double.PositiveInfinity;
    private static readonly Cost Cheap = new(10, 3, 30, Never),
        Careful = new(40, 3, 8, 40) { NeedsPilot = true };

    [Fact]
    public void A_move_that_suits_is_taken_without_a_pilot_unless_a_rival_expects_to_beat_its_best()
    {
        Cost[] costs = [Careful with { Work = 4 }, Cheap with { Suits = true }];
        Assert.Equal((new Decision(1), 1), (Chooser.Next(costs, [null, null]), Chooser.Guess(costs)));
        costs[0] = Careful with { Work = 1 };
        Assert.Equal((0, 0), (Chooser.Next(costs, [null, null]).Move, Chooser.Guess(costs)));
    }

    [Fact]
    public void A_rival_that_cannot_beat_what_the_other_expects_gets_no_pilot() =>
        Assert.Equal(new(0), Chooser.Next([Cheap, Careful with { Work = 101 }], [null, null]));

    [Fact]
    public void A_lone_move_is_piloted_only_if_it_learns_from_that() =>
        Assert.Equal((new Decision(0), new Decision(0, Never)), (Chooser.Next([Cheap], [null]), Chooser.Next([Careful], [null])));

    [Fact]
    public void The_cheaper_transition_goes_first_and_each_pilot_is_bounded_by_the_other()
    {
        Cost[] costs = [Cheap, Careful];
        Assert.Equal(new(0, 1600), Chooser.Next(costs, [null, null]));
        Assert.Equal(new(0), Chooser.Next(costs, [100, null]));
        Assert.Equal(new(1, 500), Chooser.Next(costs, [500, null]));
        Assert.Equal(new(1, Never), Chooser.Next(costs, [Never, null]));
        Assert.Equal((new Decision(1), new Decision(0)), (Chooser.Next(costs, [500, 499]), Chooser.Next(costs, [500, 501])));
    }

    [Fact]
    public void A_move_that_was_passed_over_is_piloted_when_its_rival_disappoints()
    {
        Cost[] costs = [Cheap with { Work = 200 }, Careful];
        Assert.Equal(new(1, Never), Chooser.Next(costs, [null, null]));
        Assert.Equal((new Decision(1), new Decision(0, 900)), (Chooser.Next(costs, [null, 300]), Chooser.Next(costs, [null, 900])));
    }

    [Fact]
    public void A_guess_takes_the_least_likely_cost() =>
        Assert.Equal((0, 1), (Chooser.Guess([Cheap, Careful]), Chooser.Guess([Cheap, Careful with { Work = 30 }])));

    /// <summary>Each move has a true cost, no lower than its least. A pilot finds that, or gives up beyond its limit.</summary>
    [Fact]
    public void It_ends_with_a_move_that_was_not_given_up_and_after_any_pilot_with_the_best()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 2000; trial++)
        {
            double Factor() => Math.Exp(3 * random.NextDouble());
            Cost[] costs =
            [
                .. Enumerable.Range(0, 1 + trial % 4).Select(_ => new Cost(Factor(), 1, Factor(), 30) { NeedsPilot = random.Next(2) == 0 }),
            ];
            double[] truth = Array.ConvertAll(costs, cost => cost.Work * Factor() * Factor());
            var measured = new double?[costs.Length];
            var decision = Chooser.Next(costs, measured);
            for (; decision.Limit is { } limit; decision = Chooser.Next(costs, measured))
            {
                Assert.Null(measured[decision.Move]);
                measured[decision.Move] = truth[decision.Move] > limit ? Never : truth[decision.Move];
            }

            Assert.NotEqual(Never, measured[decision.Move]);
            Assert.True(measured[decision.Move] is null || measured.Contains(Never) || truth[decision.Move] == truth.Min());
        }
    }
}
