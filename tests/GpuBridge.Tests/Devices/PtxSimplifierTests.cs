namespace GpuBridge.Tests;

/// <summary>Cases that would go wrong silently. The simulator's tests run whole stages that have been through it.</summary>
public class PtxSimplifierTests
{
    [Fact]
    public void Only_loads_through_the_read_only_views_are_marked_and_shared_though_a_register_is_used_again()
    {
        string ptx = Simplified(
            "ld.param.b64 %rd1, [_table_2]; cvta.to.global.u64 %rd2, %rd1; ld.param.b64 %rd1, [_state_0]; cvta.to.global.u64 %rd3, %rd1;",
            "add.u64 %rd4, %rd2, 8; ld.global.b32 %r1, [%rd4]; add.u64 %rd4, %rd3, 8; ld.global.b32 %r2, [%rd4]; st.global.b32 [%rd4], %r1;",
            "ld.global.b32 %r3, [%rd4]; add.u64 %rd4, %rd2, 8; ld.global.b32 %r4, [%rd4]; st.global.v2.b32 [%rd3], {%r3, %r4};"
        );
        Assert.EndsWith(
            "ld.global.nc.b32 %r9, [%rd10+8]; ld.global.b32 %r10, [%rd12+8]; st.global.b32 [%rd12+8], %r9; ld.global.b32 %r11, [%rd12+8]; st.global.v2.b32 [%rd12], {%r11, %r9};",
            ptx
        );
    }

    [Fact]
    public void A_sum_is_not_shared_across_a_move_or_a_label()
    {
        const string Use = "add.s32 %r2, %r1, 1; st.global.b32 [%rd1], %r2;";
        int Sums(string between) => Simplified(Use, between, Use).Split("add.s32").Length - 1;
        Assert.Equal([1, 2, 2, 2], ((string[])["mov.b32 %r3, 0;", "mov.b32 %r1, 0;", "@%p1 mov.b32 %r1, 0;", "L_1:;"]).Select(Sums));
    }

    [Fact]
    public void A_loop_loses_what_does_not_change_and_keeps_a_move_whose_old_value_is_needed() =>
        Assert.EndsWith(
            "shl.b32 %r9, %r1, 2; L_1: add.s32 %r10, %r2, %r9; add.s32 %r3, %r3, %r2; mov.b32 %r2, %r10; bra.uni L_1;",
            Simplified(
                "L_1:; shl.b32 %r4, %r1, 2; add.s32 %r5, %r2, %r4; add.s32 %r6, %r3, %r2; mov.b32 %r2, %r5; mov.b32 %r3, %r6; bra.uni L_1;"
            )
        );

    private static string Simplified(params string[] code)
    {
        var lines = string.Concat(code)
            .Split(';', StringSplitOptions.RemoveEmptyEntries)
            .Select(line => line.EndsWith(':') ? line : line + ";");
        string ptx = PtxSimplifier.Run(string.Join('\n', ["\t.reg .b32 %r<9>;", "\t.reg .b64 %rd<9>;", .. lines]));
        return string.Join(' ', ptx.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
    }
}
