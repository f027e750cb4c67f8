namespace GpuBridge;

/// <summary>What <see cref="FitResult.PredictDraws"/> gives for each row and draw.</summary>
public enum RowQuantity
{
    /// <summary>The linear predictor. A multinomial fit has one for each class, an ordinal one's lacks the cut points, and Cox's is centred.</summary>
    Link,

    /// <summary>The expected response; each class's probability; or the hazard over that of the mean row.</summary>
    Mean,

    /// <summary>A new response: with trials the number of successes, and for classes the number of one, from zero.</summary>
    Response,

    /// <summary>What the row's own response adds to the log likelihood.</summary>
    LogLik,
}
