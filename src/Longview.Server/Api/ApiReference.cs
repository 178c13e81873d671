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

    // The page names no language, some of its colours lack contrast, and its footer links to its maker.
    private const string Head = """
        <script>document.documentElement.lang = "en";</script>
        <style>
          .light-mode { --scalar-color-2: #555 !important; --scalar-color-3: #626262 !important; --scalar-color-green: #00704a !important;
            --scalar-color-blue: #005bb5 !important; --scalar-color-orange: #9c4400 !important; --scalar-color-red: #b80011 !important; }
          .dark-mode { --scalar-color-3: #9a9a9a !important; }
          a[href^="https://"] { display: none !important; }
        </style>
        """;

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
                            Description =
                                "Experiments that learn two rewards, and commit on a date. To try the examples, enter a key, and create the experiment first.",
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
            page.WithTitle("Longview API")
                .DisableDefaultFonts()
                .DisableTelemetry()
                .DisableAgent()
                .DisableMcp()
                .HideDeveloperTools()
                .HideClientButton()
                .AddPreferredSecuritySchemes(Scheme)
                .AddHeadContent(Head)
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

        foreach (var parameter in operation.Parameters?.OfType<OpenApiParameter>() ?? [])
        {
            parameter.Example = ApiExamples.OfParameter(parameter.Name);
        }

        var metadata = context.Description.ActionDescriptor.EndpointMetadata;
        if (metadata.OfType<BodyShape>().LastOrDefault() is { } body)
        {
            operation.RequestBody = new OpenApiRequestBody
            {
                Required = true,
                Content = await ContentAsync("application/json", body.Type),
            };
            operation.RequestBody.Content!["application/json"].Example = ApiExamples.OfBody(operation.OperationId, body.Type);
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
