using System.Text.Json;

namespace Longview.Server.Messaging;

/// <summary>Keeps messages under RabbitMQ 4's limit of 16 MiB, with room for an envelope.</summary>
internal static class MessageSize
{
    public const int Most = 15 * 1024 * 1024;

    /// <summary>Null if the JSON would be too large, which is found without writing much more than the limit.</summary>
    public static byte[]? TrySerialize(object value, JsonSerializerOptions options)
    {
        using var bytes = new Bounded();
        try
        {
            JsonSerializer.Serialize(bytes, value, options);
            return bytes.ToArray();
        }
        catch (InternalBufferOverflowException)
        {
            return null;
        }
    }

    private sealed class Bounded : MemoryStream
    {
        // A derived stream's other ways to write all come here.
        public override void Write(byte[] buffer, int offset, int count)
        {
            if (Length + count > Most)
            {
                throw new InternalBufferOverflowException();
            }

            base.Write(buffer, offset, count);
        }
    }
}
