using Longview.Contracts;

namespace Longview.Platform.Tests;

public class ExperimentApiTests(TestNode node) : IClassFixture<TestNode>
{
    private readonly Api _api = node.Api;

    [Fact]
    public async Task Creating_is_idempotent_and_a_different_definition_is_a_conflict()
    {
        var definition = Sample.Json(""" "id": "created-twice", "seed": null """);
        var replies = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => _api.PostAsync("", definition)));
        Assert.Equal([200, 200, 200, 200, 200, 200, 200, 201], replies.Select(reply => reply.Status).Order());
        Assert.Single(await _api.LogAsync("created-twice"));

        definition["unitsAfter"] = 1;
        var conflict = await _api.PostAsync("", definition);
        Assert.Equal(409, conflict.Status);
        Assert.Equal("unitsAfter", conflict["field"]);
    }

    [Fact]
    public async Task The_state_shows_what_was_just_written()
    {
        var id = await _api.CreateAsync(""" "rewardAfter": "100 * y" """);
        await _api.PlayAsync(id, 600);

        var state = await _api.StateAsync(id);
        Assert.Equal("earning", state.Phase);
        Assert.Equal(600, state.Assigned);
        Assert.Equal(600, state.Settled);
        Assert.Null(state.Commitment);
        Assert.Equal([(0, false), (0, false), (100, true)], state.Arms.Select(arm => (arm.After.Mean, arm.After.Active)));
        Assert.Equal([(1, true), (0, false), (0, false)], state.Arms.Select(arm => (arm.Before.Mean, arm.Before.Active)));
        Assert.InRange(state.Arms[2].After.Low, 90, 99);

        var log = await _api.LogAsync(id);
        Assert.Equal(Enumerable.Range(1, 1205), log.Select(line => (int)line["seq"]!));
        Assert.Equal(new(1205, (string)log[^1]["hash"]!), state.Head);
    }

    [Fact]
    public async Task The_list_is_paged()
    {
        await Task.WhenAll("312".Select(n => _api.PostAsync("", Sample.Json($""" "id": "zz-{n}" """))));
        var first = (await _api.GetAsync("?after=zz&limit=2")).As<ExperimentList>();
        var second = (await _api.GetAsync($"?after={first.Next}&limit=2")).As<ExperimentList>();
        Assert.Equal(["zz-1", "zz-2", "zz-3"], first.Experiments.Concat(second.Experiments).Select(state => state.Id));
        Assert.Null(second.Next);
    }

    [Fact]
    public async Task An_assignment_carries_the_payload_and_an_integer_unit_is_its_digits()
    {
        var id = await _api.CreateAsync(
            """ "arms": [{"id": "a", "payload": {"z": 1.50, "a": [true]}}, {"id": "b", "payload": {"z": 1.50, "a": [true]}}] """
        );
        var reply = await _api.PostAsync($"{id}/assignments", """{"unit": 12345678901234567890123}""");
        Assert.Equal(
            $$"""{"unit":"12345678901234567890123","arm":"{{reply["arm"]}}","payload":{"z":1.50,"a":[true]},"probability":0.5,"reason":"experiment"}""",
            reply.Text
        );
        Assert.True(reply.Response.Headers.CacheControl?.NoStore);

        await _api.AssignAsync(
            id,
            [
                "12345678901234567890123",
                "u",
                "U",
                "u ",
                "é",
                "e\u0301",
                "'; drop table units; --",
                string.Concat(Enumerable.Repeat("😀", 256)),
            ]
        );
        Assert.Equal(8, (await _api.StateAsync(id)).Assigned);
    }

    [Fact]
    public async Task Outcomes_answer_with_their_status_and_a_bad_item_fails_alone()
    {
        var id = await _api.CreateAsync();
        var assigned = (await _api.PostAsync($"{id}/assignments/batch", """{"units": ["u", " ", "v"]}"""))
            .As<AssignmentBatchReply>()
            .Results;
        Assert.Equal(
            [("u", null), (null, "units[1]"), ("v", null)],
            assigned.Select(result => (result.Unit, result.Error?.Field))
        );

        var batch = await _api.PostAsync(
            $"{id}/outcomes/batch",
            """
            {"outcomes": [
              {"unit": "u", "metrics": {"x": 1}}, {"unit": "u", "metrics": {"x": true}}, {"unit": "u", "metrics": {"x": 0}},
              {"unit": "v", "metrics": {"x": 1e999}}, 7, {"unit": "w", "metrics": {"x": 1}}, {"unit": "v", "metrics": {"x": 1}}
            ]}
            """
        );
        var results = batch.As<OutcomeBatchReply>().Results;
        Assert.Equal(
            ["recorded", "duplicate", "conflict", "refused", "refused", "unassigned", "recorded"],
            results.Select(result => result.Status)
        );
        Assert.Equal("outcomes[3].metrics.x", results[3].Error?.Field);
        Assert.Equal(409, (await _api.PostAsync($"{id}/outcomes", """{"unit": "u", "metrics": {"x": 0}}""")).Status);
    }

    [Theory]
    [InlineData("assignments", """{"unit": "  "}""", "unit", "blank")]
    [InlineData("assignments", """{"unit": "a\u0000b"}""", "unit", "NUL")]
    [InlineData("assignments", """{"unit": "\ud800"}""", "unit", "surrogate")]
    [InlineData("assignments", """{"unit": 1.5}""", "unit", "string or an integer")]
    [InlineData("assignments", """{"unit": "a", "unit": "b"}""", "unit", "twice")]
    [InlineData("assignments", """{"user": "a"}""", "user", "not a known member")]
    [InlineData("assignments", """{"\ud800": "a"}""", "", "surrogate")]
    [InlineData("assignments", "[]", "", "must be an object")]
    [InlineData("assignments", "", "", "nothing to read")]
    [InlineData("outcomes", """{"unit": "u", "metrics": {"x": NaN}}""", "metrics.x", "finite")]
    [InlineData("outcomes", """{"unit": "u", "metrics": {"x": "NaN"}}""", "metrics.x", "finite")]
    [InlineData("outcomes", """{"unit": "u", "metrics": {"x": 1e999}}""", "metrics.x", "finite")]
    [InlineData("outcomes", """{"unit": "u", "metrics": {"x": null}}""", "metrics.x", "finite")]
    [InlineData("outcomes", """{"unit": "u", "metrics": {"z": 1}}""", "metrics.z", "unknown metric")]
    [InlineData("outcomes", """{"unit": "u", "id": "\u0000", "metrics": {}}""", "id", "NUL")]
    [InlineData("outcomes/batch", """{"outcomes": [{"unit": "u", "metrics": {"x": NaN}}]}""", "outcomes[0].metrics.x", "finite")]
    [InlineData("pause", "{}", "reason", "required")]
    [InlineData("retire", """{"arm": "z", "reason": "r"}""", "arm", "not known")]
    [InlineData("reschedule", """{"commitAt": "2001-01-01T00:00:00Z", "reason": "r"}""", "commitAt", "past")]
    public async Task Bad_input_is_named_and_harms_no_request_beside_it(string route, string body, string field, string cause)
    {
        var id = await _api.CreateAsync();
        var good = Task.WhenAll(Enumerable.Range(0, 10).Select(i => _api.AssignAsync(id, $"good-{i}")));
        var reply = await _api.PostAsync($"{id}/{route}", body);
        await good;

        Assert.Equal(400, reply.Status);
        Assert.Equal("application/problem+json", reply.Response.Content.Headers.ContentType?.MediaType);
        Assert.Equal(field, reply["field"]);
        Assert.Contains(cause, reply["detail"]);
        Assert.Equal(11, (await _api.StateAsync(id)).Head.Seq);
    }

    [Theory]
    [InlineData(""" "commitAt": "2001-01-01T00:00:00Z" """, "commitAt", "past")]
    [InlineData(""" "commitAt": "2100-01-01T00:00:00" """, "commitAt", "no offset")]
    [InlineData(""" "rewardAfter": "x / y" """, "rewardAfter", "divide by zero")]
    [InlineData(""" "rewardBefore": "clicks" """, "rewardBefore", "unknown metric")]
    public async Task A_bad_definition_creates_nothing(string changes, string field, string cause)
    {
        var reply = await _api.PostAsync("", Sample.Json(changes));
        Assert.Equal(400, reply.Status);
        Assert.Equal(field, reply["field"]);
        Assert.Contains(cause, reply["detail"]);
        Assert.Equal(404, (await _api.GetAsync("sample")).Status);
    }

    [Fact]
    public async Task Limits_are_named()
    {
        var id = await _api.CreateAsync();
        Assert.Equal(10_000, (await _api.AssignAsync(id, Enumerable.Range(0, 10_000).Select(i => $"{i}"))).Count);
        Assert.Contains(
            "limit is 10,000",
            (await _api.PostAsync($"{id}/assignments/batch", new { units = Enumerable.Range(0, 10_001) }))["detail"]
        );
        Assert.Contains(
            "limit is 256",
            (await _api.PostAsync($"{id}/assignments", new { unit = new string('u', 257) }))["detail"]
        );

        var large = await _api.SendAsync(HttpMethod.Post, $"{id}/assignments", new string(' ', (8 << 20) + 1), request =>
            request.Headers.ExpectContinue = true
        );
        Assert.Equal(413, large.Status);
        Assert.Contains("8 MiB", large["detail"]);
    }

    [Theory]
    [InlineData("missing")]
    [InlineData("missing/log")]
    [InlineData("not%20an%20id")]
    [InlineData("/v1/nowhere")]
    public async Task What_does_not_exist_is_a_404_problem(string path) =>
        Assert.Equal("404", (await _api.GetAsync(path))["status"]);

    [Fact]
    public async Task Plans_are_made_from_definitions_and_scenarios_but_never_from_the_servers_files()
    {
        var undated = Sample.Json(""" "commitAt": null, "policy": {"name": "raec", "version": 2} """);
        Assert.Equal("1848", (await _api.PostAsync("/v1/plan", undated))["mostReserveUnits"]);

        var scenario = await File.ReadAllTextAsync(
            Path.Combine(Sample.Root, "examples/scenarios/paper/versus-ucb-500.json"),
            TestContext.Current.CancellationToken
        );
        Assert.StartsWith("Recommended: ", (await _api.PostAsync("/v1/plan", scenario))["recommendation"]);

        var refused = await _api.PostAsync("/v1/plan", new { experiment = Sample.Json(), data = new { file = "results.csv" } });
        Assert.Equal(400, refused.Status);
        Assert.Equal("data", refused["field"]);
    }

    [Fact]
    public async Task The_OpenAPI_document_describes_bodies_and_the_reference_is_served()
    {
        var anyone = new Api(_api.Url, key: null);
        var document = (await anyone.GetAsync("/openapi/v1.json")).Json;
        var body = document["paths"]!["/v1/experiments/{id}/outcomes/batch"]!["post"]!["requestBody"]!["content"]![
            "application/json"
        ]!;
        Assert.Equal("#/components/schemas/OutcomeBatchRequest", (string?)body["schema"]!["$ref"]);
        Assert.NotNull(
            document["components"]!["schemas"]!["ExperimentDefinition"]!["properties"]!["rewardAfter"]!["description"]
        );
        Assert.Contains("openapi/v1.json", (await anyone.GetAsync("/reference")).Text);
    }
}
