using GpuBridge.Graphs;
using GpuBridge.Options;
using static GpuBridge.Options.OptionText;

namespace GpuBridge.Api;

/// <summary>Every named option of reading, running, fitting and classifying.</summary>
internal static class OptionTables
{
    public static OptionSpec<ReadOptions>[] Read =>
        [
            new("delimiter", "C|tab|space", "What separates cells, if the file leaves it open.", (o, s) => o with { Delimiter = s }),
            new("decimal", ".|,", "The decimal mark, if the file leaves it open.", (o, s) => o with { Decimal = s }),
            new("encoding", "NAME", "The text's encoding, such as windows-1250.", (o, s) => o with { Encoding = s }),
            new("skip", "N", "The lines above the header.", (o, s) => o with { Skip = Whole(s) }),
            new("sheet", "NAME", "The workbook's sheet.", (o, s) => o with { Sheet = s }),
            new("with", "FILE", "More columns for the same rows, such as a sparse matrix's response.", (o, s) => o with { With = s }),
            new("range", "B3:F62", "The table's cells, header included.", (o, s) => o with { Range = s }),
            new(
                "missing",
                "A,B",
                "The words or numbers that mean missing, in place of NA, NULL and the like.",
                (o, s) => o with { Missing = [.. o.Missing ?? [], s] },
                true
            ),
            new("dates", "A,B", "Columns of dates, to be made days since 1970.", (o, s) => o with { Dates = [.. o.Dates, s] }, true),
            new(
                "date-order",
                "dmy|mdy",
                "Which comes first in those dates, if they leave it open.",
                (o, s) => o with { DateOrder = Choice<DateOrder>(s) }
            ),
        ];

