using Longview.Core.Definitions;

namespace Longview.Core.Tests;

public class DefinitionWarningTests
{
    private static readonly TimeSpan TenDays = TimeSpan.FromDays(10);

    [Theory]
    [InlineData(""" "outcomeWindow": "P10D" """, "outlasts the experiment")]
    [InlineData(""" "outcomeWindow": "P8D" """, "the first 20% of its time")]
    [InlineData(""" "arms": [{"id": "a"}, {"id": "b", "payload": {}}] """, "\"a\" has none, so it gives its id as text")]
    [InlineData(""" "arms": [{"id": "a", "payload": 1}, {"id": "b", "payload": true}] """, "\"b\" gives true or false")]
    [InlineData(""" "trafficShare": 0.05 """, "Set strayReports")]
    public void A_likely_mistake_is_named(string changes, string warning) =>
        Assert.Contains(warning, Assert.Single(DefinitionWarnings.For(Sample.Definition(changes).Design, TenDays)));

    [Theory]
    [InlineData(""" "outcomeWindow": "P5D" """)]
    [InlineData(""" "arms": [{"id": "a"}, {"id": "b", "payload": "text"}] """)]
    [InlineData(""" "arms": [{"id": "a", "payload": false}, {"id": "b", "payload": true}] """)]
    [InlineData(""" "trafficShare": 0.05, "strayReports": "counted" """)]
    public void A_sound_definition_has_none(string changes) =>
        Assert.Empty(DefinitionWarnings.For(Sample.Definition(changes).Design, TenDays));
}
