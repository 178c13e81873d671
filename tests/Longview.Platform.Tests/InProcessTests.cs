using System.Net;
using System.Text.Json;
using Longview.Client;
using Longview.Contracts;
using Microsoft.Extensions.DependencyInjection;

namespace Longview.Platform.Tests;

/// <summary>The answers that the client gives by itself.</summary>
public sealed class InProcessTests(TestNode node) : IClassFixture<TestNode>
{
    private const string Mix = """ "commitTo": "portfolio", "rewardAfter": "min(x, 2 * y)" """;

    private static readonly OperationRequest Why = new("why");

    private readonly Api _api = node.Api;
    private readonly Line _line = new();

    private static CancellationToken Cancel => TestContext.Current.CancellationToken;

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 24)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Its_answers_equal_the_servers_after_any_history(int seed)
    {
        var random = new Random(seed);
        string[] options =
        [
            Mix,
            """ "trafficShare": 0.4 """,
            """ "unitIds": "erasable" """,
            """ "forced": {"7": "b"} """,
            """ "segments": [{"id": "old", "when": {"age": {"atLeast": 30}}}, {"id": "young"}] """,
            """ "eligible": {"age": {"atLeast": 18}, "land": {"notIn": ["US"]}} """,
            """ "followUp": {"share": 0.3, "duration": "P9D", "holdout": "a"} """,
            """ "policy": {"name": "uniform", "version": 1} """,
        ];
        var chosen = options.Where(_ => random.Next(2) == 0).ToList();
        if (chosen.Exists(option => option.Contains("segments")))
        {
            chosen.RemoveAll(option => option == Mix || option.Contains("version"));
            chosen.Add(""" "commitTo": "arm-per-segment" """);
        }

        var id = await _api.CreateAsync(string.Join(',', chosen));
        List<AssignmentRequest> requests =
        [
            .. Enumerable
                .Range(0, 300)
                .Select(unit => new AssignmentRequest(unit % 9 == 0 ? $"é{unit}" : $"{unit}")
                {
                    Context = new Dictionary<string, object?>
                    {
                        ["age"] = random.Next(15, 40),
                        ["land"] = unit % 7 == 1 ? "US" : null,
                    },
                }),
        ];
        await using var plain = Services(inProcess: false);
        var server = plain.GetRequiredService<LongviewClient>();
        var early = (await server.AskManyAsync(id, requests[..150], "none", Cancel))
            .Where(answer => answer.Reason == "experiment")
            .ToList();
        await _api.ReportAsync(id, early.Select(answer => new AssignmentResult(answer.Unit, answer.Arm, null, null, null)));
        (string Route, object Body)[] history =
        [
            ($"{id}/amend", new AmendRequest(JsonElement.Parse("""{"trafficShare": 0.1}"""), "why")),
            ("/v1/identify", new { userId = "299", anonymousId = early[0].Unit }),
            ($"{id}/pause", Why),
            ($"{id}/commit", Why),
            ($"{id}/commit", Why),
            ($"{id}/cancel", Why),
            ($"{id}/override", new OverrideRequest("b", "why")),
        ];
        foreach (var (route, body) in history.Where(_ => random.Next(3) == 0))
        {
            await _api.PostAsync(route, body);
        }

        await using var services = Services();
        var client = services.GetRequiredService<LongviewClient>();
        await client.AssignAsync(id, "first", "none", Cancel);
        await Eventually.Holds(() => _line.Polls >= 2);

        Assert.Equal(
            await server.AskManyAsync(id, requests, "none", Cancel),
            await client.AskManyAsync(id, requests, "none", Cancel)
        );
    }

    [Theory]
    [InlineData("", "commit", 2, true)]
    [InlineData(Mix, "commit", 2, true)]
    [InlineData(""" "trafficShare": 1e-9 """, "resume", 2, true)]
    [InlineData("", "pause", 1, true)]
    [InlineData("", "commit", 1, true)]
    [InlineData(Mix, "commit", 1, false)]
    [InlineData(""" "trafficShare": 1e-9 """, "resume", 1, false)]
    public async Task It_makes_no_call_unless_the_hashs_key_would_give_the_seed_away(
        string changes,
        string action,
        int version,
        bool isInProcess
    )
    {
        var policy = $$""" "policy": {"name": "uniform", "version": {{version}} } """;
        var id = await _api.CreateAsync(changes == "" ? policy : $"{changes}, {policy}");
        await _api.ReportAsync(
            id,
            (await _api.AssignAsync(id, Enumerable.Range(0, 60).Select(unit => $"{unit}"))).Where(unit =>
                unit.Reason == "experiment"
            )
        );
        await _api.PostAsync($"{id}/{action}", Why);
        await using var services = Services();
        var client = services.GetRequiredService<LongviewClient>();
        await client.AssignAsync(id, "first", "none", Cancel);
        await Eventually.Holds(() => _line.Polls >= 2);

        await Eventually.Holds(() => client.AssignAsync(id, "u", "none", Cancel).IsCompleted == isInProcess);

        var rules = (await new Api(_api.Url, await _api.IssueKeyAsync("client")).GetAsync($"{id}/rules")).As<ServingRules>();
        Assert.Equal(version == 1, rules is { ShareKey: null, SplitKey: null });
        Assert.True((await client.AssignAsync(id, " ", "none", Cancel)).IsFallback);
    }

    [Fact]
    public async Task It_answers_for_units_outside_its_room_in_a_layer_and_an_earlier_client_gets_no_key()
    {
        await _api.CreateAsync(""" "layer": "in-process", "trafficShare": 0.4 """);
        var id = await _api.CreateAsync(""" "layer": "in-process", "trafficShare": 0.3 """);
        var answers = await _api.AssignAsync(id, Enumerable.Range(0, 100).Select(unit => $"u{unit}"));
        await using var services = Services();
        var client = services.GetRequiredService<LongviewClient>();
        var outsider = answers.First(answer => answer.Reason == "incumbent").Unit!;

        await Eventually.Holds(() => client.AssignAsync(id, outsider, "none", Cancel).IsCompleted);

        var again = await client.AskManyAsync(
            id,
            [.. answers.Select(answer => new AssignmentRequest(answer.Unit!))],
            "none",
            Cancel
        );
        Assert.Equal(answers.Select(answer => answer.Reason), again.Select(answer => answer.Reason));
        Assert.Null((await _api.GetAsync($"{id}/rules")).As<ServingRules>().ShareKey);
    }

    [Fact]
    public async Task A_change_reaches_it_and_outlasts_an_outage_and_its_own_restart()
    {
        using var folder = new ScratchFolder();
        var id = await _api.CreateAsync();
        await _api.PlayAsync(id, 300);
        await _api.PostAsync($"{id}/commit", Why);
        await using (var services = Services(folder: folder["state"], deadline: 2))
        {
            var client = services.GetRequiredService<LongviewClient>();
            await Eventually.Holds(() => client.AssignAsync(id, "u", "none", Cancel) is { IsCompleted: true, Result.Arm: "c" });
            await _api.PostAsync($"{id}/override", new OverrideRequest("b", "why"));
            await Eventually.Holds(() => client.AssignAsync(id, "u", "none", Cancel) is { IsCompleted: true, Result.Arm: "b" });

            _line.IsCut = true;

            Assert.Equal(
                "b",
                (await Eventually.Gives(() => client.AssignAsync(id, "u", "none", Cancel), answer => answer.IsStale)).Arm
            );
        }

        await using var restarted = Services(folder: folder["state"], deadline: 2);
        var again = restarted.GetRequiredService<LongviewClient>();
        Assert.Equal(new("u", "b", null, 1, "override") { IsStale = true }, await again.AssignAsync(id, "u", "none", Cancel));
        await _api.PostAsync($"{id}/release", Why);
        _line.IsCut = false;
        await Eventually.Gives(
            () => again.AssignAsync(id, "u", "none", Cancel),
            answer => answer is { Arm: "c", IsStale: false }
        );
    }

    [Fact]
    public async Task Against_a_release_with_no_rules_the_server_answers()
    {
        _line.HasRules = false;
        var id = await _api.CreateAsync();
        await _api.PostAsync($"{id}/pause", Why);
        await using var services = Services();
        var client = services.GetRequiredService<LongviewClient>();
        await client.AssignAsync(id, "u", "none", Cancel);
        await Eventually.Holds(() => _line.Polls == 1);
        await _api.PostAsync($"{id}/resume", Why);

        Assert.Equal("experiment", (await client.AssignAsync(id, "u", "none", Cancel)).Reason);
    }

    [Fact]
    public async Task A_login_with_the_former_id_is_never_answered_in_process()
    {
        var id = await _api.CreateAsync(""" "trafficShare": 0.5 """);
        await using var services = Services();
        var client = services.GetRequiredService<LongviewClient>();
        var visitors = (await client.AssignManyAsync(id, Enumerable.Range(0, 40).Select(i => $"v{i}"), "none", Cancel))
            .Where(visitor => visitor.Reason == "experiment")
            .ToList();
        await Eventually.Holds(() => _line.Polls >= 2);

        var users = await client.AskManyAsync(
            id,
            visitors.Select(visitor => new AssignmentRequest($"user-{visitor.Unit}") { FormerId = visitor.Unit }),
            "none",
            Cancel
        );
        var again = await client.AssignManyAsync(id, users.Select(user => user.Unit), "none", Cancel);

        Assert.Equal(visitors.Select(visitor => (visitor.Arm, visitor.Reason)), users.Select(user => (user.Arm, user.Reason)));
        Assert.Equal(users, again);
    }

    private ServiceProvider Services(bool inProcess = true, string? folder = null, int deadline = 60)
    {
        var services = new ServiceCollection();
        services
            .AddLongview(options =>
            {
                (options.Url, options.Key) = (new(_api.Url), Api.AdminKey);
                (options.AnswerInProcess, options.StateFolder) = (inProcess, folder);
                options.AssignmentDeadline = options.BatchDeadline = TimeSpan.FromSeconds(deadline);
            })
            .AddHttpMessageHandler(() => new Tap(_line));
        return services.BuildServiceProvider();
    }

    private sealed class Line
    {
        public bool IsCut { get; set; }

        public bool HasRules { get; set; } = true;

        public int Polls { get; set; }
    }

    private sealed class Tap(Line line) : DelegatingHandler
    {
        protected override async Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request,
            CancellationToken cancellationToken
        )
        {
            var isPoll = request.RequestUri!.AbsolutePath.EndsWith("/rules", StringComparison.Ordinal);
            line.Polls += isPoll ? 1 : 0;
            if (line.IsCut)
            {
                throw new HttpRequestException("The line is cut.");
            }

            return isPoll && !line.HasRules ? new(HttpStatusCode.NotFound) : await base.SendAsync(request, cancellationToken);
        }
    }
}
