using System.CommandLine;
using System.Net.Sockets;
using Longview.Cli.Postgres;
using Longview.Core.Input;
using Longview.Server;
using Longview.Server.Refusals;
using Microsoft.AspNetCore.Http;
using Npgsql;

namespace Longview.Cli.Hosting;

/// <summary>A node in this process, with its private PostgreSQL unless it was given a database.</summary>
internal sealed class LocalPlatform(PlatformNode node, PrivatePostgres? postgres) : IAsyncDisposable
{
    public PlatformNode Node => node;

    /// <summary>An address at which this machine reaches the node.</summary>
    public string Url =>
        new Uri(node.Urls[0]) is { Host: "0.0.0.0" or "[::]", Port: var port } ? $"http://127.0.0.1:{port}" : node.Urls[0];

    public static async Task<LocalPlatform> StartAsync(
        ParseResult options,
        string defaultUrl,
        string? adminKey,
        CancellationToken cancel
    )
    {
        var urls = RequireHttp(options.GetValue(ServeOptions.Urls) ?? defaultUrl);
        var broker = (options.GetValue(ServeOptions.RabbitMq) ?? ServeOptions.Variable("LONGVIEW_RABBITMQ")) is { } uri
            ? ConnectionStrings.ForRabbitMq(uri)
            : null;
        var given = options.GetValue(ServeOptions.Postgres)
            ?? (options.GetValue(ServeOptions.Data) is null ? ServeOptions.Variable("LONGVIEW_POSTGRES") : null);
        var postgres = given is null ? await PrivatePostgres.OpenAsync(DataFolder(options), Console.Error) : null;
        try
        {
            var database = postgres?.ConnectionString ?? ConnectionStrings.ForNpgsql(given!);
            var settings = new PlatformOptions
            {
                Postgres = database,
                RabbitMq = broker,
                Urls = urls,
                AdminKey = adminKey,
                WebhookHosts = ServeOptions.ReadWebhookHosts(options),
                BrowserOrigins = ServeOptions.ReadBrowserOrigins(options),
                BrowserRate = ServeOptions.ReadBrowserRate(options),
                Oidc = OidcSettings.Read(options),
            };
            return new(await PlatformNode.StartAsync(settings, cancel), postgres);
        }
        catch (Exception error)
        {
            await (postgres?.DisposeAsync() ?? ValueTask.CompletedTask);
            if (error is CannotStartException)
            {
                throw new CommandException(error.Message);
            }

            if (error is NpgsqlException)
            {
                throw new CommandException($"Cannot use PostgreSQL: {error.Message}");
            }

            if (error is IOException or SocketException)
            {
                throw new CommandException(
                    $"Cannot listen on {urls}: {error.GetBaseException().Message}. Choose another address with --urls."
                );
            }

            throw;
        }
    }

    public static async Task WaitForSignalAsync(CancellationToken signal)
    {
        await Task.Delay(Timeout.Infinite, signal).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Console.Error.WriteLineAsync("Stopping.");
    }

    public async ValueTask DisposeAsync()
    {
        await using (postgres)
        {
            await node.DisposeAsync();
        }
    }

    private static string DataFolder(ParseResult options) =>
        options.GetValue(ServeOptions.Data)
        ?? ServeOptions.Variable("LONGVIEW_DATA")
        ?? Path.Combine(
            Environment.GetFolderPath(
                Environment.SpecialFolder.LocalApplicationData,
                Environment.SpecialFolderOption.DoNotVerify
            ),
            "longview"
        );

    private static string RequireHttp(string urls)
    {
        static bool IsHttp(string url) =>
            Uri.TryCreate(url.Replace("*", "any").Replace("+", "any"), UriKind.Absolute, out _)
            && BindingAddress.Parse(url) is { Scheme: "http", PathBase: "" };
        return urls.Split(';', StringSplitOptions.TrimEntries).All(IsHttp)
            ? urls
            : throw new InvalidInputException(
                "--urls",
                $"must be like {ServeOptions.DefaultUrl}. For HTTPS, put a proxy in front."
            );
    }
}
