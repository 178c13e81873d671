using Longview.Server.Dashboard.Models;
using Longview.Server.Http;
using Microsoft.AspNetCore.Components;
using Microsoft.AspNetCore.Components.Web;

namespace Longview.Server.Dashboard;

/// <summary>
/// A Razor component, rendered on the server. Pages hold no connection, so any node can serve the next request;
/// a small script keeps them live by fetching them again.
/// </summary>
internal sealed class Html<TPage>(object model, int status = StatusCodes.Status200OK) : IResult
    where TPage : IComponent
{
    public async Task ExecuteAsync(HttpContext http)
    {
        var services = http.RequestServices;
        await using var renderer = new HtmlRenderer(services, services.GetRequiredService<ILoggerFactory>());
        var parameters = ParameterView.FromDictionary(
            new Dictionary<string, object?> { ["Model"] = model, ["Visitor"] = http.Features.Get<Visitor>() }
        );
        var markup = await renderer.Dispatcher.InvokeAsync(async () =>
            (await renderer.RenderComponentAsync<TPage>(parameters)).ToHtmlString()
        );

        (http.Response.StatusCode, http.Response.ContentType) = (status, "text/html; charset=utf-8");
        var headers = http.Response.Headers;
        headers.ContentSecurityPolicy = "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'";
        (headers.CacheControl, headers.XContentTypeOptions, headers["Referrer-Policy"]) = ("no-store", "nosniff", "same-origin");
        await http.Response.WriteAsync(Forwarding.PrefixLinks(markup, http.Request), http.RequestAborted);
    }
}

/// <summary>What every page is given.</summary>
public abstract class PageOf<TModel> : ComponentBase
{
    [Parameter]
    [EditorRequired]
    public required TModel Model { get; set; }

    /// <summary>Null before signing in.</summary>
    [Parameter]
    public Visitor? Visitor { get; set; }
}
