using System.Security.Cryptography;
using CsCheck;
using GpuBridge.Core;

namespace GpuBridge.Tests;

/// <summary>Stored data that have changed on the disk are named, and made again where they can be.</summary>
public class DamageTests : WithCases
{
    private const string Command = "base.csv --draws 50";

    [Fact]
    public void The_hash_is_SHA_256_however_its_input_is_cut() =>
        Property.Holds(
            Gen.Byte.Array[0, 150].Array[0, 4],
            parts =>
            {
                var hash = new Sha256();
                Array.ForEach(parts, part => hash.Append(part));
                Assert.Equal(SHA256.HashData([.. parts.SelectMany(part => part)]), hash.Finish());
            },
            500
        );

    [Fact]
    public void The_checksum_is_CRC_32C() => Assert.Equal(0xE3069283, Checksum.Of("456789"u8, Checksum.Of("123"u8)));

    [Theory]
    [InlineData("draws.bin")]
    [InlineData("data.bin")]
    [InlineData("summary.json")]
    public void Damage_is_named_and_resuming_makes_the_file_again(string name)
    {
        string file = In("run/" + name);
        string Selected() => Shell.Cli("select", In("run"), "--folds", 2, "--max-size", 1, "--json").Succeeded().Output;
        var first = Fit(Command, "--out", In("run")).Json.GetProperty("parameters").ToString();
        string before = Selected();
        Action<byte[]>[] harms = [bytes => bytes[bytes.Length / 2] ^= 64, bytes => bytes.AsSpan(bytes.Length / 3, 64).Clear()];
        foreach (var harm in harms)
        {
            byte[] bytes = File.ReadAllBytes(file);
            harm(bytes);
            File.WriteAllBytes(file, bytes);
            Shell.Cli("select", In("run")).Refused(name, "damaged", "--resume");
            var resumed = Fit(Command, "--out", In("run"), "--resume");
            Assert.Equal(first, resumed.Json.GetProperty("parameters").ToString());
            Assert.Equal(name == "draws.bin", resumed.Errors.Contains("draws.bin is damaged"));
            Assert.Equal(before, Selected());
        }
    }

    [Fact]
    public void No_flipped_bit_of_the_manifest_changes_a_prediction()
    {
        Fit(Command, "--out", In("run")).Succeeded();
        Outcome Predicted() => Shell.Cli("predict", In("run"), Case("base.csv"), "--no-intervals");
        var (sound, right) = (File.ReadAllBytes(In("run/run.json")), Predicted().Succeeded().Output);
        for (int at = 0; at < sound.Length; at += at < sound.Length - 40 ? 17 : 1)
        {
            byte[] bytes = [.. sound];
            bytes[at] ^= (byte)(1 << (at % 8));
            File.WriteAllBytes(In("run/run.json"), bytes);
            var outcome = Predicted();
            Assert.True(
                outcome.Status == 0 ? outcome.Output == right : outcome.Errors.Contains("run.json is missing or damaged"),
                outcome.Errors
            );
        }
    }

    [Fact]
    public void Line_ends_that_a_copy_changed_are_no_damage()
    {
        Fit(Command, "--out", In("run")).Succeeded();
        Array.ForEach(
            Directory.GetFiles(In("run"), "*.json"),
            file => File.WriteAllText(file, File.ReadAllText(file).Replace("\n", "\r\n"))
        );
        using var fit = FitResult.Open(In("run"));
        Assert.Equal(50, fit.Draws);
    }

    [Fact]
    public void A_study_runs_the_fit_of_a_changed_line_again_and_refuses_a_changed_manifest()
    {
        string spec = Write(
            "s.toml",
            $"replicates = 3\n[data]\nfile = '{Case("base.csv")}'\nresponse = 'y'\n[model]\nchains = 16\ndraws = 50\n"
        );
        Outcome Run() => Shell.Cli("study", spec, "--out", In("out"), "--device", "cpu");
        static string Changed(string text, int from) =>
            text.IndexOfAny([.. "12345678"], from) is var at ? text[..at] + (char)(text[at] + 1) + text[(at + 1)..] : "";

        Run().Succeeded();
        string journal = Assert.Single(Directory.GetFiles(In("out/fits"), "*.jsonl"));
        string[] lines = File.ReadAllLines(journal);
        File.WriteAllLines(journal, [lines[0], Changed(lines[1], lines[1].Length / 2), lines[2]]);
        Assert.Contains($"line 2 of {journal}", Run().Succeeded().Errors);
        string again = Assert.Single(File.ReadAllLines(Directory.GetFiles(In("out/fits"), "*.jsonl").Single(file => file != journal)));
        Assert.Equal(lines[1][..30], again[..30]);
        Assert.DoesNotContain("damaged", Run().Succeeded().Errors);

        string manifest = File.ReadAllText(In("out/study.json"));
        Write("out/study.json", Changed(manifest, manifest.IndexOf("seed_cell", StringComparison.Ordinal)));
        Run().Refused("study.json", "damaged");
    }
}
