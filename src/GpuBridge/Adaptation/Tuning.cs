namespace GpuBridge;

/// <summary>Everything that warm-up has decided, and where it stands. A checkpoint stores it as JSON.</summary>
internal sealed record Tuning
{
    /// <summary>Warm-up iterations done.</summary>
    public int Iteration { get; set; }

    /// <summary>The window that comes next, or is under way.</summary>
    public int Window { get; set; }

    /// <summary>Windows planned; warm-up adds more while mixing is slow.</summary>
    public int Windows { get; set; }

    public int Repeats { get; set; } = 1;

    public double StepSize { get; set; } = 0.25;

    /// <summary>The mean integration time of a trajectory.</summary>
    public double Length { get; set; } = Math.PI / 2;

    /// <summary>The share of about the last thousand transitions that diverged.</summary>
    public double DivergenceRate { get; set; }

    public int MaxSteps { get; set; } = 8;

    public double[] Walks { get; init; } = [0.5, 0.5, 0.5, 0.5, 0.5, 0.5];

    /// <summary>See <see cref="Control.Stiffness"/>.</summary>
    public double Stiffness { get; set; } = 1000;

    public Metric Metric { get; set; } = new([], [], []);

    /// <summary>1 for each coefficient that the data pin down, and that moves on τ and q should therefore hold.</summary>
    public double[] Held { get; set; } = [];

    /// <summary>The autocorrelation time, in transitions, and the step size of the pilot with whole trajectories.</summary>
    public double PilotTime { get; set; } = 1;

    public double PilotStepSize { get; set; }

    /// <summary>The mean number of leapfrog steps in a trajectory.</summary>
    public double MeanSteps() => Math.Min(Length / StepSize, MaxSteps) + 0.5;

    public void Fill(Span<float> controls)
    {
        controls[Control.Repeats] = Repeats;
        controls[Control.StepSize] = (float)StepSize;
        controls[Control.Length] = (float)Length;
        controls[Control.MaxSteps] = MaxSteps;
        controls[Control.MetricRank] = Metric.Stretches.Length;
        controls[Control.Stiffness] = (float)Stiffness;
        for (int walk = 0; walk < Walks.Length; walk++)
        {
            controls[Control.Walk + walk] = (float)Walks[walk];
        }
    }
}
