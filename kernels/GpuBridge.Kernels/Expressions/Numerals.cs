namespace GpuBridge.Kernels;

/// <summary>A whole number as a type.</summary>
internal interface INumeral
{
    static abstract int Value { get; }
}

/// <summary>A binary digit, which picks one of a pair.</summary>
internal interface IDigit : INumeral
{
    static abstract ref TPart In<TPart>(ref Pair<TPart> pair)
        where TPart : struct;
}

/// <summary>A place among a frame's kept values.</summary>
internal interface IPlace
{
    static abstract ref T In<T>(ref Frame<T> frame)
        where T : struct;
}

/// <summary>0.</summary>
internal readonly struct Low : IDigit
{
    public static int Value
    {
        [MethodImpl(Inline)]
        get => 0;
    }

    [MethodImpl(Inline)]
    public static ref TPart In<TPart>(ref Pair<TPart> pair)
        where TPart : struct => ref pair.Low;
}

/// <summary>1.</summary>
internal readonly struct High : IDigit
{
    public static int Value
    {
        [MethodImpl(Inline)]
        get => 1;
    }

    [MethodImpl(Inline)]
    public static ref TPart In<TPart>(ref Pair<TPart> pair)
        where TPart : struct => ref pair.High;
}

/// <summary>A number with one more binary digit.</summary>
internal readonly struct Digits<TFirst, TLast> : INumeral
    where TFirst : struct, INumeral
    where TLast : struct, IDigit
{
    public static int Value
    {
        [MethodImpl(Inline)]
        get => 2 * TFirst.Value + TLast.Value;
    }
}

/// <summary>The place of four binary digits.</summary>
internal readonly struct Place<TA, TB, TC, TD> : IPlace
    where TA : struct, IDigit
    where TB : struct, IDigit
    where TC : struct, IDigit
    where TD : struct, IDigit
{
    [MethodImpl(Inline)]
    public static ref T In<T>(ref Frame<T> frame)
        where T : struct => ref TD.In(ref TC.In(ref TB.In(ref TA.In(ref frame.Kept))));
}
