using System.Buffers;
using System.IO.Compression;
using System.Text.Json;
using Longview.Core.Input;

namespace Longview.Server.Api;

/// <summary>On a route: its body follows Segment's rules, so it may be gzipped and may hold the key.</summary>
/// <param name="MostBytes">Once it is unpacked.</param>
internal sealed record TrackingBody(int MostBytes)
{
    /// <summary>It is read once for a request, however often it is asked for. Stock clients label it wrongly, so labels are ignored.</summary>
    /// <exception cref="InvalidInputException">It is too large, or is no JSON.</exception>
    public async Task<JsonField> ReadAsync(HttpContext http)
    {
        if (http.Features.Get<JsonDocument>() is not { } document)
        {
            var bytes = await TakeAsync(http.Request.Body, http.RequestAborted);
            document = JsonInput.Parse(bytes.Span is [0x1f, 0x8b, ..] ? await UnpackAsync(bytes, http.RequestAborted) : bytes);
            http.Features.Set(document);
            http.Response.RegisterForDispose(document);
        }

        return new(document.RootElement);
    }

    private async Task<ReadOnlyMemory<byte>> UnpackAsync(ReadOnlyMemory<byte> packed, CancellationToken cancel)
    {
        try
        {
            await using var unpacked = new GZipStream(new MemoryStream(packed.ToArray()), CompressionMode.Decompress);
            return await TakeAsync(unpacked, cancel);
        }
        catch (InvalidDataException)
        {
            throw new InvalidInputException("", "The body is damaged gzip.");
        }
    }

    private async Task<ReadOnlyMemory<byte>> TakeAsync(Stream source, CancellationToken cancel)
    {
        var buffer = ArrayPool<byte>.Shared.Rent(MostBytes + 1);
        try
        {
            var length = await source.ReadAtLeastAsync(buffer, MostBytes + 1, throwOnEndOfStream: false, cancel);
            return length <= MostBytes
                ? buffer[..length]
                : throw new InvalidInputException("", $"The body is too large; the limit of this route is {MostBytes >> 10} KB.");
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }
}
