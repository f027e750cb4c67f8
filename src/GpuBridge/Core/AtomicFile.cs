using System.Text;

namespace GpuBridge.Core;

/// <summary>Writes a file so that a crash or a full disk leaves either the old one or the whole new one.</summary>
internal static class AtomicFile
{
    /// <summary>What a test puts in place of the system's move, to fail as another system does.</summary>
    public static AsyncLocal<Action<string, string>?> Move { get; } = new();

    public static void Write(string path, Action<Stream> write)
    {
        string partial = Invariant($"{path}.{Guid.NewGuid().ToString("N")[..8]}.partial");
        try
        {
            using (var stream = new FileStream(partial, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None, 1 << 16))
            {
                write(stream);
                stream.Flush(flushToDisk: true);
            }

            var move = Move.Value ?? ((from, to) => File.Move(from, to, overwrite: true));
            Insist(() => move(partial, path));
        }
        catch when (File.Exists(partial))
        {
            File.Delete(partial);
            throw;
        }
    }

    /// <summary>On Windows a file cannot be moved or replaced while a scanner or an indexer has it open, so this tries for five seconds.</summary>
    public static void Insist(Action move)
    {
        for (int pause = 10; ; pause *= 2)
        {
            try
            {
                move();
                return;
            }
            catch (Exception error) when (pause < 5000 && error is UnauthorizedAccessException or IOException && IsHeld(error))
            {
                Thread.Sleep(pause);
            }
        }
    }

    /// <summary>Access denied, a sharing violation, a lock violation, or a mapped section.</summary>
    public static bool IsHeld(Exception error) => (uint)error.HResult is 0x80070005 or 0x80070020 or 0x80070021 or 0x800704C8;

    public static void WriteText(string path, Action<TextWriter> write) =>
        Write(
            path,
            stream =>
            {
                using var writer = new StreamWriter(stream, new UTF8Encoding(false), 1 << 16, leaveOpen: true) { NewLine = "\n" };
                write(writer);
            }
        );

    public static void WriteText(string path, string text) => WriteText(path, writer => writer.Write(text));

    /// <summary>Holds a lock file until the result is disposed. The system lets go of it when the process dies.</summary>
    public static FileStream Lock(string path, string what, Action<string> warn)
    {
        FileStream? Take()
        {
            try
            {
                return new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
            }
            catch (IOException) when (File.Exists(path))
            {
                return null;
            }
        }

        var held = Take() ?? throw new InputException($"{what} is in use by another process.");

        // Where a file system has no locks the runtime says nothing, and a second try succeeds too.
        using var again = Take();
        if (again is not null)
        {
            warn(
                $"{what} cannot be locked, because its file system has no locks. See that no other process writes there at the same time."
            );
        }

        return held;
    }

    /// <summary>Creates a folder that the user named.</summary>
    public static void CreateFolder(string path, string flag)
    {
        try
        {
            Directory.CreateDirectory(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"{flag} {path}: the folder cannot be made: {error.Message}", error);
        }
    }
}
