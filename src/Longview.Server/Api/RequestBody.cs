using System.Buffers;
using System.Text.Json;
using Longview.Core.Input;

namespace Longview.Server.Api;

/// <summary>Routes read their own JSON, whatever its content type, because model binding cannot name the field at fault.</summary>
internal sealed class RequestBody(JsonDocument document) : IDisposable
{
    public JsonField Json => new(document.RootElement);

    /// <summary>The server's own limit on bodies bounds the memory that this takes.</summary>
    public static async ValueTask<RequestBody> ReadAsync(HttpContext http)
    {
        var reader = http.Request.BodyReader;
        while (true)
        {
            var read = await reader.ReadAsync(http.RequestAborted);
            if (read.IsCompleted)
            {
                var bytes = read.Buffer.ToArray();
                reader.AdvanceTo(read.Buffer.End);
                return new(JsonInput.Parse(bytes));
            }

            reader.AdvanceTo(read.Buffer.Start, read.Buffer.End);
        }
    }

    public void Dispose() => document.Dispose();
}

/// <summary>Names a route's body for the OpenAPI document, without making the route insist on a content type.</summary>
internal sealed record BodyShape(Type Type);

internal static class RouteDescriptions
{
    /// <param name="operationId">Generated clients name their methods after it, so it never changes.</param>
    public static RouteHandlerBuilder Named(this RouteHandlerBuilder route, string operationId, string summary) =>
        route.WithName(operationId).WithSummary(summary);

    public static RouteHandlerBuilder Takes<T>(this RouteHandlerBuilder route) => route.WithMetadata(new BodyShape(typeof(T)));
}