    public static OptionSpec<FitOptions>[] Model =>
        [
            new(
                "family",
                string.Join('|', Enum.GetNames<Family>()).ToLowerInvariant(),
                "The likelihood. Default: gaussian.",
                (o, s) => o with { Family = Choice<Family>(s) }
            ),
            new(
                "link",
                string.Join('|', Enum.GetNames<Link>()).ToLowerInvariant(),
                "Another link than the family's own.",
                (o, s) => o with { Link = Choice<Link>(s) }
            ),
            new("loss", "TEXT", "A row's -log likelihood, as a formula of eta, y and columns.", (o, s) => o with { Loss = s }),
            new(
                "parameter",
                "NAME=X|NAME~PRIOR",
                "A parameter of --loss or of the family, fixed or sampled.",
                (o, s) => o with { Parameters = [.. o.Parameters, s] },
                true
            ),
            new("mean", "TEXT", "The formula of the response's mean, for predictions.", (o, s) => o with { Mean = s }),
            new(
                "second",
                "A,B",
                "The columns of --loss's second linear predictor, eta2.",
                (o, s) => o with { Second = [.. o.Second, s] },
                true
            ),
            new("noise-q", "Q", "The shape of the robust family's errors. Default: 1.", (o, s) => o with { NoiseQ = Number(s) }),
            new("noise-form", "auto|centered", "How those errors are sampled.", (o, s) => o with { NoiseForm = Choice<NoiseForm>(s) }),
            new(
                "prior",
                "bridge|adaptive",
                "adaptive learns how sparse the data are, and needs no --q or --tau2. Default: bridge.",
                (o, s) => o with { Prior = Choice<PriorKind>(s) }
            ),
            new(
                "q",
                "Q[,Q...]|estimate|sample",
                "The prior's shape, from 0.01 to 2. Several are compared by LOO. Default: 1.",
                (o, s) => o with { Q = Setting.Parse(s) }
            ),
            new(
                "tau2",
                "X|estimate|sample",
                "The prior's variance. Default: estimate for gaussian, else sample.",
                (o, s) => o with { Tau2 = Setting.Parse(s) }
            ),
            new("lambda", "X", "The prior's rate, in place of --tau2.", (o, s) => o with { Lambda = Number(s) }),
            new(
                "sigma2",
                "X|estimate|sample",
                "The errors' variance. Default: estimate for gaussian, sample for robust.",
                (o, s) => o with { Sigma2 = Setting.Parse(s) }
            ),
            new("tau-prior", "DF,SCALE", "The half-t prior of a sampled tau.", (o, s) => o with { TauPrior = HalfStudentT.Parse(s) }),
            new("sigma-prior", "DF,SCALE", "The half-t prior of a sampled sigma.", (o, s) => o with { SigmaPrior = HalfStudentT.Parse(s) }),
            new("q-prior", "LO:HI", "The uniform prior of a sampled q. Default: 0.1:2.", (o, s) => o with { QPrior = Interval.Parse(s) }),
            new(
                "nonzero",
                "N",
                "A guess of how many coefficients matter, which sets tau's prior.",
                (o, s) => o with { Nonzero = Number(s) }
            ),
            new("slab", "SD", "Bound the prior's tails by a normal factor of this sd.", (o, s) => o with { Slab = Number(s) }),
            new("intercept-sd", "SD", "A normal prior for the intercept. Default: flat.", (o, s) => o with { InterceptSd = Number(s) }),
            new(
                "unpenalized-sd",
                "SD",
                "A normal prior for unpenalized columns. Default: flat.",
                (o, s) => o with { UnpenalizedSd = Number(s) }
            ),
            new("prior-ar1", "RHO", "A structured prior with AR(1) correlation.", (o, s) => Structured(o, PriorCorrelation.Ar1(Number(s)))),
            new(
                "prior-correlation",
                "FILE",
                "A structured prior with this correlation matrix.",
                (o, s) => Structured(o, PriorCorrelation.Read(s))
            ),
            new(
                "form",
                "auto|quantile|noncentered|centered|naive",
                "The coordinates that are sampled.",
                (o, s) => o with { Form = Choice<Form>(s) }
            ),
            new(
                "moves",
                "auto|hmc|scales|coordinates",
                "How the coefficients move under --form auto.",
                (o, s) => o with { Moves = Choice<Moves>(s) }
            ),
            new("no-intercept", null, "Add no intercept.", (o, s) => o with { Intercept = !Truth(s) }),
            new("no-standardize", null, "Put the prior on the coefficients as they are.", (o, s) => o with { Standardize = !Truth(s) }),
            new(
                "predictors",
                "A,B",
                "The predictors. Default: every column without another role.",
                (o, s) => o with { Predictors = [.. o.Predictors ?? [], s] },
                true
            ),
            new("drop", "A,B", "Columns to leave out.", (o, s) => o with { Drop = [.. o.Drop, s] }, true),
            new(
                "categorical",
                "A,B",
                "Numeric columns that are categories.",
                (o, s) => o with { Categorical = [.. o.Categorical, s] },
                true
            ),
            new("unpenalized", "A,B", "Columns with flat priors.", (o, s) => o with { Unpenalized = [.. o.Unpenalized, s] }, true),
            new("all-levels", null, "Give every level a coefficient, as --prior adaptive does.", (o, s) => o with { AllLevels = Truth(s) }),
            new(
                "group",
                "COLUMN",
                "Group effects. A/B nests B in A, and X|G gives slopes of X.",
                (o, s) => o with { Groups = [.. o.Groups, s] },
                true
            ),
            new("smooth", "A,B", "Columns whose effects may be curved.", (o, s) => o with { Smooths = [.. o.Smooths, s] }, true),
            new(
                "term-prior",
                "DF,SCALE",
                "The half-t prior of the size of each of those.",
                (o, s) => o with { TermPrior = HalfStudentT.Parse(s) }
            ),
            new(
                "fused",
                "FIRST:LAST",
                "Ordered columns, with the prior on their coefficients' differences.",
                (o, s) => o with { Fused = [.. o.Fused, s] },
                true
            ),
            new(
                "trend",
                "COLUMN",
                "A trend along this column, with the prior on its differences.",
                (o, s) => o with { Trends = [.. o.Trends, s] },
                true
            ),
            new(
                "order",
                "N",
                "The order of those differences: 1 for steps, 2 for kinks. Default: 1.",
                (o, s) => o with { Order = Whole(s) }
            ),
            new(
                "differences",
                "FILE",
                "A matrix of your own differences for --fused.",
                (o, s) => o with { Differences = Differences.Read(s) }
            ),
            new("flat", null, "Give every coefficient a flat prior.", (o, s) => o with { Flat = Truth(s) }),
            new(
                "impute",
                "mean",
                "Fill a predictor's missing values, in new rows too. Default: leave such rows out.",
                (o, s) => o with { Impute = Choice<Imputation>(s) }
            ),
            new("offset", "COLUMN", "Added to the linear predictor.", (o, s) => o with { Offset = s }),
            new("weights", "COLUMN", "Multiplies each row's log likelihood.", (o, s) => o with { Weights = s }),
            new(
                "weight-kind",
                "frequency|relative",
                "Whether weights count rows, or only their ratios matter. Default: frequency.",
                (o, s) => o with { WeightKind = Choice<WeightKind>(s) }
            ),
            new(
                "trials",
                "COLUMN",
                "Trials, of which a logistic response is the successes or their share.",
                (o, s) => o with { Trials = s }
            ),
            new("event", "COLUMN", "For cox: whether the response's time ended in an event.", (o, s) => o with { Event = s }),
            new("strata", "COLUMN", "For cox: groups with baseline hazards of their own.", (o, s) => o with { Strata = s }),
            new("entry", "COLUMN", "For cox: the time after which a row is at risk.", (o, s) => o with { Entry = s }),
            new(
                "classes",
                "A,B",
                "For multinomial and ordinal: the response's labels, in order.",
                (o, s) => o with { Classes = [.. o.Classes, s] },
                true
            ),
            new(
                "positive",
                "LABEL",
                "The label whose probability a logistic model gives, or that marks an event.",
                (o, s) => o with { Positive = s }
            ),
        ];

