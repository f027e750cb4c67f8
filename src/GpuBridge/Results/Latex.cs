namespace GpuBridge.Results;

/// <summary>Tables for a paper. They need no package, and users' text stays text.</summary>
internal static class Latex
{
    /// <summary>The caption is LaTeX already. The first columns hold labels, and the others numbers.</summary>
    public static string Table(string caption, string[] header, IEnumerable<string[]> rows, int labels)
    {
        string Row(string[] cells, int texts) =>
            string.Join(" & ", cells.Select((cell, j) => j < texts ? Text(cell) : Text(cell).Replace("-", "$-$"))) + @" \\";
        return string.Join(
            '\n',
            [
                @"\begin{table}[p]\centering\footnotesize",
                $@"\caption{{{caption}}}",
                $@"\begin{{tabular}}{{{new string('l', labels)}{new string('r', header.Length - labels)}}}",
                @"\hline",
                Row(header, header.Length),
                @"\hline",
                .. rows.Select(cells => Row(cells, labels)),
                @"\hline",
                @"\end{tabular}",
                "\\end{table}\n",
            ]
        );
    }

    public static string Text(string text) =>
        string.Concat(
            text.Select(c =>
                c switch
                {
                    '\\' => @"\textbackslash{}",
                    '~' => @"\textasciitilde{}",
                    '^' => @"\textasciicircum{}",
                    '<' or '>' or '|' => $"${c}$",

                    // After the end of a row these two would be read as its options.
                    '[' or '*' => $"{{{c}}}",
                    '#' or '$' or '%' or '&' or '_' or '{' or '}' => $@"\{c}",
                    _ => char.IsControl(c) ? " " : c.ToString(),
                }
            )
        );
}
