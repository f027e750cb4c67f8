namespace GpuBridge.Core;

/// <summary>How widely to round the cusp of λ|x|^q for the leapfrog, into λ(x² + h²)^(q/2). The accept step keeps the true one.</summary>
internal static class Cusp
{
    /// <summary>From this shape up, the term is smooth enough for its own gradient.</summary>
    public const double SmoothShape = 1.4;

    /// <summary>
    /// The h at which the difference between true and rounded terms, summed over <paramref name="count"/> values, has the variance
    /// <paramref name="roughness"/>. About count·f(0)·h values lie within h of the cusp, and each is off by about λh^q.
    /// </summary>
    public static double Smoothing(ExponentialPower values, double count, double roughness)
    {
        if (values.Q >= SmoothShape)
        {
            return 0;
        }

        double spread = Integrate(1, x => Math.Pow(Math.Pow(x * x + 1, values.Q / 2) - Math.Pow(x, values.Q), 2));
        double near = count * Math.Exp(values.LogDensity(0)) * values.Lambda * values.Lambda * spread;
        return Math.Max(Math.Pow(roughness / near, 1 / (1 + 2 * values.Q)), 1e-15);
    }

    /// <summary>
    /// The integral over the real line of an even function with features near <paramref name="scale"/>, on a logarithmic grid.
    /// </summary>
    public static double Integrate(double scale, Func<double, double> function) =>
        Enumerable.Range(-40, 90).Select(k => scale * Math.Exp(k / 4.0)).Sum(x => 2 * function(x) * x / 4);
}
