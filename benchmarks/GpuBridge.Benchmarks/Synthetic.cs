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
        double[] eta = Dense.Combine(
            x,
            Blas.Generate(columns, j => j < Math.Clamp(columns / 5, 1, 10) ? 0.5 * (j % 2 == 0 ? 1 : -0.6) : 0),
            rows
        );
        var model = FamilyModel.For(family);
        return new Table(
            [
                .. x.Select((column, j) => KeyValuePair.Create($"x{j + 1}", column)),
                new("y", Array.ConvertAll(eta, value => model.Simulate(value, 1, random))),
                .. family == Family.Cox
                    ? (KeyValuePair<string, double[]>[])[new("event", Blas.Generate(rows, i => i % 4 == 3 ? 0 : 1))]
                    : [],
            ]
        );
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
}
