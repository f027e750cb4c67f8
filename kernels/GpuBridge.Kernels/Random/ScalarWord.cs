namespace GpuBridge.Kernels;

/// <summary>The word of a single chain.</summary>
internal readonly struct ScalarWord(uint value) : IWord<ScalarWord>
{
    public readonly uint Value = value;

    [MethodImpl(Inline)]
    public static ScalarWord Word(uint value) => new(value);

    [MethodImpl(Inline)]
    public static ScalarWord ChainWords(uint first) => new(first);

    [MethodImpl(Inline)]
    public static ScalarWord AddWords(ScalarWord a, ScalarWord b) => new(a.Value + b.Value);

    // Written so that LLVM does not make a funnel shift of it, which Oclgrind cannot run.
    [MethodImpl(Inline)]
    public static ScalarWord RotateXor(ScalarWord a, int bits, ScalarWord b) =>
        new((((a.Value << bits) ^ b.Value) & (uint.MaxValue << bits)) | (((a.Value >> (32 - bits)) ^ b.Value) & ~(uint.MaxValue << bits)));

    [MethodImpl(Inline)]
    public static Four<T> Uniforms<T>(Counter counter)
        where T : struct, IScalarLane<T>
    {
        var words = Threefry.Words<ScalarWord>(counter);
        return new(ToUniform<T>(words.A), ToUniform<T>(words.B), ToUniform<T>(words.C), ToUniform<T>(words.D));
    }

    // From int, not uint: ILGPU converts a uint through double, which some devices lack.
    [MethodImpl(Inline)]
    private static T ToUniform<T>(ScalarWord word)
        where T : struct, IScalarLane<T> => Threefry.ToUniform(T.FromInteger((int)(word.Value >> 1)));
}
