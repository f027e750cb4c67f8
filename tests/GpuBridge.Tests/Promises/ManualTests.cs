using System.Text.RegularExpressions;

namespace GpuBridge.Tests;

/// <summary>The manual's examples work as they are written.</summary>
public class ManualTests : WithFolder
{
    [Fact]
    public void The_manual_shows_each_text_familys_own_definition()
    {
        string[] lines = File.ReadAllLines(Repository.At("docs/likelihoods.md"));
        var families = Enum.GetValues<Family>().Select(family => FamilyModel.For(family)).OfType<TextFamily>().ToList();
        Assert.NotEmpty(families);
        foreach (var family in families)
        {
            string line = Assert.Single(lines, own => own.StartsWith($"| `{family.Name}` |", StringComparison.Ordinal));
            var texts = family.Settings.Entries().SelectMany(entry => entry.Value as string[] ?? [entry.Value as string ?? "eta"]);
            Assert.All(texts, text => Assert.Contains($"`{text}`", line));
        }
    }

    /// <summary>Runs a page's <c>sh</c> blocks in order. Examples that need the reader's own files or machines are in <c>console</c> blocks.</summary>
    [SkippableTheory]
    [InlineData("models")]
    [InlineData("terms")]
    [InlineData("likelihoods")]
    [InlineData("many")]
    [InlineData("files")]
    [InlineData("runs")]
    [InlineData("sampler")]
    [InlineData("graphs")]
    public void The_commands_of_a_page_succeed_and_converge(string page)
    {
        Shell.NeedsUnix();
        Repository.NeedsTime();
        var blocks = Regex.Matches(File.ReadAllText(Repository.At($"docs/{page}.md")), "```sh\n(.*?)```", RegexOptions.Singleline);
        Assert.NotEmpty(blocks);
        string script = Write(
            "page.sh",
            """
            set -e
            cd "$1" && ln -s "$2/data" "$2/tests" .
            tool=$3
            gpubridge() {
              case $1 in fit | classify) dotnet "$tool" "$@" --strict ;; *) dotnet "$tool" "$@" ;; esac
            }
            set -x

            """ + string.Concat(blocks.Select(block => block.Groups[1].Value))
        );
        Shell.Run("sh", script, Folder, Repository.Root, Shell.Tool).Succeeded();
    }
}
