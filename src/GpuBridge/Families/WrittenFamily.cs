using GpuBridge.Tables;

namespace GpuBridge.Families;

/// <summary>The user's own loss. A response of two labels is 0 and 1 in it.</summary>
internal sealed class WrittenFamily : TextFamily
{
    public const string Title = "loss";

    public override string Name => Title;

    public override bool CanSimulate => false;

    protected override Definition Definition => new(Text.Loss!, null);

    public override void Check()
    {
        Refuse(Options with { Text = FamilyOptions.NoText, Event = null, Positive = null });
        InputException.Require(Text.Link is null, $"--link does not go with --loss. Write the link into the loss.");
        CheckFormula();
    }

    public override Roles Learn(Roles roles, Table table, int[] rows) =>
        roles.Event is null && table.Find(roles.Response, "--response") is var response && (response.IsText || Options.Positive is not null)
            ? roles with
            {
                Labels = TwoLabels(table, response, rows, "a response of labels"),
            }
            : base.Learn(roles, table, rows);

    public override double Simulate(double eta, double[] parameters, Random random) =>
        throw new NotSupportedException("A loss of the user's own cannot be simulated.");
}
