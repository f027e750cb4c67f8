namespace GpuBridge;

/// <summary>The floating-point precision of the kernels.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1720", Justification = "The names are the values of --precision.")]
public enum Precision
{
    /// <summary>Single, unless the data need double and the device has it.</summary>
    Auto,

    /// <summary>32 bits.</summary>
    Single,

    /// <summary>64 bits.</summary>
    Double,
}
