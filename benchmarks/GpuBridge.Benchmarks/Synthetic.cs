namespace GpuBridge.Benchmarks;

/// <summary>Seeded regression data: equally correlated normal columns, of which the first ten (or a fifth) matter. Every fourth time is censored.</summary>
internal static class Synthetic
{
    public static Table Table(int rows, int columns, double correlation = 0, Family family = Family.Gaussian)
    {
        var random = new SeededRandom(1, HostStream.Data);
        double[] common = random.Normals(rows);
        double[][] x =
        [
            .. Enumerable
                .Range(0, columns)
                .Select(_ => Blas.Generate(rows, i => Math.Sqrt(correlation) * common[i] + Math.Sqrt(1 - correlation) * random.Normal())),
        ];
        double[] eta = Signal(x, 0);
        var model = FamilyModel.For(family);
        return new Table(
            [
                .. Named(x),
                new("y", Array.ConvertAll(eta, value => model.Simulate(value, 1, random))),
                .. family == Family.Cox
                    ? (KeyValuePair<string, double[]>[])[new("event", Blas.Generate(rows, i => i % 4 == 3 ? 0 : 1))]
                    : [],
            ]
        );
    }

    /// <summary>A logistic problem whose rows are in groups of equal size, with effects of standard deviation 0.7.</summary>
    public static Table Grouped(int rows, int columns, int levels)
    {
        var random = new SeededRandom(1, HostStream.Data);
        double[][] x = [.. Enumerable.Range(0, columns).Select(_ => random.Normals(rows))];
        var (eta, effects, model) = (Signal(x, 0), random.Normals(levels), FamilyModel.For(Family.Logistic));
        double[] y = Blas.Generate(rows, i => model.Simulate(eta[i] + 0.7 * effects[i % levels], 1, random));
        return new([.. Named(x), new("group", Blas.Generate(rows, i => 1 + i % levels)), new("y", y)]);
    }

    /// <summary>A multinomial problem, in which other columns matter for each class.</summary>
    public static Table Classes(int rows, int columns, int classes)
    {
        var random = new SeededRandom(1, HostStream.Data);
        double[][] x = [.. Enumerable.Range(0, columns).Select(_ => random.Normals(rows))],
            eta = [.. Enumerable.Range(0, classes).Select(k => Signal(x, 2 * k))];
        double Likeliest(int row) => Enumerable.Range(0, classes).MaxBy(k => eta[k][row] - Math.Log(-Math.Log(random.NextDouble())));
        return new([.. Named(x), new("y", Blas.Generate(rows, Likeliest))]);
    }

    /// <summary>A logistic problem as a LIBSVM file, whose entries are ones at random, and of whose columns the first fifty matter.</summary>
    public static string Sparse(int rows, int columns, double share)
    {
        var (random, path) = (new SeededRandom(1, HostStream.Data), Path.Combine(Tools.Scratch, "sparse.svm"));
        int Gap() => 1 + (int)(Math.Log(1 - random.NextDouble()) / Math.Log(1 - share));
        string Line(int row)
        {
            List<int> ones = [];
            for (int j = Gap(); j <= columns; j += Gap())
            {
                ones.Add(j);
            }

            double eta = ones.Sum(j =>
                j > 50 ? 0
                : j % 2 == 0 ? 1.5
                : -1.5
            );
            return $"{FamilyModel.For(Family.Logistic).Simulate(eta, 1, random)} {string.Join(' ', ones.Select(j => $"{j}:1"))}";
        }

        File.WriteAllLines(path, Enumerable.Range(0, rows).Select(Line));
        return path;
    }

    /// <summary>
    /// A CSV file of allele counts. Each of a row's two strands keeps its allele from one column to the next nine times in ten. Twenty normal
    /// effects explain about half of the variance.
    /// </summary>
    public static string Genotypes(int rows, int columns)
    {
        const int Effects = 20;
        var (random, path) = (new SeededRandom(1, HostStream.Data), Path.Combine(Tools.Scratch, "genotypes.csv"));
        double[] effects = random.Normals(Effects);
        using var writer = new StreamWriter(path);
        writer.WriteLine(string.Join(',', Enumerable.Range(1, columns).Select(j => $"x{j}").Append("y")));
        for (int i = 0; i < rows; i++)
        {
            int Next(int allele) => random.NextDouble() < 0.9 ? allele : random.Next(2);
            var (first, second, y) = (random.Next(2), random.Next(2), Math.Sqrt(Blas.Dot(effects, effects) / 2) * random.Normal());
            for (int j = 0; j < columns; j++)
            {
                (first, second) = (Next(first), Next(second));
                y += j % (columns / Effects) == 0 ? effects[j / (columns / Effects)] * (first + second) : 0;
                writer.Write((char)('0' + first + second));
                writer.Write(',');
            }

            writer.WriteLine(y);
        }

        return path;
    }

    /// <summary>Writes a table as CSV in a folder that lasts as long as the process, and returns its path.</summary>
    public static string Csv(Table table, string name)
    {
        string path = Path.Combine(Tools.Scratch, name + ".csv");
        using var writer = new StreamWriter(path);
        table.WriteCsv(writer);
        return path;
    }

    private static IEnumerable<KeyValuePair<string, double[]>> Named(double[][] x) =>
        x.Select((column, j) => KeyValuePair.Create($"x{j + 1}", column));

    private static double[] Signal(double[][] x, int first) =>
        Dense.Combine(
            x,
            Blas.Generate(x.Length, j => j >= first && j < first + Math.Clamp(x.Length / 5, 1, 10) ? 0.5 * (j % 2 == 0 ? 1 : -0.6) : 0),
            x[0].Length
        );
}
