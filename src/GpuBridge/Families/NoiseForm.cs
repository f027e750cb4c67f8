namespace GpuBridge;

/// <summary>How the robust family's errors are sampled.</summary>
public enum NoiseForm
{
    /// <summary>A smoothed gradient under the exact accept step.</summary>
    Auto,

    /// <summary>The centered scale mixture, with two latent variables for each residual.</summary>
    Centered,
}
