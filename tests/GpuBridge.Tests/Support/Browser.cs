namespace GpuBridge.Tests;

internal static class Browser
{
    /// <summary>A local page as headless Chromium has it once it is loaded.</summary>
    public static string Dom(string path, string scratch)
    {
        Repository.NeedsProgram("chromium");
        string[] flags =
        [
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            $"--user-data-dir={Path.Combine(scratch, "browser")}",
            .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
        ];
        return Shell.Run("chromium", [.. flags, "--dump-dom", new Uri(path).AbsoluteUri]).Succeeded().Output;
    }
}
