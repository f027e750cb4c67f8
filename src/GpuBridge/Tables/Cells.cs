using System.Text;

namespace GpuBridge.Tables;

/// <summary>What the text of a cell means.</summary>
internal static class Cells
{
    /// <summary>Stands for a formula whose workbook was written by a program, and holds no result.</summary>
    public const string Uncalculated = "#NOT-CALCULATED";

    /// <summary>Without surrounding space or invisible marks, and with accents composed.</summary>
    public static string Clean(string cell)
    {
        if (Ascii.IsValid(cell))
        {
            return cell.Trim();
        }

        // Going through UTF-8 replaces lone surrogates, which Normalize refuses.
        string valid = Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(cell));
        string visible = valid.Replace("\uFEFF", "").Replace("\u200B", "").Replace('\u00A0', ' ').Replace('\uFFFE', '\uFFFD');

        // .NET joins letters and their accents only with ICU, which the command line does not load. Stored levels have every other character as
        // it was written, but that the signs for ohm, kelvin and angstrom are letters.
        string text = visible.Trim().Normalize().Replace('\u2126', '\u03A9').Replace('\u212A', 'K').Replace('\u212B', '\u00C5'),
            joined = ADRaffy.ENSNormalize.ENSNormalize.NF.NFC(text);
        return joined.Length < text.Length ? joined : text;
    }

    public static bool IsMissing(string clean) =>
        clean.Length <= 4 && clean.ToUpperInvariant() is "" or "NA" or "N/A" or "#N/A" or "<NA>" or "NAN" or "NULL" or "." or "?" or "\\N";

    public static bool IsMissingAmongNumbers(string clean) =>
        clean.Length <= 7 && clean.ToUpperInvariant() is "NONE" or "MISSING" or "N.A." or "-" or "--" or "\u2013" or "\u2014";

    /// <summary>Whether it is what a spreadsheet shows for a formula that failed.</summary>
    public static bool IsError(string clean) =>
        clean is "#DIV/0!" or "#REF!" or "#VALUE!" or "#NAME?" or "#NUM!" or "#NULL!" or "#SPILL!" or "#CALC!" or Uncalculated;

    public static bool IsLogical(string clean) =>
        clean.Equals("TRUE", StringComparison.OrdinalIgnoreCase) || clean.Equals("FALSE", StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether the text is a number with a currency sign, a percent sign or the wrong decimal mark: no category, surely.</summary>
    public static bool IsDressedNumber(string clean) =>
        clean.Any(char.IsAsciiDigit)
        && clean.All(c => char.IsAsciiDigit(c) || "+-.,%$€£¥ ()".Contains(c))
        && clean.Any("%$€£¥,".Contains)
        && !clean.AsSpan(1).ContainsAny('-', '(');

    public static string Shortened(string text) =>
        string.Concat(text.Take(60).Select(c => char.IsControl(c) ? ' ' : c)) + (text.Length > 60 ? "..." : "");
}
