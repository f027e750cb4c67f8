using GpuBridge.Core;

namespace GpuBridge.Graphs;

/// <summary>Where a superchain begins. ξ and the probit's noise have a padded part for each field.</summary>
internal sealed record GraphStart(double Tau, double Alpha, double Modes, double[] Xi, double[] Noise)
{
    /// <summary>The search for a field within the walls visits at most this many, and each label at most this often.</summary>
    private const double MostVisits = 2e7,
        MostPasses = 20_000;

    /// <summary>A start may need this many times the passes that the roomiest τ, α and M do. More mean a cone too thin to leave.</summary>
    private const int Patience = 3,
        Halvings = 4;

    /// <summary>The most that one wall may push, so that those which cannot be met leave the others alone.</summary>
    private const double Pressure = 1e5;

    public double Gamma { get; init; }

    public double Epsilon { get; init; }

    public static GraphStart FromPrior(LabelledModes labels, ClassifyOptions options, SeededRandom random)
    {
        double Within(Interval range, bool logarithmic) =>
            logarithmic && !range.IsFixed
                ? range.Low * Math.Pow(range.High / range.Low, random.NextDouble())
                : range.Low + random.NextDouble() * (range.High - range.Low);
        bool logarithmic = labels.Noise.IsLogarithmic;
        return new(
            Within(options.Tau, logarithmic),
            Within(options.Alpha, logarithmic),
            Math.Floor(Within(options.Modes with { High = options.Modes.High + 1 }, logarithmic)),
            random.Normals(labels.Fields * PackedMatrix.Padded(labels.Eigenvalues.Length)),
            []
        )
        {
            Gamma = Within(labels.Noise.Gamma, logarithmic: true),
            Epsilon = labels.Noise.EpsilonAt(Within(new(1e-3, 1 - 1e-3), logarithmic: false)),
        };
    }

    /// <summary>
    /// This start, moved to meet the labels: a chain would never find an unlikely one by chance. Where that is hard, τ, α and M move towards
    /// equal weights on all modes.
    /// </summary>
    public GraphStart Within(LabelledModes labels, ClassifyOptions options)
    {
        int most = (int)Math.Min(MostPasses, MostVisits / (labels.Rows.Length * labels.Fields));
        var (roomiest, passes) = (this with { Tau = options.Tau.High, Alpha = options.Alpha.Low, Modes = options.Modes.High }).Projected(
            labels,
            most
        );
        var start = this;
        for (int n = 0; n < Halvings && passes < most; n++)
        {
            if (start.Projected(labels, Patience * passes + 10) is var (found, taken) && taken < Patience * passes + 10)
            {
                return found;
            }

            start = start with
            {
                Tau = (start.Tau + roomiest.Tau) / 2,
                Alpha = (start.Alpha + roomiest.Alpha) / 2,
                Modes = Math.Ceiling((start.Modes + roomiest.Modes) / 2),
            };
        }

        return roomiest;
    }

    /// <summary>Hildreth's projection on the points a unit inside every wall, until each is at half that. The result has the prior's length.</summary>
    [MethodImpl(Optimized)]
    private (GraphStart Start, int Passes) Projected(LabelledModes labels, int most)
    {
        int modes = (int)Modes,
            fields = labels.Fields,
            stride = Xi.Length / fields,
            count = labels.Rows.Length,
            padded = PackedMatrix.Padded(count),
            passes = 0;
        double[] weights = Blas.Generate(
            modes,
            i => Math.Pow((labels.Eigenvalues[i] + Tau * Tau) / (labels.Eigenvalues[0] + Tau * Tau), -Alpha / 2)
        );
        double[][] rows = Array.ConvertAll(labels.Rows, row => Blas.Times(row.AsSpan(0, modes), weights));
        double spread = (labels.Noise.BySign ? labels.Noise.Gamma.Low : 0) * Math.Sqrt(Blas.Dot(weights, weights));
        double[] xi = [.. Xi],
            noise = new double[fields * padded],
            pushes = new double[noise.Length];
        double[] lengths = Array.ConvertAll(
            rows,
            row => Math.Sqrt((labels.Rivals ? 2 : 1) * Blas.Dot(row, row) + spread * spread + 1e-300)
        );
        Span<double> Part(int field) => xi.AsSpan(field * stride, modes);
        for (bool inside = false; !inside && passes < most; passes++)
        {
            inside = true;
            for (int wall = 0; wall < count * fields; wall++)
            {
                int j = wall / fields,
                    field = wall % fields,
                    own = labels.Classes[j],
                    at = field * padded + j,
                    sign = field == own ? 1 : -1;
                if (labels.Rivals && field == own)
                {
                    continue;
                }

                double margin =
                    ((labels.Rivals ? Blas.Dot(rows[j], Part(own)) : 0) + sign * (Blas.Dot(rows[j], Part(field)) + spread * noise[at]))
                    / lengths[j];
                double change = Math.Clamp(pushes[at] + 1 - margin, 0, spread > 0 ? double.MaxValue : Pressure) - pushes[at];
                inside &= margin > 0.5;
                if (change != 0)
                {
                    pushes[at] += change;
                    noise[at] += sign * change * spread / lengths[j];
                    Blas.Add(sign * change / lengths[j], rows[j], Part(field));
                    Blas.Add(labels.Rivals ? change / lengths[j] : 0, rows[j], Part(Math.Max(own, 0)));
                }
            }
        }

        double squares = Enumerable.Range(0, fields).Sum(field => Blas.Dot(Part(field), Part(field))) + Blas.Dot(noise, noise);
        double scale = Math.Sqrt(fields * (modes + (spread > 0 ? count : 0.0)) / squares);
        for (int field = 0; field < fields; field++)
        {
            Blas.Scale(Part(field), scale);
        }

        Blas.Scale(noise, scale);
        return (this with { Xi = xi, Noise = noise }, passes);
    }
}
