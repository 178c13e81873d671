using System.Text.Json.Serialization;
using Longview.Core;
using Longview.Server.Access;
using Longview.Server.Api;
using Longview.Server.Dashboard;
using Longview.Server.Deadlines;
using Longview.Server.Messaging;
using Longview.Server.Monitoring;
using Longview.Server.Reading;
using Longview.Server.Storage;
using Longview.Server.Writing;
using Microsoft.AspNetCore.Hosting;

namespace Longview.Server;

/// <summary>One running node of the platform. Disposing of it finishes the requests under way.</summary>
public sealed class PlatformNode : IAsyncDisposable
{
    private readonly WebApplication _app;

    private PlatformNode(WebApplication app) => _app = app;

    public IReadOnlyList<string> Urls => [.. _app.Urls];

    public KeyRing Keys => Services.GetRequiredService<KeyRing>();

    internal IServiceProvider Services => _app.Services;

    public static async Task<PlatformNode> StartAsync(PlatformOptions options, CancellationToken cancel)
    {
        var app = Build(options);
        try
        {
            MapRoutes(app);
            await StorageSetup.MigrateAsync(app.Services, cancel);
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
            .AddFilter("Microsoft.AspNetCore.Hosting.Diagnostics", LogLevel.None)
            .AddSimpleConsole(console =>
                (console.SingleLine, console.UseUtcTimestamp, console.TimestampFormat) = (true, true, "yyyy-MM-ddTHH:mm:ssZ ")
            )
            .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace);

        var services = builder.Services;
        services.AddSingleton(options).AddSingleton(options.Clock).AddSingleton<IHostLifetime, CallerLifetime>();
        services.AddStorage(options.Postgres);
        services
            .AddSingleton<CommitScheduler>()
            .AddSingleton<GroupCommit>()
            .AddSingleton<Writers>()
            .AddSingleton<ExperimentCreator>()
            .AddSingleton<ExperimentReader>()
            .AddSingleton<LogExport>();
        services.AddSingleton<KeyRing>().AddHostedService(provider => provider.GetRequiredService<KeyRing>());
        services.AddSingleton<UnitReader>().AddSingleton<Rebuilder>().AddSingleton<HealthProbe>().AddSingleton<Sessions>();
        services.AddSingleton<Gauges>().AddHostedService(provider => provider.GetRequiredService<Gauges>());
        services.AddDeadlines();
        if (options.RabbitMq is { } broker)
        {
            services.AddBroker(broker);
        }

        Telemetry.AddTo(builder);
        services.AddRouting().ConfigureHttpJsonOptions(json => json.SerializerOptions.NumberHandling = JsonNumberHandling.Strict);
        services.AddApiReference();
        var app = builder.Build();
        stopping = app.Lifetime.ApplicationStopping;
        return app;
    }

    private static void MapRoutes(WebApplication app)
    {
        var keys = app.Services.GetRequiredService<KeyRing>();
        app.Use((http, next) => Problems.InvokeAsync(http, next, app.Logger));
        app.UseRouting();
        app.Use((http, next) => KeyCheck.InvokeAsync(http, next, keys));

        // A route under /v1 is for admins unless it says otherwise.
        var api = app.MapGroup("/v1").RequireRole(Role.Admin);
        var experiments = api.MapGroup("/experiments");
        experiments.MapExperiments();
        new TrafficRoutes(app.Services.GetRequiredService<Writers>()).Map(experiments);
        experiments.MapOperations();
        api.MapKeys();
        new PlanRoutes().Map(api);
        api.MapPlatform();
        app.MapOfrep();
        app.MapHealth();
        app.MapApiReference();
        app.MapDashboard();
    }

    /// <summary>Leaves signals to whoever started the node, who may have a database to stop after it.</summary>
    private sealed class CallerLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
