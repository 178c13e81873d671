using Longview.Core;
using Longview.Server.Access;
using Longview.Server.Composition;
using Longview.Server.Dashboard;
using Longview.Server.Storage;
using Marten;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.Hosting;
using Npgsql;

namespace Longview.Server;

/// <summary>One running node of the platform. Disposing of it finishes the requests under way.</summary>
public sealed class PlatformNode : IAsyncDisposable
{
    private const int SpareThreads = 4;

    private readonly WebApplication _app;

    private PlatformNode(WebApplication app) => _app = app;

    public IReadOnlyList<string> Urls => [.. _app.Urls];

    public KeyRing Keys => Services.GetRequiredService<KeyRing>();

    internal IServiceProvider Services => _app.Services;

    public static async Task<PlatformNode> StartAsync(PlatformOptions options, CancellationToken cancel)
    {
        // Folding or describing one huge experiment holds a thread for seconds, and the pool is slow to add more by itself.
        ThreadPool.GetMinThreads(out var workers, out var ports);
        ThreadPool.SetMinThreads(Math.Max(workers, Environment.ProcessorCount + SpareThreads), ports);

        var app = Build(options);
        try
        {
            await app.Services.GetRequiredService<DataSources>().RequireOwnSessionsAsync(cancel);
            await app.Services.GetRequiredService<Pulse>().StartAsync();
            await app.Services.GetRequiredService<DatabaseText>().CheckAsync(cancel);
            app.MapRoutes();
            var database = app.Services.GetRequiredService<NpgsqlDataSource>();
            await Schema.MigrateAsync(database, app.Services.GetRequiredService<IDocumentStore>(), cancel);
            if (app.Services.GetService<ProtectionKeys>() is { } keys)
            {
                await keys.EnsureFirstAsync(app.Services.GetDataProtectionProvider(), cancel);
            }

            await app.StartAsync(cancel);
            return new(app);
        }
        catch
        {
            await new PlatformNode(app).DisposeAsync();
            throw;
        }
    }

    /// <summary>A path that signs its visitor in to the dashboard as the key's holder, for 12 hours. It does not hold the key.</summary>
    public async Task<string> SignInLinkAsync(string key, CancellationToken cancel)
    {
        var holder = await Keys.FindAsync(key, cancel) ?? throw new ArgumentException("The key is unknown.", nameof(key));
        return $"{SignInRoutes.Path}?ticket={await Services.GetRequiredService<Sessions>().BeginAsync(holder, cancel)}";
    }

    public async ValueTask DisposeAsync()
    {
        await _app.StopAsync();
        await _app.DisposeAsync();
    }

    private static WebApplication Build(PlatformOptions options)
    {
        // The empty builder reads no appsettings.json from wherever the tool is run.
        var builder = WebApplication.CreateEmptyBuilder(
            new() { ContentRootPath = AppContext.BaseDirectory, ApplicationName = "Longview.Server" }
        );

        // Sockets complete on the thread pool, so running requests inline there only saves a hand-over. A buffer kept
        // for each connection saves a system call for each request.
        builder
            .WebHost.UseKestrelCore()
            .UseSockets(sockets =>
            {
                sockets.UnsafePreferInlineScheduling = true;
                sockets.WaitForDataBeforeAllocatingBuffer = false;
            })
            .UseUrls(options.Urls)
            .ConfigureKestrel(kestrel =>
            {
                kestrel.AddServerHeader = false;
                kestrel.Limits.MaxRequestBodySize = Limits.BodyBytes;
            });

        // Marten reports the queries that stopping cuts short as errors.
        var stopping = CancellationToken.None;
        builder
            .Logging.SetMinimumLevel(options.LogLevel)
            .AddFilter("Marten", level => level >= options.LogLevel && !stopping.IsCancellationRequested)
            .AddFilter("Microsoft.Extensions.Hosting", LogLevel.None)
            .AddFilter("Microsoft.AspNetCore.DataProtection", LogLevel.Error)
            .AddFilter("Microsoft.AspNetCore.Hosting.Diagnostics", LogLevel.None)
            .AddSimpleConsole(console =>
                (console.SingleLine, console.UseUtcTimestamp, console.TimestampFormat) = (true, true, "yyyy-MM-ddTHH:mm:ssZ ")
            )
            .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace);

        builder.Services.AddSingleton<IHostLifetime, CallerLifetime>();
        builder.Services.AddPlatform(options);
        builder.AddTelemetry();
        var app = builder.Build();
        stopping = app.Lifetime.ApplicationStopping;
        return app;
    }

    /// <summary>Leaves signals to whoever started the node, who may have a database to stop after it.</summary>
    private sealed class CallerLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
