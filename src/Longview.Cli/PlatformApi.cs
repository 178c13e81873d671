using System.CommandLine;
using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using Longview.Cli.Hosting;
using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Input;

namespace Longview.Cli;

/// <summary>A running platform, as the commands reach it over HTTP.</summary>
internal sealed class PlatformApi : IDisposable
{
    private const int Attempts = 5;

    private static readonly Option<string?> Url = new("--url")
    {
        Description = $"The platform [default: LONGVIEW_URL, else {ServeOptions.DefaultUrl}]",
        Recursive = true,
    };
    private static readonly Option<string?> Key = new("--key")
    {
        Description = $"A key [default: LONGVIEW_KEY, else {ServeOptions.AdminKeyVariable}]",
        Recursive = true,
    };

    private readonly HttpClient _http;

    public PlatformApi(string url, string key)
    {
        if (
            !Uri.TryCreate($"{url.TrimEnd('/')}/v1/", UriKind.Absolute, out var address)
            || address.Scheme is not ("http" or "https")
        )
        {
            throw new InvalidInputException("--url", $"must be like {ServeOptions.DefaultUrl}.");
        }

        if (!key.All(character => character is >= ' ' and <= '~'))
        {
            throw new InvalidInputException("--key", "holds characters that no key has.");
        }

        _http = new(new SocketsHttpHandler { UseProxy = !address.IsLoopback, ConnectTimeout = TimeSpan.FromSeconds(10) })
        {
            BaseAddress = address,
            Timeout = Timeout.InfiniteTimeSpan,
        };
        _http.DefaultRequestHeaders.Authorization = new("Bearer", key);
    }

    public static IEnumerable<Option> Options => [Url, Key];

    public static PlatformApi From(ParseResult options) =>
        new(
            options.GetValue(Url) ?? ServeOptions.Variable("LONGVIEW_URL") ?? ServeOptions.DefaultUrl,
            options.GetValue(Key)
                ?? ServeOptions.Variable("LONGVIEW_KEY")
                ?? ServeOptions.Variable(ServeOptions.AdminKeyVariable)
                ?? throw new InvalidInputException(
                    "--key",
                    $"is required, unless LONGVIEW_KEY or {ServeOptions.AdminKeyVariable} is set."
                )
        );

    /// <summary>The path of an experiment, below /v1.</summary>
    public static string Experiment(string id) =>
        DesignReader.IsExperimentId(id)
            ? $"experiments/{id}"
            : throw new InvalidInputException("id", $"no experiment can be called {Wording.Quote(id)}.");

    public Task<T> GetAsync<T>(string path, CancellationToken cancel) => CallAsync<T>(HttpMethod.Get, path, null, cancel);

    /// <summary>As it stands now.</summary>
    public async Task<Design> GetDesignAsync(string id, CancellationToken cancel) =>
        Definition.ReadStored(new((await GetAsync<ExperimentState>(Experiment(id), cancel)).Definition)).Design;

    public Task<T> PostAsync<T>(string path, object body, CancellationToken cancel) =>
        CallAsync<T>(HttpMethod.Post, path, body, cancel);

    public async Task<T> CallAsync<T>(HttpMethod method, string path, object? body, CancellationToken cancel)
    {
        using var response = await SendAsync(method, path, body, cancel);
        return await ReadAsync<T>(response, cancel);
    }

    /// <summary>Returns a success, with its body still to be read. It waits out a full queue or a short outage.</summary>
    /// <exception cref="CommandException">The platform refused, or cannot be reached.</exception>
    public async Task<HttpResponseMessage> SendAsync(HttpMethod method, string path, object? body, CancellationToken cancel)
    {
        for (var attempt = 1; ; attempt++)
        {
            var response = await SendOnceAsync(method, path, body, cancel);
            if (response.IsSuccessStatusCode)
            {
                return response;
            }

            using (response)
            {
                var isPassing = response.StatusCode is HttpStatusCode.TooManyRequests or HttpStatusCode.ServiceUnavailable;
                if (!isPassing || attempt == Attempts)
                {
                    var (problem, status) = (await ReadAsync<Problem>(response, cancel), (int)response.StatusCode);
                    var exitCode = isPassing || status >= 500 ? ExitCode.Failed : ExitCode.BadInput;
                    throw new CommandException(problem.Detail ?? NotLongview(response), exitCode) { Status = status };
                }
            }

            await Task.Delay(TimeSpan.FromSeconds(1), cancel);
        }
    }

    public async Task<T> ReadAsync<T>(HttpResponseMessage response, CancellationToken cancel)
    {
        try
        {
            return await response.Content.ReadFromJsonAsync<T>(cancel) ?? throw new JsonException();
        }
        catch (JsonException)
        {
            throw new CommandException(NotLongview(response));
        }
    }

    public void Dispose() => _http.Dispose();

    private string NotLongview(HttpResponseMessage response) =>
        $"{_http.BaseAddress} answered {(int)response.StatusCode}, and not as Longview does. Check --url.";

    private async Task<HttpResponseMessage> SendOnceAsync(HttpMethod method, string path, object? body, CancellationToken cancel)
    {
        using var request = new HttpRequestMessage(method, path) { Content = body is null ? null : JsonContent.Create(body) };
        try
        {
            return await _http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancel);
        }
        catch (HttpRequestException error)
        {
            throw new CommandException(
                $"Cannot reach Longview: {error.Message}. Start it with \"longview serve\", or check --url."
            );
        }
    }
}
