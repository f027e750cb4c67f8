using Microsoft.Win32.SafeHandles;

namespace GpuBridge.Core;

internal static class TemporaryFile
{
    /// <summary>A file that is deleted at once. The open handle keeps it, and no crash can leave it behind.</summary>
    public static SafeFileHandle Open()
    {
        string path = Path.GetTempFileName();
        var handle = File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete);
        File.Delete(path);
        return handle;
    }
}
