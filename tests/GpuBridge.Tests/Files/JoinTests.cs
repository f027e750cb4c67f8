namespace GpuBridge.Tests;

/// <summary>Two files are joined by the names of their rows wherever they have any.</summary>
public class JoinTests : WithCases
{
    [Fact]
    public void Genotypes_meet_their_own_traits() =>
        Assert.Equal(2.11, Parameter(Fit("r2-order-genotypes.csv", "--with", Case("r2-order-traits.csv")), "rs1").Mean, 0.02);

    [Theory]
    [InlineData(",x|a,1|b,2|c,3", ",y|c,30|a,10|b,20")]
    [InlineData(",x|a,1|b,2|c,3", ";y|c;30,0|a;10,0|b;20,0")]
    [InlineData("id,x|7,1|3,2|5,3", "y,id|30,5|10,7|20,3")]
    [InlineData("sample,x|a,1|b,2|c,3", "y,IID|30,c|10,a|20,b")]
    [InlineData(",x|a,1|b,2|c,3", "id,y|c,30|a,10|b,20")]
    [InlineData(",x|0,1|1,2|2,3", ",y|2,30|0,10|1,20")]
    [InlineData(",x|0,1|1,2|2,3", ",y|1,10|2,20|3,30")]
    [InlineData(",x|a,1|b,2|c,3", "y|10|20|30")]
    public void Rows_are_matched_and_their_key_is_no_predictor(string first, string second)
    {
        var table = Joined(first, second);
        Assert.Equal([1, 2, 3], table.Numbers("x"));
        Assert.Equal([10, 20, 30], table.Numbers("y"));
        Assert.Equal(["x", "y"], table.Names.Except(table.Placement.Aside));
    }

    [Theory]
    [InlineData(",x|a,1|b,2|c,3", ",y|c,30|a,10|d,20", "has the rows 'b', which")]
    [InlineData("id,x|a,1|b,2", "id,y|c,30|a,10|b,20", "has the rows 'c', which")]
    [InlineData("id,x|a,1|b,2|c,3", "id,y|c,30|a,10|a,20", "line 4 (data row 3), column 'id'")]
    [InlineData("id,x|a,1|b,2|c,3", "id,x,y|c,3,30|a,1,10|b,2,20", "'id', 'x'")]
    public void Rows_that_do_not_match_are_named(string first, string second, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Joined(first, second)).Message);

    [Fact]
    public void A_first_row_without_a_number_is_no_header() =>
        Assert.Equal([10, 20, double.NaN], Joined(",x|a,1|b,2|c,3", ",y|c,NaN|a,10|b,20").Numbers("y"));

    [Fact]
    public void Names_that_have_nothing_in_common_get_a_warning() =>
        Assert.Contains("joined by their places", Assert.Single(Joined(",x|a,1|b,2|c,3", ",y|A1,10|B1,20|C1,30").Notes));

    [Fact]
    public void A_wrong_cell_keeps_its_line_when_its_row_moves() =>
        Assert.Contains("line 4", Assert.Throws<InputException>(() => Joined(",x|a,1|b,2|c,3", ",y|c,30|b,20|a,1o").Numbers("y")).Message);

    private Table Joined(string first, string second) =>
        Table.Read(Write("first.csv", first.Replace('|', '\n')), new() { With = Write("second.csv", second.Replace('|', '\n')) });
}
