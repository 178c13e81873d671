using System.Buffers;
using System.IO.Compression;
using System.Text.Json;
using Longview.Core.Input;

namespace Longview.Server.Api;

/// <summary>On a route: its body follows Segment's rules, so it may be gzipped and may hold the key.</summary>
internal sealed class TrackingBody
{
    /// <summary>Once it is unpacked.</summary>
    private const int MostBytes = 4 * 1024 * 1024;

    public static bool IsExpected(HttpContext http) => http.GetEndpoint()?.Metadata.GetMetadata<TrackingBody>() is not null;

    /// <summary>In a bare array, each call has the key.</summary>
    public static async Task<string?> ReadKeyAsync(HttpContext http)
    {
        var json = await ReadAsync(http);
        var holder = json.Value.ValueKind == JsonValueKind.Array ? new(json.Value.EnumerateArray().FirstOrDefault()) : json;
        return holder.IsPresent ? holder["writeKey"].OptionalText() : null;
    }

    /// <summary>It is read once for a request, however often it is asked for. Stock clients label it wrongly, so labels are ignored.</summary>
    /// <exception cref="InvalidInputException">It is too large, or is no JSON.</exception>
    public static async Task<JsonField> ReadAsync(HttpContext http)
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

    private static async Task<ReadOnlyMemory<byte>> UnpackAsync(ReadOnlyMemory<byte> packed, CancellationToken cancel)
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

    private static async Task<ReadOnlyMemory<byte>> TakeAsync(Stream source, CancellationToken cancel)
    {
        using var bytes = new MemoryStream();
        var block = ArrayPool<byte>.Shared.Rent(64 * 1024);
        try
        {
            while (await source.ReadAsync(block, cancel) is > 0 and var length)
            {
                if (bytes.Length + length > MostBytes)
                {
                    throw new InvalidInputException(
                        "",
                        $"The body is too large; the limit of this route is {MostBytes >> 20} MB."
                    );
                }

                bytes.Write(block, 0, length);
            }

            return bytes.GetBuffer().AsMemory(0, (int)bytes.Length);
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(block);
        }
    }
}