    /// <summary>The options of a fit that change what is said of it, and no draw.</summary>
    public static OptionSpec<FitOptions>[] Reporting =>
        [
            new(
                "threshold",
                "X",
                "The effect of one sd of a column from which it counts. Default: two standard errors.",
                (o, s) => o with { Threshold = Number(s) }
            ),
            new(
                "level",
                "P",
                "Also give a table for a paper, with intervals of this probability and any ratios.",
                (o, s) => o with { Level = Number(s) }
            ),
            new("kfold", "K", "Cross-validate by fitting again without each of K folds.", (o, s) => o with { Kfold = Whole(s) }),
        ];

    public static OptionSpec<ClassifyOptions>[] Graph =>
        [
            new("graph", "knn|full", "How rows are joined. Default: knn.", (o, s) => o with { Graph = Choice<GraphKind>(s) }),
            new("neighbours", "K", "The neighbours of each row. Default: 10.", (o, s) => o with { Neighbours = Whole(s) }),
            new(
                "search",
                "approximate|exact",
                "How they are found beyond 20,000 rows. Default: approximate.",
                (o, s) => o with { Search = Choice<NeighbourSearch>(s) }
            ),
            new(
                "moves",
                "billiard|pcn|hmc",
                "How the chains move. Default: hmc if the classes overlap, else billiard.",
                (o, s) => o with { Moves = Choice<GraphMoves>(s) }
            ),
            new(
                "passages",
                "N",
                "Always make far moves of N flights; 0 for never. Default: 8 for hmc, else 64 if the chains are slow.",
                (o, s) => o with { Passages = Whole(s) }
            ),
            new(
                "length-scale",
                "L",
                "The full graph's length scale. Default: from the neighbours.",
                (o, s) => o with { LengthScale = Number(s) }
            ),
            new(
                "edges",
                "FILE",
                "Your own graph: from, to and perhaps weight; rows count from 1.",
                (o, s) => o with { Edges = Table.Read(s, new() { HeaderOptional = true }) }
            ),
            new(
                "laplacian",
                "normalized|unnormalized",
                "The Laplacian. Default: normalized.",
                (o, s) => o with { Laplacian = Choice<Laplacian>(s) }
            ),
            new(
                "likelihood",
                "levelset|probit",
                "How labels follow from the field. Default: levelset.",
                (o, s) => o with { Likelihood = Choice<LabelLikelihood>(s) }
            ),
            new("gamma", "G", "The labels' noise. Default: 0.1.", (o, s) => o with { Gamma = Number(s) }),
            new(
                "label-noise",
                "X|sample",
                "The probability that a label is wrong. sample learns it, and lists the labels to check. Default: labels are right.",
                (o, s) => o with { LabelNoise = Setting.Parse(s) }
            ),
            new(
                "overlap",
                "X|LO:HI",
                "How far the classes overlap, or the range of its prior. Default: 0.02:1 with --label-noise sample, else 0.",
                (o, s) => o with { Overlap = Interval.Parse(s) }
            ),
            new("tau", "X|LO:HI", "tau, or its uniform prior. Default: 0.01:60.", (o, s) => o with { Tau = Interval.Parse(s) }),
            new("alpha", "X|LO:HI", "alpha, or its uniform prior. Default: 0.1:60.", (o, s) => o with { Alpha = Interval.Parse(s) }),
            new(
                "modes",
                "M|LO:HI",
                "The number of modes, or its uniform prior. Default: 1:70.",
                (o, s) => o with { Modes = Interval.Parse(s) }
            ),
            new("drop-constant", null, "Leave out the constant mode.", (o, s) => o with { DropConstant = Truth(s) }),
            new("no-standardize", null, "Take distances between the features as they are.", (o, s) => o with { Standardize = !Truth(s) }),
            new(
                "predictors",
                "A,B",
                "The features. Default: every column without another role.",
                (o, s) => o with { Predictors = [.. o.Predictors ?? [], s] },
                true
            ),
            new("drop", "A,B", "Columns to leave out.", (o, s) => o with { Drop = [.. o.Drop, s] }, true),
            new(
                "categorical",
                "A,B",
                "Numeric columns that are categories.",
                (o, s) => o with { Categorical = [.. o.Categorical, s] },
                true
            ),
            new("truth", "COLUMN", "True classes, used only to measure accuracy.", (o, s) => o with { Truth = s }),
            new("unknown", "LABEL", "A label that means unknown, as a blank does, such as -1.", (o, s) => o with { Unknown = s }),
        ];

