namespace GpuBridge.Kernels;

internal struct GlideLayout
{
    /// <summary>The leapfrog steps of a flight.</summary>
    public const int Steps = 6;

    /// <summary>A step's length in the coefficients of the modes that the labels inform.</summary>
    public required Knob Step;

    /// <summary>Vectors over ξ: the velocity that is kept, that of a flight, its position, and the slope of Φ there.</summary>
    public required Slot Velocity,
        Heading,
        Position,
        Slope;

    /// <summary>Each mode's amplitude at the two ends of a <see cref="Ladder{T, TBlock}"/> and on the present rung; and its frequency in a flight.</summary>
    public required Slot From,
        To,
        Amplitudes,
        Frequencies;

    /// <summary>The fields over γ at the labels, or the slopes of Φ in them.</summary>
    public required Slot Heights;

    /// <summary>Tallies of the flights' chances of passing, for their mean and their harmonic mean; and each chain's count of those that passed.</summary>
    public required Slot Passing,
        Harmonic,
        Accepted;
    public required Purpose Normals,
        Choices;
    public required ProposalLayout Hyper;
    public required PassageLayout Passage;
}
