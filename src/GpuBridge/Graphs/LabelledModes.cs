namespace GpuBridge.Graphs;

/// <summary>What the likelihood sees of a graph.</summary>
/// <param name="Eigenvalues">The modes' eigenvalues.</param>
/// <param name="Rows">Each labelled node's entries of the eigenvectors, which have a mean square of one.</param>
/// <param name="Classes">Each one's field. With one field, the other class is −1.</param>
/// <param name="Fields">One for two classes, else one for each.</param>
/// <param name="Gamma">The probit's noise, or zero.</param>
/// <param name="Cost">The level set's cost of a wrong label, or zero.</param>
internal sealed record LabelledModes(double[] Eigenvalues, double[][] Rows, int[] Classes, int Fields, double Gamma, double Cost)
{
    /// <summary>Whether a label's field must pass the others; else each field must have its sign.</summary>
    public bool Rivals => Fields > 1 && Gamma == 0;
}
