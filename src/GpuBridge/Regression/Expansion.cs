using System.Text.Json.Serialization;
using GpuBridge.Tables;

namespace GpuBridge.Regression;

/// <summary>A term that makes many predictors of a few columns, with what it has learnt from the fit's rows. A stored run keeps it.</summary>
[JsonDerivedType(typeof(GroupTerm), "group")]
[JsonDerivedType(typeof(SmoothTerm), "smooth")]
[JsonDerivedType(typeof(FusedTerm), "fused")]
[JsonDerivedType(typeof(TrendTerm), "trend")]
[JsonDerivedType(typeof(SecondTerm), "second")]
internal abstract record Expansion(string Name)
{
    /// <summary>The name of its variance, if its coefficients have a prior of their own.</summary>
    public virtual string? Pool() => null;

    /// <summary>The columns that it reads, and whether as categories.</summary>
    public abstract IEnumerable<(string Column, bool Categorical)> Reads();

    /// <summary>The names of its coefficients.</summary>
    public abstract string[] Names();

    /// <summary>A predictor for each of those, not yet named; and last, perhaps, one for unseen levels.</summary>
    public abstract IEnumerable<Predictor> Predictors(RowReader reader);

    /// <summary>The curve that its coefficients make, if any.</summary>
    public virtual Outline? Outline() => null;
}

/// <summary>A curve as a linear function of a term's coefficients.</summary>
/// <param name="X">Its points.</param>
/// <param name="Basis">For each coefficient, what a unit of it adds at each point.</param>
internal sealed record Outline(double[] X, double[][] Basis)
{
    /// <summary>The column whose coefficient each point is, if it is one.</summary>
    public string[]? Columns { get; init; }

    /// <summary>An ordinary predictor that adds to it, and the value at which that adds nothing.</summary>
    public (string Column, double Centre)? Line { get; init; }
}
