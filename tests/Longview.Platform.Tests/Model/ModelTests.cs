using System.Text.RegularExpressions;
using Longview.Core.Log;

namespace Longview.Platform.Tests.Model;

/// <summary>All features together, against a ledger of what the docs promise.</summary>
public sealed class ModelTests(TestNode node) : IClassFixture<TestNode>
{
    private static readonly int FirstSeed = Setting("LONGVIEW_MODEL_SEED", 1);

    [Fact]
    public async Task In_memory_every_walk_keeps_the_promises_and_together_they_reach_every_type_of_record()
    {
        var reached = new HashSet<string>();
        foreach (var seed in Enumerable.Range(FirstSeed, Setting("LONGVIEW_MODEL_WALKS", 150)))
        {
            var log = await new Walk(new MemorySubject(), seed).RunAsync(steps: 150, restarts: 10);
            reached.UnionWith(Regex.Matches(log, "\"type\":\"([a-z-]+)\"").Select(type => type.Groups[1].Value));
        }

        Assert.Equal(RecordKinds.All.Select(kind => kind.Name).Order(), reached.Order());
    }

    [Fact]
    public async Task A_real_node_keeps_them_too()
    {
        foreach (var seed in Enumerable.Range(FirstSeed, Setting("LONGVIEW_MODEL_NODE_WALKS", 8)))
        {
            await new Walk(new NodeSubject(node), seed).RunAsync(steps: 150, restarts: seed % 4 == 0 ? 1 : 0);
        }
    }

    private static int Setting(string name, int ifUnset) =>
        int.TryParse(Environment.GetEnvironmentVariable(name), out var value) ? value : ifUnset;
}
