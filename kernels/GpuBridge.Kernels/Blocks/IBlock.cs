namespace GpuBridge.Kernels;

/// <summary>A problem's whole numbers: its sizes and the handles of its components. Kernels only read them.</summary>
internal interface ITable
{
    ref int Table(Entry entry);
}

/// <summary>
/// A lane of chains of one problem, as one member of its team sees it. Members share the chains' slots and split loops by
/// <see cref="Rank"/>. Every member takes the same branches around <see cref="Sync"/> and <see cref="Sum"/>. On the CPU a team has one
/// member.
/// </summary>
internal interface IBlock<T> : ITable
    where T : struct, ILane<T>, IKernelLane<T>
{
    T this[Slot slot] { get; set; }

    /// <summary>The slot at <paramref name="slot"/> + <paramref name="offset"/>; a literal offset costs no arithmetic.</summary>
    T this[Slot slot, int offset] { get; set; }

    /// <summary>The same in the near memory.</summary>
    T this[Near place, int offset = 0] { get; set; }

    /// <summary>The number of the lane's first chain within its problem.</summary>
    int Chain { get; }

    int Rank { get; }

    int Size { get; }

    /// <summary>Whether it is a device's, whose compiler wants inner loops unrolled.</summary>
    static abstract bool Unrolls { get; }

    /// <summary>Whether its team can be so large that a product must be split by columns too.</summary>
    static abstract bool Splits { get; }

    /// <summary>Where it <see cref="Splits"/>: a tile of slots for each member, for its part of such a product.</summary>
    Slot Parts { get; }

    /// <summary>One of the problem's real constants, the same for every chain.</summary>
    T Constant(Constant index);

    /// <summary>The constant at <paramref name="index"/> + <paramref name="offset"/>; a literal offset costs no arithmetic.</summary>
    T Constant(Constant index, int offset);

    /// <summary>Four constants in a row, from a multiple of four, which a device loads at once.</summary>
    void Constants(Constant index, int offset, out T a, out T b, out T c, out T d);

    /// <summary>Adds x times each of four such constants to four sums, if it has an instruction for that. It returns whether it has.</summary>
    bool AddByElement(T x, Constant index, int offset, ref T s0, ref T s1, ref T s2, ref T s3);

    /// <summary>One of the problem's tuning values, which the host changes between launches.</summary>
    float Tuning(Knob knob);

    /// <summary>Runs a product on the widest lanes, which share out the same slots in another way. The team is in step before, and must sync afterwards.</summary>
    void Multiply<TProduct>(TProduct product)
        where TProduct : struct, IProduct;

    /// <summary>Waits for the team, whose writes are visible afterwards.</summary>
    void Sync();

    /// <summary>The sum over the team, given to every member. It also does what <see cref="Sync"/> does.</summary>
    T Sum(T value);

    /// <summary>The first half of <see cref="Sum"/>: only the first member gets the sum. <see cref="Share"/> must follow.</summary>
    T Total(T value);

    /// <summary>The first member's value, given to every member.</summary>
    T Share(T value);

    /// <summary>
    /// Whether a is less than b for some chain of this lane, or of one that shares its barriers. It also does what <see cref="Sync"/> does.
    /// </summary>
    bool AnyLess(T a, T b);

    /// <summary>Keeps a quantity of one draw.</summary>
    void Record(int draw, int quantity, T value);
}

/// <summary>A loop of multiply-adds in which the chains of a lane share every constant that is loaded.</summary>
internal interface IProduct
{
    void Run<T, TBlock>(TBlock block)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T>;
}

/// <summary>
/// Marks a stage that is short and has no long turn of one member, so that on a device it keeps the widest lanes throughout. It has no near
/// memory. In any other a thread holds one chain outside the products, for a quarter of the code and of such a turn.
/// </summary>
[AttributeUsage(AttributeTargets.Struct)]
internal sealed class WideLanesAttribute : Attribute;

/// <summary>One step of a sampler, written once for every device.</summary>
internal interface IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    static abstract void Run(TBlock block, Moment moment);
}

/// <summary>Where a run stands. An iteration makes one draw from <see cref="Knob.Repeats"/> transitions.</summary>
internal readonly struct Moment(int iteration, int repeat, int draw, int firstStep, int lastStep, int stage)
{
    /// <summary>Sampling counts its iterations from here, however long warm-up took.</summary>
    public const int FirstSamplingIteration = 1 << 30;

    public readonly int Iteration = iteration,
        Repeat = repeat;

    /// <summary>Where to record the state after this transition, or a negative number.</summary>
    public readonly int Draw = draw;

    /// <summary>The part of its inner loop that a stage runs, when one launch must not run all of it.</summary>
    public readonly int FirstStep = firstStep,
        LastStep = lastStep;

    /// <summary>Which of the problem's stages is running, and so where its layout is.</summary>
    public readonly int Stage = stage;
}
