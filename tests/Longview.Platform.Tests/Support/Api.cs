using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Longview.Contracts;
using Longview.Core.Audit;

namespace Longview.Platform.Tests.Support;

internal sealed record Reply(int Status, string Text, HttpResponseMessage Response)
{
    public JsonNode Json => JsonNode.Parse(Text)!;

    public string this[string member] => Json[member]?.ToString() ?? "";

    /// <summary>Fails the test unless the request succeeded.</summary>
    public T As<T>()
    {
        Assert.True(Status < 300, $"{Status}: {Text}");
        return JsonSerializer.Deserialize<T>(Text, JsonSerializerOptions.Web)!;
    }
}

/// <summary>A caller of the HTTP API. A path with no leading slash is under /v1/experiments.</summary>
internal sealed class Api(string url, string? key = Api.AdminKey)
{
    public const string AdminKey = "test-admin-key";

    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false })
    {
        Timeout = TimeSpan.FromSeconds(60),
    };

    public string Url => url;

    public Task<Reply> GetAsync(string path) => SendAsync(HttpMethod.Get, path);

    /// <param name="body">JSON text, or an object to serialise.</param>
    public Task<Reply> PostAsync(string path, object body) => SendAsync(HttpMethod.Post, path, body);

    public async Task<Reply> SendAsync(
        HttpMethod method,
        string path,
        object? body = null,
        Action<HttpRequestMessage>? adjust = null
    )
    {
        using var request = new HttpRequestMessage(method, path.StartsWith('/') ? url + path : $"{url}/v1/experiments/{path}");
        request.Headers.Authorization = key is null ? null : new("Bearer", key);
        request.Content = body is null
            ? null
            : new StringContent(
                body as string ?? JsonSerializer.Serialize(body, JsonSerializerOptions.Web),
                Encoding.UTF8,
                "application/json"
            );
        adjust?.Invoke(request);
        var response = await Http.SendAsync(request);
        return new((int)response.StatusCode, await response.Content.ReadAsStringAsync(), response);
    }

    /// <summary>Creates the sample under a new id.</summary>
    public async Task<string> CreateAsync(string changes = "", DateTimeOffset? commitAt = null)
    {
        var definition = Sample.Json(changes);
        definition["id"] = $"e{Guid.NewGuid():N}";
        definition["commitAt"] = commitAt ?? Sample.Date;
        return (await PostAsync("", definition)).As<ExperimentState>().Id;
    }

    public async Task<ExperimentState> StateAsync(string id) => (await GetAsync(id)).As<ExperimentState>();

    public async Task<AssignmentReply> AssignAsync(string id, string unit) =>
        (await PostAsync($"{id}/assignments", new { unit })).As<AssignmentReply>();

    public async Task<IReadOnlyList<AssignmentResult>> AssignAsync(string id, IEnumerable<string> units) =>
        (await PostAsync($"{id}/assignments/batch", new { units })).As<AssignmentBatchReply>().Results;

    /// <summary>Assigns new units, and reports that "a" is best before the date and "c" after it.</summary>
    public async Task<IReadOnlyList<AssignmentResult>> PlayAsync(string id, int units, string prefix = "u")
    {
        var assigned = await AssignAsync(id, Enumerable.Range(0, units).Select(i => $"{prefix}{i}"));
        await ReportAsync(id, assigned);
        return assigned;
    }

    public async Task ReportAsync(string id, IEnumerable<AssignmentResult> assigned)
    {
        var outcomes = assigned.Select(result => new
        {
            result.Unit,
            id = "1",
            metrics = new { x = result.Arm == "a", y = result.Arm == "c" },
        });
        Assert.All((await PostAsync($"{id}/outcomes/batch", new { outcomes })).As<OutcomeBatchReply>().Results, result =>
            Assert.Equal("recorded", result.Status)
        );
    }

    public async Task<List<JsonNode>> LogAsync(string id, string? type = null) => Lines((await GetAsync($"{id}/log")).Text, type);

    /// <summary>Fails the test unless every decision in the log replays.</summary>
    public async Task<List<JsonNode>> VerifiedLogAsync(string id, string type)
    {
        var log = (await GetAsync($"{id}/log")).Text;
        using var check = new LogCheck();
        await check.ReadAsync(new MemoryStream(Encoding.UTF8.GetBytes(log)), default);
        Assert.Null(check.Difference);
        return Lines(log, type);
    }

    /// <summary>Reading the state records nothing, so whatever this waits for is the platform's own doing.</summary>
    public Task<ExperimentState> WaitForAsync(string id, Func<ExperimentState, bool> condition) =>
        Eventually.Gives(() => StateAsync(id), condition);

    public async Task<string> IssueKeyAsync(string role) =>
        (await PostAsync("/v1/keys", new KeyRequest($"{role}-{Guid.NewGuid():N}", role))).As<IssuedKey>().Key;

    private static List<JsonNode> Lines(string log, string? type) =>
        [
            .. log.Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Select(line => JsonNode.Parse(line)!)
                .Where(line => type is null || (string?)line["type"] == type),
        ];
}
