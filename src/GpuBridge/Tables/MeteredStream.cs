namespace GpuBridge.Tables;

/// <summary>A view of a file that fails at its end, and after more reads than any sound file needs. Damage can send Parquet.Net round in circles.</summary>
internal sealed class MeteredStream(Stream file) : Stream
{
    private long allowed = 4 * file.Length + 100_000;

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => file.Length;

    public override long Position
    {
        get => file.Position;
        set => Charged().Position = value;
    }

    public override int Read(byte[] buffer, int offset, int count) => Charged().Read(buffer, offset, count);

    public override int Read(Span<byte> buffer) => Charged().Read(buffer);

    public override int ReadByte() => Charged().ReadByte() is >= 0 and var next ? next : throw new EndOfStreamException();

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) => new(Read(buffer.Span));

    public override long Seek(long offset, SeekOrigin origin) => Charged().Seek(offset, origin);

    public override void Flush() { }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    private Stream Charged() => --allowed >= 0 ? file : throw new InvalidDataException("Its parts point at each other.");
}
