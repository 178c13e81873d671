using Longview.Contracts;
using Longview.Core.Input;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;
using Scalar.AspNetCore;

namespace Longview.Server.Api;

/// <summary>The OpenAPI document and its browsable reference. They hold no data, so they need no key.</summary>
internal static class ApiReference
{
    public const string Path = "/reference";

    private const string Scheme = "key";

    public static void AddApiReference(this IServiceCollection services) =>
        services.AddOpenApi(openApi =>
            openApi
                .AddOperationTransformer(DescribeAsync)
                .AddDocumentTransformer(
                    (document, _, _) =>
                    {
                        document.Info = new()
                        {
                            Title = "Longview",
                            Version = "v1",
                            Description = "Experiments that learn two rewards, and commit on a date.",
                        };
                        document.AddComponent<IOpenApiSecurityScheme>(
                            Scheme,
                            new OpenApiSecurityScheme
                            {
                                Type = SecuritySchemeType.Http,
                                Scheme = "bearer",
                                Description = $"A Longview key. The header {KeyCheck.Header} works too.",
                            }
                        );
                        return Task.CompletedTask;
                    }
                )
        );

    public static void MapApiReference(this WebApplication app)
    {
        app.MapOpenApi();
        app.MapScalarApiReference(Path, page =>
            page.WithTitle("Longview API").DisableDefaultFonts().DisableTelemetry().DisableAgent()
        );
    }

    private static async Task DescribeAsync(
        OpenApiOperation operation,
        OpenApiOperationTransformerContext context,
        CancellationToken cancel
    )
    {
        async Task<Dictionary<string, OpenApiMediaType>> ContentAsync(string mediaType, Type type)
        {
            context.Document?.AddComponent<IOpenApiSchema>(
                type.Name,
                await context.GetOrCreateSchemaAsync(type, cancellationToken: cancel)
            );
            return new() { [mediaType] = new() { Schema = new OpenApiSchemaReference(type.Name, context.Document) } };
        }

        var metadata = context.Description.ActionDescriptor.EndpointMetadata;
        if (metadata.OfType<BodyShape>().LastOrDefault() is { } body)
        {
            operation.RequestBody = new OpenApiRequestBody
            {
                Required = true,
                Content = await ContentAsync("application/json", body.Type),
            };
        }

        if (metadata.OfType<KeyCheck.RequiredRole>().LastOrDefault() is { Role: var role })
        {
            var orBrowser = metadata.OfType<BrowserGate>().Any() ? " or browser" : "";
            operation.Description = $"{operation.Description} Role: {role.Name()}{orBrowser}.".Trim();
            operation.Security = [new() { [new(Scheme, context.Document)] = [] }];
            operation.Responses?.Add(
                "default",
                new OpenApiResponse
                {
                    Description = "A problem that names the field and the cause.",
                    Content = await ContentAsync(ProblemReplies.ContentType, typeof(Problem)),
                }
            );
        }
    }
}
