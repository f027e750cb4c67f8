using System.Runtime.InteropServices;

namespace GpuBridge.Engines;

/// <summary>Lays out a <see cref="PackedProblem"/>. Each component declares what it needs, and gets handles for its kernel's layout.</summary>
internal sealed class Packer
{
    private readonly ulong seed;
    private readonly List<IEnumerable<double[]>> arrays = [];
    private readonly List<int> table;
    private readonly List<Entry> stages = [];
    private readonly List<Kept> kept = [];
    private readonly List<(string Name, Tally Tally)> tallies = [];
    private long constants;
    private int slots;
    private Purpose purposes = Kernels.Purpose.Host;
    private Knob knobs = Kernels.Knob.Repeats;

    private Packer(ulong seed, int modelSize) => (this.seed, table) = (seed, [.. new int[Layouts.Size<Header>() + modelSize]]);

    /// <summary>A problem whose stages share a layout of type <typeparamref name="TModel"/>.</summary>
    public static Packer For<TModel>(ulong seed)
        where TModel : unmanaged => new(seed, Layouts.Size<TModel>());

    /// <summary>A matrix in the layout of <see cref="PackedMatrix"/>.</summary>
    [MethodImpl(Optimized)]
    public static double[] Matrix(int rows, int columns, Func<int, int, double> entry, Func<int, double>? offset = null)
    {
        InputException.Require(
            (rows + 8.0) * (columns + 1) < Array.MaxLength,
            $"A matrix of {rows} x {columns} is too large: the limit is 2^31 entries."
        );
        var packed = new double[PackedMatrix.Length(rows, columns)];
        for (int i = 0; i < rows; i++)
        {
            int at = i / PackedMatrix.Tile * PackedMatrix.Tile * (columns + 1) + i % PackedMatrix.Tile;
            packed[at] = offset?.Invoke(i) ?? 0;
            for (int j = 0; j < columns; j++)
            {
                packed[at + (j + 1) * PackedMatrix.Tile] = entry(i, j);
            }
        }

        return packed;
    }

    /// <summary>A number, or a vector of the given length, that is part of where a chain is.</summary>
    public Slot State(string name, int? length = null) => Keep(name, length, counts: false);

    /// <summary>A number, or a vector, in which each chain counts from the start of sampling.</summary>
    public Slot Count(string name, int? length = null) => Keep(name, length, counts: true);

    /// <summary>A number, or a vector padded to whole tiles, that need not outlast a transition.</summary>
    public Slot Scratch(int? length = null)
    {
        var first = (Slot)slots;
        long end = (long)slots + (length is { } count ? PackedMatrix.Padded(count) : 1);
        InputException.Require(end < 1 << 30, $"A chain needs more than 2^30 numbers. Use fewer rows or columns.");
        slots = (int)end;
        return first;
    }

    /// <summary>A number that the host reads as a sum over the chains, or as their harmonic mean.</summary>
    public Slot Tally(string name, bool harmonic = false)
    {
        tallies.Add((name, new() { Slot = Scratch(), Harmonic = harmonic ? 1 : 0 }));
        return tallies[^1].Tally.Slot;
    }

    /// <summary>A tuning value, or the first of several.</summary>
    public Knob Knob(int count = 1)
    {
        knobs += count;
        return knobs - (count - 1);
    }

    /// <summary>A stream of random numbers that no other component uses.</summary>
    public Purpose Purpose() => ++purposes;

    public Constant Constant(double value) => Constants([value]);

    /// <summary>Places arrays of constants one after another, and returns where the first starts.</summary>
    public Constant Constants(params IEnumerable<double[]> values)
    {
        double[][] made = [.. values];
        return Later(made.Sum(array => (long)array.Length), made);
    }

    /// <summary>The same for arrays of this total length that are made only while an engine loads them, and so take no memory here.</summary>
    public Constant Later(long length, IEnumerable<double[]> values)
    {
        // Devices load four at a time.
        var first = (Constant)(constants + (-constants & 3));
        arrays.AddRange([new double[-constants & 3]], values);
        constants = (long)first + length;
        InputException.Require(constants < Array.MaxLength, $"The model needs more than 2^31 constants. Use fewer rows or columns.");
        return first;
    }

    /// <summary>Places layouts or handles in the table one after another, and returns where the first starts.</summary>
    public Entry Entries<T>(params ReadOnlySpan<T> items)
        where T : unmanaged
    {
        var first = (Entry)table.Count;
        table.AddRange(MemoryMarshal.Cast<T, int>(items));
        return first;
    }

    /// <summary>Places a stage's own layout, and returns the number by which the stage finds it.</summary>
    public int Stage<T>(T layout)
        where T : unmanaged
    {
        stages.Add(Entries(layout));
        return stages.Count - 1;
    }

    public PackedProblem Finish<TModel>(TModel model, int quantities, int draws, int parallelism, double work)
        where TModel : unmanaged
    {
        var header = new Header
        {
            SeedLow = (int)seed,
            SeedHigh = (int)(seed >> 32),
            Transitions = Tally("transitions"),
            Tallies = Entries<Tally>([.. tallies.Select(entry => entry.Tally)]),
            Stages = Entries<Entry>([.. stages]),
        };
        int[] entries = [.. table];
        MemoryMarshal.Write(MemoryMarshal.AsBytes(entries.AsSpan()), header);
        MemoryMarshal.Write(MemoryMarshal.AsBytes(entries.AsSpan(Layouts.Size<Header>())), model);
        return new()
        {
            Constants = arrays.SelectMany(own => own),
            ConstantCount = (int)constants,
            Table = entries,
            Slots = slots,
            Knobs = (int)knobs + 1,
            Kept = kept,
            Tallies = [.. tallies],
            Quantities = quantities,
            DrawBytes = (double)draws * quantities * sizeof(float),
            Parallelism = parallelism,
            Work = work,
        };
    }

    private Slot Keep(string name, int? length, bool counts)
    {
        kept.Add(
            kept.Exists(other => other.Name == name)
                ? throw new ArgumentException($"Two components keep '{name}'.")
                : new(name, Scratch(length), length ?? 1, counts)
        );
        return kept[^1].First;
    }
}
