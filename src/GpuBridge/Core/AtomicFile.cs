using System.Text;

namespace GpuBridge.Core;

/// <summary>Writes a file so that a crash or a full disk leaves either the old one or the whole new one.</summary>
internal static class AtomicFile
{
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

            Insist(() => File.Move(partial, path, overwrite: true));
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

        // Access denied, a sharing violation, a lock violation, or a mapped section.
        static bool IsHeld(Exception error) => (uint)error.HResult is 0x80070005 or 0x80070020 or 0x80070021 or 0x800704C8;
    }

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
    public static FileStream Lock(string path, string what)
    {
        try
        {
            return new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error) when (File.Exists(path))
        {
            throw new InputException($"{what} is in use by another process.", error);
        }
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
