namespace GpuBridge.Regression;

/// <summary>What prediction needs of a fitted regression.</summary>
/// <param name="Encoder">How rows become predictors.</param>
/// <param name="Family">The family's name.</param>
/// <param name="NoiseQ">The robust family's shape.</param>
/// <param name="Sigma2">The errors' variance, if it was not sampled.</param>
/// <param name="Spreads">Each coefficient's predictor's standard deviation, in the order of the summary.</param>
internal sealed record RegressionModel(Encoder Encoder, string Family, double? NoiseQ, double? Sigma2, double[] Spreads);