    public static OptionSpec<SelectOptions>[] Selection =>
        [
            new("max-size", "N", "The largest submodel to search. Default: 20.", (o, s) => o with { MaxSize = Whole(s) }),
            new(
                "size",
                "N",
                "The submodel whose coefficients are given. Default: the suggested one.",
                (o, s) => o with { Size = Whole(s) }
            ),
            new("terms", null, "Enter whole terms, and an interaction after its parts.", (o, s) => o with { Terms = Truth(s) }),
            new("folds", "K", "The folds of the cross-validation. Default: 10.", (o, s) => o with { Folds = Whole(s) }),
            new("device", "DEVICES", "Where the folds are fitted, as for fit.", (o, s) => o with { Device = s }),
            new("threads", "N", "CPU threads. Default: all cores.", (o, s) => o with { Threads = Whole(s) }),
        ];

    /// <summary>The options that decide the draws.</summary>
    public static OptionSpec<RunOptions>[] Sampling =>
        [
            new("chains", "N", "Chains. Default: from the device and the problem.", (o, s) => o with { Chains = Whole(s) }),
            new("warmup", "N", "Warm-up iterations a chain. Default: 200, more if mixing is slow.", (o, s) => o with { Warmup = Whole(s) }),
            new("draws", "N", "Draws kept a chain. Default: 1000.", (o, s) => o with { Draws = Whole(s) }),
            new("thin", "N", "Transitions for each draw. Default: tuned.", (o, s) => o with { Thin = Whole(s) }),
            new("target-ess", "N", "Sample until every effective sample size reaches N.", (o, s) => o with { TargetEss = Number(s) }),
            new("precision", "auto|single|double", "The kernels' precision.", (o, s) => o with { Precision = Choice<Precision>(s) }),
        ];

    /// <summary>The options that say where a run happens.</summary>
    public static OptionSpec<RunOptions>[] Placement =>
        [
            new("seed", "N", "The seed. Default: random, and reported.", (o, s) => o with { Seed = Seed(s) }),
            new(
                "device",
                "auto|cpu|cuda[:I]|opencl[:I]|emulator",
                "Where to run. Several, or cuda:all, share the chains.",
                (o, s) => o with { Device = s }
            ),
            new("threads", "N", "CPU threads. Default: all cores.", (o, s) => o with { Threads = Whole(s) }),
            new("out", "DIR", "Store the run, with its report, in this folder.", (o, s) => o with { Out = s }),
            new("resume", null, "Continue the run in --out.", (o, s) => o with { Resume = Truth(s) }),
            new("overwrite", null, "Replace the run in --out.", (o, s) => o with { Overwrite = Truth(s) }),
            new("no-report", null, "Store the run without its report.", (o, s) => o with { Report = !Truth(s) }),
        ];

    /// <summary>Run options, as options of a record that extends them.</summary>
    public static IEnumerable<OptionSpec<T>> For<T>(IEnumerable<OptionSpec<RunOptions>> specs)
        where T : RunOptions => specs.Select(spec => new OptionSpec<T>(spec.Name, spec.Value, spec.Help, (o, s) => (T)spec.Apply(o, s)));

    private static FitOptions Structured(FitOptions options, PriorCorrelation correlation) =>
        options.PriorCorrelation is null
            ? options with
            {
                PriorCorrelation = correlation,
            }
            : throw new InputException("--prior-ar1 and --prior-correlation exclude each other.");
}
