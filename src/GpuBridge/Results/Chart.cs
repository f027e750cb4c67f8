using System.Globalization;
using System.Text.RegularExpressions;
using GpuBridge.Tables;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace GpuBridge.Results;

/// <summary>A small plot in the reports' style, drawn by OxyPlot as inline SVG.</summary>
internal sealed partial class Chart
{
    /// <summary>Okabe and Ito's colours, which readers with any kind of colour vision can tell apart, and three more.</summary>
    private static readonly string[] Palette =
    [
        "#0072B2",
        "#D55E00",
        "#009E73",
        "#CC79A7",
        "#E69F00",
        "#56B4E9",
        "#000000",
        "#7A5195",
        "#8C6D31",
        "#999900",
    ];

    private readonly PlotModel model = new()
    {
        DefaultFont = "sans-serif",
        DefaultFontSize = 11,
        Culture = CultureInfo.InvariantCulture,
        PlotAreaBorderColor = OxyColors.LightGray,
    };
    private readonly int width,
        height;

    public Chart(string x, string y, int width = 500, int height = 240, bool logY = false)
    {
        (this.width, this.height) = (width, height);
        (X, Y) = (
            new LinearAxis
            {
                Position = AxisPosition.Bottom,
                Title = Safe(x),
                IntervalLength = 70,
            },
            logY ? new LogarithmicAxis() : new LinearAxis { IntervalLength = 35 }
        );
        (Y.Position, Y.Title) = (AxisPosition.Left, Safe(y));
        foreach (var axis in (Axis[])[X, Y])
        {
            (axis.MinorTickSize, axis.MinimumPadding, axis.MaximumPadding, axis.TicklineColor) = (0, 0.03, 0.03, OxyColors.Gray);
            axis.LabelFormatter = value => Wording.Number(value, "G7");
            model.Axes.Add(axis);
        }

        model.Padding = new(4, 6, 16, 4);
    }

    /// <summary>Whether its text would be too small if it were shrunk to a phone's width.</summary>
    public bool IsWide => width > 600;

    public Axis X { get; }

    public Axis Y { get; }

    public static OxyColor Colour(int index, byte alpha = 255) =>
        OxyColor.FromAColor(alpha, OxyColor.Parse(Palette[index % Palette.Length]));

    /// <summary>A density has no scale worth reading.</summary>
    public Chart WithoutYLabels()
    {
        (Y.LabelFormatter, Y.MajorTickSize, Y.Minimum) = (_ => "", 0, 0);
        return this;
    }

    /// <summary>Names the rows 0, 1, ... from the top down.</summary>
    public Chart WithRows(IReadOnlyList<string> names)
    {
        (Y.Minimum, Y.Maximum, Y.MajorStep, Y.MinorStep, Y.StartPosition, Y.EndPosition) = (-0.7, names.Count - 0.3, 1, 1, 1, 0);
        Y.LabelFormatter = row => Safe(names.ElementAtOrDefault((int)Math.Round(row)) ?? "");
        return this;
    }

    /// <summary>A line through the points; one that is not finite breaks it.</summary>
    public Chart Line(IEnumerable<(double X, double Y)> points, OxyColor colour, double thickness = 1.5, string? legend = null)
    {
        var series = new LineSeries
        {
            Color = colour,
            StrokeThickness = thickness,
            MinimumSegmentLength = 1,
        };
        series.Points.AddRange(
            points.Select(point => double.IsFinite(point.X + point.Y) ? new DataPoint(point.X, point.Y) : DataPoint.Undefined)
        );
        return Add(series, legend);
    }

    public Chart Band(IEnumerable<(double X, double Low, double High)> points, OxyColor fill)
    {
        var series = new AreaSeries
        {
            Color = OxyColors.Transparent,
            Fill = fill,
            StrokeThickness = 0,
            MinimumSegmentLength = 1,
        };
        foreach (var (x, low, high) in points.Where(point => double.IsFinite(point.X + point.Low + point.High)))
        {
            series.Points.Add(new(x, low));
            series.Points2.Add(new(x, high));
        }

        return Add(series, null);
    }

    public Chart Dots(
        IEnumerable<(double X, double Y)> points,
        OxyColor colour,
        double size = 2.5,
        string? legend = null,
        bool outlined = false
    )
    {
        var series = new ScatterSeries
        {
            MarkerType = outlined ? MarkerType.Diamond : MarkerType.Circle,
            MarkerSize = size,
            MarkerFill = colour,
        };
        (series.MarkerStroke, series.MarkerStrokeThickness) = (OxyColors.Black, outlined ? 1.2 : 0);
        series.Points.AddRange(
            points.Where(point => double.IsFinite(point.X + point.Y)).Select(point => new ScatterPoint(point.X, point.Y))
        );
        return Add(series, legend);
    }

    /// <summary>Bars of equal width from zero, the first starting at <paramref name="start"/>.</summary>
    public Chart Bars(double start, double step, IReadOnlyList<double> heights, OxyColor fill)
    {
        Y.Minimum = 0;
        return Band(
            heights.SelectMany((height, i) => new[] { (start + i * step, 0.0, height), (start + (i + 1) * step, 0.0, height) }),
            fill
        );
    }

    /// <summary>The drawing. Its ids carry a number, because all the drawings of a page share one name space.</summary>
    public string Svg(int number)
    {
        string svg = SvgExporter.ExportToString(model, width, height, isDocument: false, new RoomyText());
        svg = ClipId().Replace(svg[svg.IndexOf("<svg", StringComparison.Ordinal)..], Invariant($"${{1}}f{number}-"));
        return Invariant($"<svg role=\"img\" viewBox=\"0 0 {width} {height}\"")
            + Namespace().Replace(LongDecimal().Replace(svg[4..], "$1"), "");
    }

    /// <summary>XML has no control characters, and OxyPlot reads _{ and ^{ as markup.</summary>
    private static string Safe(string text) =>
        string.Concat(Cells.Shortened(text).Select(c => c is '\uFFFE' or '\uFFFF' || char.IsSurrogate(c) ? '?' : c))
            .Replace("{", "\u200B{");

    [GeneratedRegex("(<clipPath id=\"|<g clip-path=\"url\\(#)")]
    private static partial Regex ClipId();

    [GeneratedRegex(" xmlns(:xlink)?=\"[^\"]*\"(?=[^<>]*>)")]
    private static partial Regex Namespace();

    // Within tags only: a tenth of a pixel is enough.
    [GeneratedRegex(@"(?<=[ ,""]-?)([1-9]\d*\.\d)\d+(?=[^<>]*>)")]
    private static partial Regex LongDecimal();

    private Chart Add(Series series, string? legend)
    {
        if (legend is not null && model.Legends.Count == 0)
        {
            model.Legends.Add(
                new Legend
                {
                    LegendPlacement = LegendPlacement.Outside,
                    LegendPosition = LegendPosition.TopLeft,
                    LegendOrientation = LegendOrientation.Horizontal,
                    LegendPadding = 2,
                }
            );
        }

        series.Title = legend is null ? null : Safe(legend);
        model.Series.Add(series);
        return this;
    }

    /// <summary>
    /// OxyPlot measures text in Helvetica, but the reader's sans-serif may be as wide as Verdana, and would then be cut off.
    /// </summary>
    private sealed class RoomyText() : PdfRenderContext(1, 1, OxyColors.White), IRenderContext
    {
        OxySize IRenderContext.MeasureText(string text, string? fontFamily, double fontSize, double fontWeight) =>
            new(0.66 * fontSize * text.Length, 1.3 * fontSize);
    }
}
