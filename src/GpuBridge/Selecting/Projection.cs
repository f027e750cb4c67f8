using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Regression;
using GpuBridge.Results;

namespace GpuBridge.Selecting;

/// <summary>What enters a submodel at one step: some predictors, once the variables of the other names are in it.</summary>
internal sealed record Variable(string Name, int[] Columns, string[] After);

/// <summary>A fit's predictors as submodels take them, and its draws as submodels have them.</summary>
internal sealed class Projection
{
    private readonly FitResult fit;
    private readonly (Part Part, int[] Columns)[] open;

    /// <summary>The predictors of group effects and of a second linear predictor, which every submodel takes over as they are.</summary>
    private readonly int[] groups;

    public Projection(FitResult fit)
    {
        (this.fit, Data) = (fit, fit.RequireData());
        Family =
            fit.FamilyModel
            ?? throw new InputException(
                "A stored run does not hold a likelihood of your own. Select from the library's result of the fit."
            );
        InputException.Require(
            Family is not ClassFamily,
            $"Selection does not take --family {Family.Name}. The fit's effects say which columns matter."
        );
        var places = Data.Predictors.Index().ToDictionary(own => own.Item.Name, own => own.Index);
        var parts = fit
            .Model.Encoder.Parts()
            .Select(part => (Part: part, Columns: Array.ConvertAll(part.Names, name => places[name])))
            .ToLookup(own => own.Part.Expansion is GroupTerm or SecondTerm);
        groups = [.. parts[true].SelectMany(own => own.Columns)];

        // With flat priors throughout, only the intercept is kept for sure.
        bool anyPenalized = fit.Model.Record.Bridges[0].Count > 0;
        open = [.. parts[false].Select(own => (own.Part, Array.FindAll(own.Columns, j => Data.Predictors[j].Penalized || !anyPenalized)))];
        Always = [.. Enumerable.Range(0, Data.Predictors.Count).Except(groups).Except(open.SelectMany(own => own.Columns))];
    }

    public RegressionData Data { get; }

    public FamilyModel Family { get; }

    /// <summary>The predictors that every submodel fits.</summary>
    public int[] Always { get; }

    /// <summary>The others, singly or by terms. A smooth is always one variable, which follows its straight part, and a difference is another.</summary>
    public Variable[] Variables(bool byTerms)
    {
        string Label(Part part, int column) =>
            part.Expansion is SmoothTerm smooth ? smooth.Name
            : byTerms && part.Term is { } term ? term.PartOf ?? term.Column
            : Data.Predictors[column].Name;
        var found = open.SelectMany(own => own.Columns.Select(j => (own.Part, Column: j)))
            .GroupBy(own => Label(own.Part, own.Column))
            .ToList();
        var factors = found.Where(_ => byTerms).ToDictionary(own => own.Key, own => own.Key.Split(':').ToHashSet());
        string[] After(string name, Part part) =>
            part.Expansion is SmoothTerm smooth
                ?
                [
                    .. open.Where(own => own.Part.Term?.Column == smooth.Column)
                        .SelectMany(own => own.Columns.Select(j => Label(own.Part, j))),
                ]
            : byTerms && factors[name].Count > 1
                ? [.. factors.Where(other => other.Value.IsProperSubsetOf(factors[name])).Select(other => other.Key)]
            : [];
        return [.. found.Select(own => new Variable(own.Key, [.. own.Select(each => each.Column)], After(own.Key, own.First().Part)))];
    }

    /// <summary>The mean prediction of some of the draws, or of all, for rows like its own.</summary>
    public Reference Reference(RegressionData data, ModelDraws draws, int? only = null) =>
        new(data, Family, draws, only is { } one ? [one] : [.. Enumerable.Range(0, draws.Count)], groups);

    /// <summary>Something of each draw's own projection.</summary>
    public T[] Each<T>(Submodel model, ModelDraws draws, int threads, Func<Reference, Submodel, T> wanted)
    {
        var projected = new T[draws.Count];
        Workers.For(
            draws.Count,
            threads,
            s =>
            {
                var reference = Reference(Data, draws, s);
                projected[s] = wanted(reference, model.For(reference));
            }
        );
        return projected;
    }

    /// <summary>The submodel of some variables. An entry is a term's or a predictor's name or, failing that, several with commas between.</summary>
    public Projected Onto(IEnumerable<string> names)
    {
        var known = Variables(byTerms: true).Concat(Variables(byTerms: false)).DistinctBy(own => own.Name).ToDictionary(own => own.Name);
        Variable Found(string name) =>
            known.GetValueOrDefault(name)
            ?? throw new InputException($"--only names '{name}', but the fit's variables are {Table.Listed(known.Keys)}.");
        return Onto(
            [
                .. names
                    .SelectMany(name => known.ContainsKey(name) ? [name] : name.Split(',', StringSplitOptions.RemoveEmptyEntries))
                    .Select(Found),
            ]
        );
    }

    public Projected Onto(Variable[] variables)
    {
        int most = ModelDraws.Affordable(Data, 200, 2000);
        var draws = ModelDraws.Of(fit, Data, most);
        var model = variables.Aggregate(new Submodel(Reference(Data, draws), Always), (sofar, next) => sofar.With(next));
        var projected = Each(
            model,
            draws,
            fit.Threads,
            (reference, each) => (each.Coefficients, Parameters: reference.Parameters(each.Eta))
        );
        var own = model
            .Members.Select((j, k) => (Data.Predictors[j].Name, Array.ConvertAll(projected, each => each.Coefficients[k])))
            .Concat(
                groups.Select(j =>
                    (Data.Predictors[j].Name, draws.Coefficients[j + (fit.IsSecond(Data.Predictors[j].Name) ? Data.Predictors.Count : 0)])
                )
            )
            .ToDictionary();
        var (buffer, none) = (new float[fit.Chains * fit.Draws], new double[draws.Count]);
        var pools = fit.Model.Record.Pooled.ToDictionary(block => block.Name, block => fit.Subsample(block.Name, most, buffer));
        return new(
            [.. own.Keys],
            data =>
                ModelDraws.Of(data, Family, 1, name => own.GetValueOrDefault(name) ?? pools.GetValueOrDefault(name) ?? none) with
                {
                    Parameters = Array.ConvertAll(projected, each => each.Parameters),
                }
        );
    }
}
