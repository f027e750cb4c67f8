using System.Net;
using System.Text;
using GpuBridge.Diagnostics;

namespace GpuBridge.Results;

/// <summary>An HTML page with no scripts and no outside resources. Every method takes plain text and escapes it.</summary>
internal sealed class Page(string title)
{
    private const string Style = """
        body { font: 15px/1.5 system-ui, sans-serif; color: #1d2430; background: #fff; max-width: 1040px; margin: 24px auto; padding: 0 16px; }
        h1 { font-size: 24px; margin: 0 0 12px; overflow-wrap: anywhere; } h2 { font-size: 19px; margin: 28px 0 4px; } p { margin: 6px 0; }
        .verdict { border-left: 6px solid; padding: 8px 16px; margin-bottom: 12px; } .verdict h2 { margin: 4px 0; }
        .good { border-color: #1b7f4b; background: #edf8f1; } .bad { border-color: #b42318; background: #fdf0ee; }
        .figures { display: flex; flex-wrap: wrap; gap: 0 16px; } figure { margin: 8px 0; max-width: 100%; }
        figcaption { font-weight: 600; font-size: 13px; contain: inline-size; overflow-wrap: anywhere; } svg { max-width: 100%; height: auto; }
        .scroll { overflow: auto; max-height: 640px; } table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
        th, td { padding: 2px 10px; text-align: right; border-bottom: 1px solid #e3e6ea; } th:first-child, td:first-child { text-align: left; }
        th { position: sticky; top: 0; background: #fff; } td { white-space: nowrap; } p, li { overflow-wrap: anywhere; }
        figure > div { overflow-x: auto; }
        @media (max-width: 700px) { .wide svg { min-width: 720px; } th, td { padding: 2px 5px; } } @media print { .scroll { max-height: none; } }
        """;

    private readonly StringBuilder body = new();

    /// <summary>Each figure so far as a file of its own.</summary>
    public List<(string File, string Svg)> Drawings { get; } = [];

    public static bool IsDrawing(string file) =>
        file.StartsWith("figure-", StringComparison.Ordinal) && file.EndsWith(".svg", StringComparison.Ordinal);

    public void Heading(string text) => body.Append("<h2>").Append(Escape(text)).Append("</h2>\n");

    public void Text(string text) => body.Append("<p>").Append(Escape(text)).Append("</p>\n");

    public void Verdict(bool good, string heading, string advice, IEnumerable<string> points)
    {
        body.Append(good ? "<section id=\"verdict\" class=\"verdict good\">\n" : "<section id=\"verdict\" class=\"verdict bad\">\n");
        Heading(heading);
        Text(advice);
        string items = string.Concat(points.Select(point => $"<li>{Escape(point)}</li>"));
        body.Append(items.Length > 0 ? $"<ul>{items}</ul>" : "").Append("</section>\n");
    }

    public void Table(IEnumerable<string> header, IEnumerable<IEnumerable<string>> rows)
    {
        string Row(IEnumerable<string> cells, string tag) =>
            $"<tr>{string.Concat(cells.Select(cell => $"<{tag}>{Escape(cell)}</{tag}>"))}</tr>\n";
        body.Append("<div class=\"scroll\"><table>\n")
            .Append(Row(header, "th"))
            .AppendJoin("", rows.Select(row => Row(row, "td")))
            .Append("</table></div>\n");
    }

    /// <summary>Charts side by side, as many as fit in a line.</summary>
    public void Figures(params IEnumerable<(string Caption, Chart Chart)> charts)
    {
        body.Append("<div class=\"figures\">\n");
        foreach (var (caption, chart) in charts)
        {
            int number = Drawings.Count + 1;
            string svg = chart.Svg(number),
                words = string.Concat(caption.Take(40).Select(c => char.IsAsciiLetterOrDigit(c) ? char.ToLowerInvariant(c) : ' '));
            Drawings.Add(
                (
                    $"{string.Join('-', [Invariant($"figure-{number:00}"), .. words.Split(' ', StringSplitOptions.RemoveEmptyEntries)])}.svg",
                    "<svg xmlns=\"http://www.w3.org/2000/svg\"" + svg["<svg".Length..]
                )
            );
            body.Append(chart.IsWide ? "<figure class=\"wide\"><figcaption>" : "<figure><figcaption>")
                .Append(Escape(caption))
                .Append("</figcaption><div>")
                .Append(svg)
                .Append("</div></figure>\n");
        }

        body.Append("</div>\n");
    }

    public override string ToString() =>
        $"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <title>{Escape(title)}</title><style>
            {Style}
            </style></head><body>
            <h1>{Escape(title)}</h1>
            {body}</body></html>
            
            """;

    private static string Escape(string text) => WebUtility.HtmlEncode(text);
}
