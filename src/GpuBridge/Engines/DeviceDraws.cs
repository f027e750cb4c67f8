using ILGPU;
using ILGPU.Runtime;

namespace GpuBridge.Engines;

/// <summary>Draws that stay on a device, as [problem][quantity] and then as <see cref="DrawLayout"/> says. They outlast their engine.</summary>
internal sealed class DeviceDraws(DeviceQueue queue, MemoryBuffer1D<float, Stride1D.Dense> buffer, int tiles, int draws) : IDisposable
{
    private readonly Lock gate = new();

    public DeviceQueue Queue => queue;

    public ArrayView<float> View => buffer.View;

    public int Draws => draws;

    /// <summary>The numbers from one quantity to the next.</summary>
    public int Stride => tiles * DrawLayout.Tile * draws;

    /// <summary>Downloads some whole tiles of one quantity.</summary>
    public void Read(int quantity, int firstTile, Span<float> target)
    {
        lock (gate)
        {
            queue.Download(View.SubView((long)quantity * Stride + (long)firstTile * DrawLayout.Tile * draws, target.Length), target);
        }
    }

    public void Dispose()
    {
        buffer.Dispose();
        queue.Dispose();
    }
}
