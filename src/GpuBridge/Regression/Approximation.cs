using GpuBridge.Families;

namespace GpuBridge.Regression;

/// <summary>A regression's data and the normal approximation to its posterior, from which likelihoods and transitions take their constants.</summary>
/// <param name="Model">The model, with nothing left to estimate.</param>
/// <param name="Basis">The design.</param>
/// <param name="Family">The likelihood.</param>
/// <param name="Laplace">The approximation.</param>
/// <param name="Units">What a kernel's coordinate is measured in: τ if it is penalized, else its conditional standard deviation.</param>
internal sealed record Approximation(Model Model, Basis Basis, FamilyModel Family, Laplace Laplace, double[] Units)
{
    /// <summary>With this many rows to spare, or fewer, the residuals can all but vanish.</summary>
    private const int SpareRows = 4;

    /// <summary>The number of coefficients.</summary>
    public int Count => Units.Length;

    /// <summary>
    /// Whether work in the rows is cheaper than in the columns. For a quadratic loss that starts at twice as many columns; other losses
    /// take many steps, which cost less in the rows.
    /// </summary>
    public bool WorksInRows => Count > Basis.Data.Rows * (Family.IsQuadratic ? 2 : 1);

    /// <summary>Whether the columns can fit the rows almost exactly.</summary>
    public bool CanInterpolate => Count >= Basis.Data.Rows - SpareRows;
}
