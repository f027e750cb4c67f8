using System.Text.Json;

namespace GpuBridge.Benchmarks;

/// <summary>What users would otherwise choose variables with: projpred's order of entry, and cv.glmnet's held-out error.</summary>
internal static class Choosing
{
    private const int Shown = 8;

    /// <summary>projpred projects GpuBridge's own draws, so the two differ only in the selection.</summary>
    public static void ReportOrder()
    {
        string[][] Rows(string name, string file, string response)
        {
            string run = Path.Combine(Tools.Scratch, name + "-run"),
                draws = Path.Combine(run, "draws.csv");
            using var fit = Bridge.Fit(
                Table.Read(file),
                response,
                new()
                {
                    Chains = 32,
                    Seed = 1,
                    Device = Tools.Device,
                    Out = run,
                }
            );
            Tools.Run("dotnet", [Tools.Cli, "export", run, "--format", "csv", "--to", draws]);
            var (ours, theirs) = (Bridge.Select(fit), R("projpred.R", file, response, draws, fit.Model.Sigma2!));
            return
            [
                [name, "GpuBridge", string.Join(", ", ours.Steps.Skip(1).Take(Shown).Select(step => step.Variable))],
                [name, "projpred", string.Join(", ", theirs.EnumerateArray().Take(Shown))],
            ];
        }

        string diabetes = Path.Combine(Tools.Scratch, "diabetes.csv");
        Tools.Python("diabetes.py", diabetes);
        Tools.Print(
            "The first variables to enter.",
            ["data", "by", "order"],
            [.. Rows("diabetes", diabetes, "y"), .. Rows("Boston", Tools.InRepository("tests/data/boston.csv"), "medv")]
        );
    }

    public static void ReportError()
    {
        string[] Row(string name)
        {
            bool gaussian = RealData.FamilyOf(name) == "gaussian";
            var theirs = R("glmnet.R", RealData.File(name), gaussian ? "gaussian" : "binomial", Tools.Scratch);
            double Loss(double y, double mean) => gaussian ? (y - mean) * (y - mean) : -Math.Log(Math.Max(y > 0 ? mean : 1 - mean, 1e-5));
            IEnumerable<double> Losses(double q, int fold)
            {
                Table Part(string part) => Table.Read(Path.Combine(Tools.Scratch, $"{part}{fold}.csv"));
                using var fit = Bridge.Fit(
                    Part("train"),
                    "y",
                    new()
                    {
                        Family = gaussian ? Family.Gaussian : Family.Logistic,
                        Q = q,
                        Chains = 32,
                        Draws = 250,
                        Seed = 1,
                        Device = Tools.Device,
                    }
                );
                var held = Part("test");
                return [.. held.Numbers("y").Zip(fit.Predict(held).Rows, (y, row) => Loss(y, row.Mean))];
            }

            double[] lasso =
            [
                .. theirs
                    .GetProperty("y")
                    .EnumerateArray()
                    .Zip(theirs.GetProperty("mean").EnumerateArray(), (y, mean) => Loss(y.GetDouble(), mean.GetDouble())),
            ];
            string Cell(double q)
            {
                double[] differences =
                [
                    .. Enumerable
                        .Range(1, (int)theirs.Number("folds"))
                        .SelectMany(fold => Losses(q, fold))
                        .Zip(lasso, (own, other) => (own - other) / lasso.Average()),
                ];
                return $"{1 + differences.Average():0.00} ± {Math.Sqrt(Blas.Variance(differences) / differences.Length):0.00}";
            }

            return [name, $"{lasso.Average():G3}", Cell(1), Cell(0.5)];
        }

        Tools.Print(
            "Held-out squared error or log loss; GpuBridge's over cv.glmnet's, with its standard error.",
            ["data", "cv.glmnet", "q = 1", "q = 0.5"],
            RealData.Names.Select(Row)
        );
    }

    private static JsonElement R(string script, params object[] arguments) =>
        Tools.Run("Rscript", [Tools.InRepository("benchmarks/" + script), .. arguments])!.Json;
}
