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
        Tools.Python("bundled.py", "diabetes", diabetes);
        Tools.Print(
            "The first variables to enter.",
            ["data", "by", "order"],
            [.. Rows("diabetes", diabetes, "y"), .. Rows("Boston", Tools.InRepository("tests/data/boston.csv"), "medv")]
        );
    }

    public static void ReportError() =>
        ReportError(
            ("q = 1", new() { Chains = 32, Draws = 250 }),
            (
                "q = 0.5",
                new()
                {
                    Q = 0.5,
                    Chains = 32,
                    Draws = 250,
                }
            )
        );

    public static void ReportAdaptive() => ReportError(("adaptive", new() { Prior = PriorKind.Adaptive }));

    private static void ReportError(params (string Name, FitOptions Options)[] models)
    {
        string[] Row(string name)
        {
            bool gaussian = RealData.FamilyOf(name) == "gaussian";
            string folder = Directory.CreateDirectory(Path.Combine(Tools.Scratch, name)).FullName;
            var theirs = Tools.Rivals("glmnet.R", RealData.File(name), gaussian ? "gaussian" : "binomial", folder).Json;
            double[] lasso =
            [
                .. theirs
                    .GetProperty("y")
                    .EnumerateArray()
                    .Zip(theirs.GetProperty("mean").EnumerateArray(), (y, mean) => Folds.Loss(gaussian, y.GetDouble(), mean.GetDouble())),
            ];
            string Cell(FitOptions options) =>
                Folds.Compared(
                    folder,
                    (int)theirs.Number("folds"),
                    lasso,
                    _ => options with { Family = gaussian ? Family.Gaussian : Family.Logistic }
                );
            return [name, $"{lasso.Average():G3}", .. models.Select(model => Cell(model.Options))];
        }

        Tools.Print(
            "Held-out squared error or log loss; GpuBridge's over cv.glmnet's, with its standard error; the folds of five that converged; the longest.",
            ["data", "cv.glmnet", .. models.Select(model => model.Name)],
            Tools.OnEachCore(RealData.Names, Row)
        );
    }

    private static JsonElement R(string script, params object[] arguments) =>
        Tools.Run("Rscript", [Tools.InRepository("benchmarks/" + script), .. arguments])!.Json;
}
