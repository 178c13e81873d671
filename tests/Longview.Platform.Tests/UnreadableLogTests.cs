using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Longview.Contracts;
using Longview.Core.Log;
using Longview.Server.Storage;

namespace Longview.Platform.Tests;

public class UnreadableLogTests(TestPostgres postgres, TestRabbit rabbit) : IClassFixture<TestRabbit>
{
    public enum Damage
    {
        RecordOfALaterRelease,
        PolicyOfALaterRelease,
        EventThatIsNoChunk,
        EventOfAnUnknownType,
    }

    [Theory]
    [InlineData(Damage.RecordOfALaterRelease, "A newer Longview is needed")]
    [InlineData(Damage.PolicyOfALaterRelease, "A newer Longview is needed")]
    [InlineData(Damage.EventThatIsNoChunk, "It is damaged")]
    [InlineData(Damage.EventOfAnUnknownType, "It is damaged")]
    public async Task Only_its_own_experiment_fails_and_by_name(Damage damage, string cause)
    {
        await using var node = new TestNode(postgres) { RabbitMq = rabbit.Address };
        await node.InitializeAsync();
        await using var amqp = await rabbit.ConnectAsync();
        var queue = await amqp.SubscribeAsync("RecordsLogged");
        var date = node.Clock.GetUtcNow().AddHours(1);
        var (bad, good) = (await node.Api.CreateAsync(commitAt: date), await node.Api.CreateAsync(commitAt: date));
        await node.DisposeAsync();
        await DamageAsync(node, bad, damage);
        await node.RestartAsync();
        var api = node.Api;

        await api.PlayAsync(good, 10);
        node.Clock.Skip(TimeSpan.FromHours(2));
        var head = (await api.WaitForAsync(good, state => state.Phase == "committed")).Head;
        await Eventually.Gives(() => Database.ProjectedAsync(node.ConnectionString, good), log => log.Head.Seq == head.Seq);
        Assert.Equal(head.Seq, (await amqp.ReadLogAsync(queue, good, head.Seq)).Count);
        Assert.Equal(200, (await api.GetAsync("/health/ready")).Status);
        Assert.Contains($"experiment=\"{bad}\",kind=\"unreadable-log\"", (await api.GetAsync("/metrics")).Text);

        var list = (await api.GetAsync("")).As<ExperimentList>();
        Assert.Equal(good, Assert.Single(list.Experiments).Id);
        Assert.Equal(bad, Assert.Single(list.Unreadable).Id);

        var bulk = await api.PostAsync("/ofrep/v1/evaluate/flags", new { context = new { targetingKey = "u" } });
        var flags = bulk.Json["flags"]!.AsArray().ToDictionary(flag => (string)flag!["key"]!);
        Assert.Equal("committed", (string?)flags[good]!["metadata"]!["reason"]);
        Assert.Equal("GENERAL", (string?)flags[bad]!["errorCode"]);

        Reply[] failures =
        [
            await api.GetAsync(bad),
            await api.PostAsync($"{bad}/assignments", new { unit = "u" }),
            await api.PostAsync("/v1/rebuild", "{}"),
        ];
        Assert.All(failures, failure => Assert.Equal(500, failure.Status));
        Assert.All(failures, failure => Assert.Matches($"\"{bad}\" cannot be read.*{cause}", failure["detail"]));

        using var browser = new HttpClient(new HttpClientHandler { UseProxy = false });
        var cancel = TestContext.Current.CancellationToken;
        var overview = await browser.GetStringAsync(api.Url + await node.Node.SignInLinkAsync(Api.AdminKey, cancel), cancel);
        Assert.Contains($"/experiments/{good}", overview);
        Assert.Contains(cause, overview);
        if (damage is Damage.RecordOfALaterRelease or Damage.PolicyOfALaterRelease)
        {
            Assert.NotEmpty(await api.LogAsync(bad, "created"));
        }
    }

    private static async Task DamageAsync(TestNode node, string id, Damage damage)
    {
        var where = $"stream_id = '{StreamKey.Of(id)}'";
        var first = JsonSerializer.Deserialize<LogChunk>(
            (string)(await node.SqlAsync($"select data from longview.mt_events where {where}"))!
        )!;
        if (damage == Damage.PolicyOfALaterRelease)
        {
            var body = Regex.Replace(first.Bodies.TrimEnd(), "\"version\":[0-9]+", "\"version\":99");
            await node.SqlAsync($"update longview.mt_events set data = '{Chained(LogHead.Empty, body)}' where {where}");
            return;
        }

        var data = damage == Damage.RecordOfALaterRelease ? Chained(first.Head, "{\"seq\":2,\"type\":\"teleported\"") : "[1]";
        var type = damage == Damage.EventOfAnUnknownType ? "unheard_of" : LogChunk.EventName;
        await node.SqlAsync(
            $"""
            insert into longview.mt_events (seq_id, id, stream_id, version, data, type, mt_dotnet_type)
            values (nextval('longview.mt_events_sequence'), gen_random_uuid(), '{StreamKey.Of(
                id
            )}', 2, '{data}', '{type}', 'Later');
            update longview.mt_streams set version = 2 where id = '{StreamKey.Of(id)}'
            """
        );
    }

    private static string Chained(LogHead before, string body)
    {
        using var chain = new HashChain(before);
        chain.Add(Encoding.UTF8.GetBytes(body));
        return JsonSerializer.Serialize(new LogChunk(chain.Head.Seq, chain.Head.Seq, before.Hash, chain.Head.Hash, $"{body}\n"));
    }
}
