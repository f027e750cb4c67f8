namespace GpuBridge.Graphs;

/// <summary>What the likelihood sees of a graph.</summary>
/// <param name="Eigenvalues">The modes' eigenvalues.</param>
/// <param name="Rows">Each labelled node's entries of the eigenvectors, which have a mean square of one.</param>
/// <param name="Classes">Each one's field. With one field, the other class is −1.</param>
/// <param name="Fields">One for two classes, else one for each.</param>
/// <param name="Noise">How the labels follow from the fields.</param>
internal sealed record LabelledModes(double[] Eigenvalues, double[][] Rows, int[] Classes, int Fields, NoiseModel Noise)
{
    /// <summary>Whether a label's field must pass the others; else each field must have its sign.</summary>
    public bool Rivals => Fields > 1 && !Noise.BySign;
}
