using System.CommandLine;
using Longview.Core.Input;

namespace Longview.Cli.Hosting;

/// <summary>The options that <c>serve</c> and <c>demo</c> share.</summary>
internal static class ServeOptions
{
    public const string DefaultUrl = "http://127.0.0.1:5080";
    public const string AdminKeyVariable = "LONGVIEW_ADMIN_KEY";

    public static Option<string?> Urls { get; } =
        new("--urls") { Description = $"Where to listen, separated by semicolons [default: {DefaultUrl}]" };

    public static Option<string?> Data { get; } =
        new("--data")
        {
            Description =
                "The folder of the private PostgreSQL [default: LONGVIEW_DATA, else \"longview\" in your local data folder]",
        };

    public static Option<string?> Postgres { get; } =
        new("--postgres")
        {
            Description =
                "A connection string or postgres:// URI to use instead of a private PostgreSQL [default: LONGVIEW_POSTGRES]",
        };

    public static Option<string?> RabbitMq { get; } =
        new("--rabbitmq")
        {
            Description =
                "An amqp:// or amqps:// URI to publish the logs to and take outcomes from [default: LONGVIEW_RABBITMQ, else none]",
        };

    public static Option<string?> WebhookHosts { get; } =
        new("--webhook-hosts")
        {
            Description = "The only hosts that webhooks may call [default: LONGVIEW_WEBHOOK_HOSTS, else none]",
            HelpName = "HOST,..",
        };

    public static Option<string?> BrowserOrigins { get; } =
        new("--browser-origins")
        {
            Description = "The origins whose pages may call with a browser key [default: LONGVIEW_BROWSER_ORIGINS, else none]",
            HelpName = "ORIGIN,..",
        };

    public static Option<int> BrowserRate { get; } =
        new("--browser-rate")
        {
            Description = "The requests a second that this node takes with one browser key",
            DefaultValueFactory = _ => 1_000,
        };

    public static int ReadBrowserRate(ParseResult options) =>
        options.GetValue(BrowserRate) is > 0 and var rate
            ? rate
            : throw new InvalidInputException(BrowserRate.Name, "must be 1 or more.");

    /// <summary>As browsers spell them: in lower case and ASCII, with no default port.</summary>
    public static string[] ReadBrowserOrigins(ParseResult options)
    {
        static string Origin(string text) =>
            Uri.TryCreate(text, UriKind.Absolute, out var url)
            && url is { Scheme: "http" or "https", PathAndQuery: "/", UserInfo: "" }
                ? new UriBuilder(url) { Host = url.IdnHost }.Uri.GetLeftPart(UriPartial.Authority)
                : throw new InvalidInputException(
                    BrowserOrigins.Name,
                    $"{Wording.Quote(text)} is no origin. Give each as https://shop.example."
                );

        return Array.ConvertAll(List(options.GetValue(BrowserOrigins) ?? Variable("LONGVIEW_BROWSER_ORIGINS")), Origin);
    }

    public static string[] ReadWebhookHosts(ParseResult options)
    {
        var hosts = List(options.GetValue(WebhookHosts) ?? Variable("LONGVIEW_WEBHOOK_HOSTS"));
        return Array.Find(hosts, host => host.AsSpan().ContainsAny("/*@ ")) is { } bad
            ? throw new InvalidInputException(
                WebhookHosts.Name,
                $"{Wording.Quote(bad)} is no host. Give each as hooks.example.com or 127.0.0.1:9000."
            )
            : hosts;
    }

    public static Command WithServeOptions(this Command command)
    {
        command.Add(Urls);
        command.Add(Data);
        command.Add(Postgres);
        command.Add(RabbitMq);
        command.Add(WebhookHosts);
        command.Add(BrowserOrigins);
        command.Add(BrowserRate);
        Array.ForEach(OidcSettings.All, command.Add);
        return command;
    }

    /// <summary>Null if it is unset or blank.</summary>
    public static string? Variable(string name) =>
        Environment.GetEnvironmentVariable(name)?.Trim() is { Length: > 0 } value ? value : null;

    public static string[] List(string? text) =>
        text?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) ?? [];
}
