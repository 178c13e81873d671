using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Microsoft.AspNetCore.Http.Json;
using Microsoft.AspNetCore.Http.Metadata;

namespace Longview.Server.Api;

/// <summary>
/// A 200 reply that states its length, for the routes that carry traffic. ASP.NET's own is chunked, and its closing chunk
/// costs a second packet.
/// </summary>
internal sealed class JsonReply<T>(T value) : IResult, IEndpointMetadataProvider
{
    private static readonly JsonTypeInfo<T> Shape = (JsonTypeInfo<T>)ReadOnlyDefaults().GetTypeInfo(typeof(T));

    public static void PopulateMetadata(MethodInfo method, EndpointBuilder builder) =>
        builder.Metadata.Add(new ProducesResponseTypeMetadata(StatusCodes.Status200OK, typeof(T), ["application/json"]));

    public Task ExecuteAsync(HttpContext httpContext)
    {
        var body = JsonSerializer.SerializeToUtf8Bytes(value, Shape);
        httpContext.Response.ContentType = "application/json; charset=utf-8";
        httpContext.Response.ContentLength = body.Length;
        return httpContext.Response.Body.WriteAsync(body).AsTask();
    }

    private static JsonSerializerOptions ReadOnlyDefaults()
    {
        var options = new JsonOptions().SerializerOptions;
        options.MakeReadOnly();
        return options;
    }
}

internal static class JsonReply
{
    public static JsonReply<T> Of<T>(T value) => new(value);
}
