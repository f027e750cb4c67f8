using GpuBridge.Tables;

namespace GpuBridge.Families;

/// <summary>Reads the column that tells events from censored times.</summary>
internal static class Events
{
    private static readonly string[] CensoredWords = "alive living live survived survivor censor censored censoring false no not non none free diseasefree without".Split(
            ' '
        ),
        EventWords = "dead death deceased died expired event true yes relapse relapsed recurred recurrence progressed progression failed failure".Split(
            ' '
        );

    /// <summary>Without any censored time there is one label, which must then be 1, TRUE or the one that the user names.</summary>
    public static string[] Labels(FamilyModel family, Table table, Column column, int[] rows)
    {
        if (column.Labels(rows) is not [var only])
        {
            string[] labels = family.TwoLabels(table, column, rows, "an event");
            return family.Options.Positive is null && Meaning(labels[0]) > Meaning(labels[1]) ? [labels[1], labels[0]] : labels;
        }

        InputException.Require(
            family.Options.Positive is null ? only is "1" or "TRUE" : LevelMatcher.Named([only], family.Options.Positive) == 0,
            $"{table.Source}: column '{column.Name}' (--event) is '{only}' in every row, so there is no event. If that is one, name it with --positive."
        );
        return ["", only];
    }

    /// <summary>1 for each event, and else 0.</summary>
    public static double[] Read(FamilyModel family, Roles roles, RowReader reader)
    {
        if (
            family.Options.Positive is null
            && roles.Labels is [[_, ..] censored, var happened]
            && reader.Find(roles.Event!).TextCount > 0
            && Meaning(censored) == Meaning(happened)
        )
        {
            reader.Warnings.Add(
                $"In column '{roles.Event}', '{happened}' was taken for the event and '{censored}' for a censored time. Confirm or change that with --positive."
            );
        }

        return reader.Levels(roles.Event!, roles.Labels!);
    }

    /// <summary>−1 for a label whose words speak of no event, 1 for one whose words speak of one, and else 0.</summary>
    private static int Meaning(string label)
    {
        string[] words = string.Concat(label.Select(c => char.IsLetter(c) ? char.ToLowerInvariant(c) : ' ')).Split(' ');
        return words.Any(CensoredWords.Contains) ? -1
            : words.Any(EventWords.Contains) ? 1
            : 0;
    }
}
