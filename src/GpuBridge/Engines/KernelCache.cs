using System.Reflection;
using System.Text;
using GpuBridge.Core;

namespace GpuBridge.Engines;

/// <summary>
/// One kernel's text in the user's cache folder. A file is replaced whole, so many processes may share the folder. It starts with its
/// checksum, and its name is a hash of all that went into it. No failure of the cache is an error.
/// </summary>
internal sealed class KernelCache(string folder, string key)
{
    private const string Extension = ".kernel";

    /// <summary>By then a file is likely another release's, and else costs only one compilation.</summary>
    private static readonly TimeSpan Lifetime = TimeSpan.FromDays(180);

    private static readonly Assembly[] Own = [typeof(KernelCache).Assembly, typeof(EntryPoints).Assembly, typeof(ILGPU.Context).Assembly];

    private string Place => Path.Combine(folder, key + Extension);

    /// <summary>Null without a folder, and for a kernel with code of the user's own, which may read any static field when it is compiled.</summary>
    public static KernelCache? For(MethodInfo method, string target)
    {
        static bool IsOwn(Type type) => (type.IsPrimitive || Own.Contains(type.Assembly)) && type.GenericTypeArguments.All(IsOwn);
        var builds = Own.Select(assembly => assembly.ManifestModule.ModuleVersionId.ToString());
        return Folder() is { } place && method.GetGenericArguments().Append(method.DeclaringType!).All(IsOwn)
            ? new(
                place,
                Fingerprint.Of(
                    [
                        .. builds,
                        target,
                        $"{method.DeclaringType} {method}",
                        .. method.GetGenericArguments().Select(type => type.ToString()),
                    ],
                    []
                )
            )
            : null;
    }

    public string? Read()
    {
        try
        {
            byte[] bytes = File.ReadAllBytes(Place);
            var text = bytes.AsSpan(Math.Min(sizeof(uint), bytes.Length));
            return !text.IsEmpty && BitConverter.ToUInt32(bytes) == Sum(text) ? Encoding.UTF8.GetString(text) : null;
        }
        catch (Exception error) when (IsOfDisk(error))
        {
            return null;
        }
    }

    public void Write(string text)
    {
        try
        {
            foreach (var old in Directory.CreateDirectory(folder).GetFiles($"*{Extension}*"))
            {
                if (old.Name.TakeWhile(char.IsAsciiHexDigit).Count() == key.Length && DateTime.UtcNow - old.LastWriteTimeUtc > Lifetime)
                {
                    old.Delete();
                }
            }

            byte[] bytes = Encoding.UTF8.GetBytes(text);
            AtomicFile.Write(Place, stream => stream.Write([.. BitConverter.GetBytes(Sum(bytes)), .. bytes]));
        }
        catch (Exception error) when (IsOfDisk(error))
        {
            // The next process compiles it again.
        }
    }

    private static bool IsOfDisk(Exception error) => error is IOException or UnauthorizedAccessException or ArgumentException;

    private static string? Folder()
    {
        static string? Given(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;
        string? home = Given("HOME"),
            usual = OperatingSystem.IsWindows() ? Given("LOCALAPPDATA")
            : home is not null && OperatingSystem.IsMacOS() ? Path.Combine(home, "Library", "Caches")
            : Given("XDG_CACHE_HOME") ?? (home is null ? null : Path.Combine(home, ".cache"));
        return Given("GPUBRIDGE_CACHE") ?? (usual is null ? null : Path.Combine(usual, "gpubridge"));
    }

    /// <summary>It covers the name too, so that one kernel's file cannot pass for another's.</summary>
    private uint Sum(ReadOnlySpan<byte> text) => Checksum.Of(text, Checksum.Of(Encoding.ASCII.GetBytes(key)));
}
