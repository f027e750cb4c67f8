using System.Globalization;
using System.Text.RegularExpressions;

namespace GpuBridge.Tables;

/// <summary>Dates and times as people and programs write them.</summary>
internal static partial class DateText
{
    private static readonly string[] MonthNames = CultureInfo.InvariantCulture.DateTimeFormat.MonthNames;

    /// <summary>The one spelling that dates get where a format stores them as dates.</summary>
    public static string Of(DateTime date) =>
        date.ToString(date.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "s", CultureInfo.InvariantCulture);

    public static bool IsDate(string text) => (Days(text, DateOrder.Dmy) ?? Days(text, DateOrder.Mdy)) is not null;

    /// <summary>The order without which some of these would be no dates.</summary>
    public static DateOrder? OrderOf(IEnumerable<string> texts) =>
        texts
            .Select(text =>
                (Days(text, DateOrder.Dmy), Days(text, DateOrder.Mdy)) switch
                {
                    (not null, null) => DateOrder.Dmy,
                    (null, not null) => DateOrder.Mdy,
                    _ => (DateOrder?)null,
                }
            )
            .FirstOrDefault(order => order is not null);

    /// <summary>Days since 1970-01-01, in UTC where a zone is given. Null if it is no date, or one that needs an order and has none.</summary>
    public static double? Days(string text, DateOrder? order)
    {
        if (order is null)
        {
            return Days(text, DateOrder.Dmy) is { } days && days == Days(text, DateOrder.Mdy) ? days : null;
        }

        var match = Pattern().Match(text);
        int Part(string name) => match.Groups[name].Success ? int.Parse(match.Groups[name].ValueSpan, CultureInfo.InvariantCulture) : 0;
        var (year, month, day) = (Part("year"), Part("month"), match.Groups["day"].Success ? Part("day") : 1);
        if (match.Groups["name"].Success)
        {
            month =
                1 + Array.FindIndex(MonthNames, name => name.StartsWith(match.Groups["name"].Value, StringComparison.OrdinalIgnoreCase));
        }
        else if (match.Groups["first"].Success)
        {
            (day, month) = order == DateOrder.Dmy ? (Part("first"), Part("second")) : (Part("second"), Part("first"));
        }

        year += match.Groups["year"].Length == 2 ? (year < 69 ? 2000 : 1900) : 0;
        if (year < 1 || month is < 1 or > 12 || day < 1 || day > DateTime.DaysInMonth(year, month))
        {
            return null;
        }

        int hour = match.Groups["half"].Success ? Part("hour") % 12 + (match.Groups["half"].Value is "p" or "P" ? 12 : 0) : Part("hour"),
            zone = (match.Groups["sign"].Value == "-" ? -1 : 1) * (60 * Part("zonehour") + Part("zoneminute"));
        double seconds = double.Parse("0" + match.Groups["seconds"].Value, CultureInfo.InvariantCulture);
        return (new DateTime(year, month, day) - DateTime.UnixEpoch).Days + (3600 * hour + 60 * (Part("minute") - zone) + seconds) / 86_400;
    }

    [GeneratedRegex(
        """
            ^( (?<year>[0-9]{4}) [-/.] (?<month>[0-9]{1,2}) [-/.] (?<day>[0-9]{1,2})
             | (?<year>(19|20)[0-9]{2}) - (?<month>[0-9]{2})
             | (?<day>[0-9]{1,2}) \. (?<month>[0-9]{1,2}) \. (?<year>[0-9]{4})
             | (?<first>[0-9]{1,2}) [-/] (?<second>[0-9]{1,2}) [-/] (?<year>[0-9]{4}|[0-9]{2})
             | (?<day>[0-9]{1,2}) [-\ ]? (?<name>[a-zA-Z]{3,9}) \.? [-\ ]? (?<year>[0-9]{4}|[0-9]{2})
             | (?<name>[a-zA-Z]{3,9}) \.? \ (?<day>[0-9]{1,2}) ,? \ (?<year>[0-9]{4}) )
            ( [T\ ] (?<hour>[012]?[0-9]) : (?<minute>[0-5][0-9]) (: (?<seconds>[0-6][0-9](\.[0-9]+)?))? (\ ? (?<half>[apAP]) [mM])?
              (\ ? (Z | UTC | (?<sign>[-+]) (?<zonehour>[0-9]{2}) (:? (?<zoneminute>[0-9]{2}))?))? )? $
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Pattern();
}
