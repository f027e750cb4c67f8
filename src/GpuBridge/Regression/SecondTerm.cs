using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Tables;

namespace GpuBridge.Regression;

/// <summary>The second linear predictor of a likelihood in text: an intercept and some columns, whose coefficients have a τ of their own.</summary>
/// <param name="Terms">The columns.</param>
/// <param name="Spreads">Their predictors' standard deviations.</param>
internal sealed record SecondTerm(Term[] Terms, double[] Spreads) : Expansion("eta2")
{
    public const string Variance = TextFamily.SecondPrefix + "tau2";

    public static SecondTerm Learn(RowReader reader, Term[] terms)
    {
        double[] spreads = [.. Values(reader, terms).Select(own => Math.Sqrt(Blas.Variance(own.Values)))];
        string? constant = terms.SelectMany(term => term.Names()).Where((_, j) => !(spreads[j] > 0)).FirstOrDefault();
        InputException.Require(constant is null, $"{reader.Table.Source}: column '{constant}' (--second) is constant in the rows used.");
        return new(terms, spreads);
    }

    /// <summary>It has the first block's q where that is a number. It is on the scale of a logarithm or a logit, whatever the response's.</summary>
    public static BridgeBlock Block(int count, Setting q) =>
        BridgeBlock.Pooled(Variance, count, new(1, new(3, 1))) with
        {
            Shape = Parameter.Of($"{Variance}.q", q.IsFixed ? q : 1),
        };

    public override string Pool() => Variance;

    public override IEnumerable<(string Column, bool Categorical)> Reads() => Terms.Select(term => (term.Column, term.Levels is not null));

    public override string[] Names() =>
        [.. Terms.SelectMany(term => term.Names()).Prepend(Model.Intercept).Select(name => TextFamily.SecondPrefix + name)];

    public override IEnumerable<Predictor> Predictors(RowReader reader) =>
        Values(reader, Terms)
            .Zip(Spreads, (own, spread) => own with { Spread = spread, Pool = own.Penalized ? Variance : null })
            .Prepend(RegressionData.Intercept(reader.Rows.Length) with { Spread = 0 });

    private static IEnumerable<Predictor> Values(RowReader reader, Term[] terms) =>
        terms.SelectMany(term =>
        {
            double[] found = term.Levels is null ? reader.Numbers(term.Column) : reader.Levels(term.Column, term.Levels);
            double[] Indicator(int level) => Array.ConvertAll(found, own => own == level ? 1.0 : 0);
            return (term.Levels is null ? [found] : Enumerable.Range(1, term.Levels.Length - 1).Select(Indicator)).Select(
                values => new Predictor("", values, term.Penalized)
            );
        });
}
