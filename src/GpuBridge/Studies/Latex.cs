namespace GpuBridge.Studies;

/// <summary>A study's tables for a paper. They need no package, and users' text stays text.</summary>
internal static class Latex
{
    /// <summary>More figures than this side by side would pass the page's margin.</summary>
    private const int Across = 4;

    public static string Of(IEnumerable<StudyTable> tables) => string.Join('\n', tables.SelectMany(Parts));

    private static IEnumerable<string> Parts(StudyTable table) =>
        Enumerable
            .Range(table.Labels, table.Header.Length - table.Labels)
            .Chunk(Across)
            .Select(figures =>
            {
                string Row(string[] cells) =>
                    string.Join(" & ", [.. cells[..table.Labels].Select(Text), .. figures.Select(j => Text(cells[j]).Replace("-", "$-$"))])
                    + @" \\";
                return string.Join(
                    '\n',
                    [
                        @"\begin{table}[p]\centering\footnotesize",
                        $@"\caption{{{table.Title}. {table.Caption}}}",
                        $@"\begin{{tabular}}{{{new string('l', table.Labels)}{new string('r', figures.Length)}}}",
                        @"\hline",
                        Row(table.Header),
                        @"\hline",
                        .. table.Rows.Select(Row),
                        @"\hline",
                        @"\end{tabular}",
                        "\\end{table}\n",
                    ]
                );
            });

    private static string Text(string text) =>
        string.Concat(
            text.Select(c =>
                c switch
                {
                    '\\' => @"\textbackslash{}",
                    '~' => @"\textasciitilde{}",
                    '^' => @"\textasciicircum{}",
                    '<' or '>' or '|' => $"${c}$",
                    '#' or '$' or '%' or '&' or '_' or '{' or '}' => $@"\{c}",
                    _ => char.IsControl(c) ? " " : c.ToString(),
                }
            )
        );
}
