using System.Text;
using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Core.Policies;

namespace Longview.Core.Tests;

public class DefinitionTests
{
    [Fact]
    public void What_is_left_out_takes_its_default()
    {
        var design = Sample.Definition().Design;
        Assert.Equal(0, design.Incumbent);
        Assert.Equal(1.0, design.TrafficShare);
        Assert.Null(design.OutcomeWindow);
        Assert.Equal(Combine.Sum, design.Metrics[0].Combine);
        Assert.Equal(
            new RaecSettings(CommitRule.Best, SamplingOrder.Random, Epsilon: null, ReserveScale: 1, EarnScale: 1)
            {
                ChosenVersion = 3,
            },
            design.Policy
        );
    }

    [Theory]
    [InlineData(""" "rewardAfetr": "x" """, "rewardAfetr", "Did you mean \"rewardAfter\"?")]
    [InlineData(""" "id": null """, "id", "is required")]
    [InlineData(""" "id": "a/b" """, "id", "ASCII letters")]
    [InlineData(""" "arms": [{"id": "a"}] """, "arms", "at least two")]
    [InlineData(""" "arms": [{"id": "a"}, {"id": "a"}] """, "arms[1].id", "two arms")]
    [InlineData(""" "arms": [{"id": "a"}, {"id": " "}] """, "arms[1].id", "blank")]
    [InlineData(""" "arms": [{"id": "a"}, {"id": "b", "payload": {"k": ["\u0000"]}}] """, "arms[1].payload.k[0]", "NUL")]
    [InlineData(""" "arms": [{"id": "a"}, {"id": "b", "payload": 1e999}] """, "arms[1].payload", "finite")]
    [InlineData(
        """ "arms": [{"id": "a", "attributes": {"k": 1}}, {"id": "b"}], "rewardAfter": "arm.k" """,
        "rewardAfter",
        "\"b\" has no attribute"
    )]
    [InlineData(""" "incumbent": "z" """, "incumbent", "not known")]
    [InlineData(""" "trafficShare": 0 """, "trafficShare", "above 0")]
    [InlineData(""" "trafficShare": 20 """, "trafficShare", "between 0 and 1")]
    [InlineData(""" "metrics": {} """, "metrics", "at least one")]
    [InlineData(""" "metrics": {"page-views": {"min": 0, "max": 1}} """, "metrics.page-views", "plain name")]
    [InlineData(""" "metrics": {"x": {"min": 1, "max": 1}} """, "metrics.x.max", "above min")]
    [InlineData(""" "metrics": {"x": {"min": 0, "max": 1e999}} """, "metrics.x.max", "finite")]
    [InlineData(""" "metrics": {"x": {"min": 0, "max": 1, "default": 2}} """, "metrics.x.default", "between 0 and 1")]
    [InlineData(""" "metrics": {"x": {"min": 0, "max": 1}}, "outcomeWindow": "PT1H" """, "metrics.x.default", "outcomeWindow")]
    [InlineData(""" "outcomeWindow": "P1M" """, "outcomeWindow", "ISO 8601 duration")]
    [InlineData(""" "outcomeWindow": "PT0S" """, "outcomeWindow", "millisecond")]
    [InlineData(""" "commitAt": "2100-01-01T00:00:00" """, "commitAt", "no offset")]
    [InlineData(""" "commitAt": "2100-01-01" """, "commitAt", "no offset")]
    [InlineData(""" "commitAt": "2100-02-30T00:00:00Z" """, "commitAt", "not an ISO 8601 date")]
    [InlineData(""" "unitsBefore": 1.5 """, "unitsBefore", "whole number")]
    [InlineData(""" "unitsAfter": "many" """, "unitsAfter", "not a string")]
    [InlineData(""" "policy": {"name": "reac"} """, "policy.name", "Did you mean \"raec\"?")]
    [InlineData(""" "policy": {"name": "raec", "order": "blocks"} """, "policy.order", "simulation only")]
    [InlineData(""" "policy": {"name": "raec", "epsilon": 0} """, "policy.epsilon", "above 0")]
    [InlineData(""" "policy": {"name": "raec", "version": 4} """, "policy.version", "versions 1 to 3")]
    public void A_refusal_names_the_field_and_the_cause(string changes, string field, string cause)
    {
        var refusal = Assert.Throws<InvalidInputException>(() => Sample.Definition(changes));
        Assert.Equal(field, refusal.Field);
        Assert.Contains(cause, refusal.Cause);
    }

    [Theory]
    [InlineData("""{"a": [1, {"b": NaN}]}""", "a[1].b", "finite number")]
    [InlineData("""{"a": {"b": -Infinity}}""", "a.b", "finite number")]
    [InlineData("{\"a\": 1,\n\"b\": 'x'}", "b", "line 2")]
    [InlineData("{\"a\": \"x\0\"}", "a", "NUL")]
    [InlineData(" ", "", "nothing to read")]
    public void A_syntax_error_names_its_field(string json, string field, string cause)
    {
        var refusal = Assert.Throws<InvalidInputException>(() => Sample.Field(json));
        Assert.Equal(field, refusal.Field);
        Assert.Contains(cause, refusal.Cause);
    }

    [Fact]
    public void Limits_are_named()
    {
        var arms = string.Join(',', Enumerable.Range(0, 1001).Select(i => $$"""{"id": "{{i}}"}"""));
        var metrics = string.Join(',', Enumerable.Range(0, 65).Select(i => $$""" "m{{i}}": {"min": 0, "max": 1}"""));
        Assert.Contains(
            "limit is 1,000",
            Assert.Throws<InvalidInputException>(() => Sample.Definition($"\"arms\": [{arms}]")).Cause
        );
        Assert.Contains(
            "limit is 64",
            Assert.Throws<InvalidInputException>(() => Sample.Definition($"\"metrics\": {{{metrics}}}")).Cause
        );
    }

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    public void Json_may_have_any_Unicode_encoding_with_comments_and_trailing_commas(string name, bool marked)
    {
        var encoding = Encoding.GetEncoding(name);
        using var json = JsonInput.Parse(
            (byte[])[.. marked ? encoding.Preamble : [], .. encoding.GetBytes("// note\n{\"a\": \"é😀\",}")]
        );
        Assert.Equal("é😀", new JsonField(json.RootElement)["a"].Text());
    }

    [Theory]
    [InlineData(
        """ "seed": null, "incumbent": "a", "trafficShare": 1.0, "unitsBefore": 5e3, "policy": {"name": "raec"} """,
        null
    )]
    [InlineData(""" "commitAt": "2100-01-01T02:00:00+02:00" """, null)]
    [InlineData(""" "metrics": {"y": {"default": 0, "max": 1, "min": 0}, "x": {"min": 0, "max": 1, "default": 0}} """, null)]
    [InlineData(""" "seed": 8 """, "seed")]
    [InlineData(""" "outcomeWindow": "PT1H" """, "outcomeWindow")]
    [InlineData(""" "policy": {"name": "raec", "earnScale": 2} """, "policy")]
    public void Definitions_are_compared_by_meaning(string changes, string? difference) =>
        Assert.Equal(difference, Sample.Definition().FirstDifference(Sample.Definition(changes)));

    [Fact]
    public void A_definition_survives_being_written_out()
    {
        var definition = Sample.Definition(
            """
            "outcomeWindow": "P1WT1.5S", "incumbent": "b", "commitAt": "2100-05-25T00:00:00.25+02:00", "seed": 18446744073709551615,
            "policy": {"name": "raec", "commit": "uniform", "epsilon": 0.1, "reserveScale": 0.5, "earnScale": 2}
            """
        );
        var again = Definition.Read(new(definition.ToJson()));
        Assert.Equal(TimeSpan.FromDays(7) + TimeSpan.FromSeconds(1.5), again.Design.OutcomeWindow);
        Assert.Equal(1, again.Design.Incumbent);
        Assert.Equal(ulong.MaxValue, again.Seed);
        Assert.Equal("2100-05-25T00:00:00.25+02:00", IsoTime.Format(again.CommitAt));
        Assert.Equal(
            new RaecSettings(CommitRule.Uniform, SamplingOrder.Random, 0.1, 0.5, 2) { ChosenVersion = 3 },
            again.Design.Policy
        );
    }
}
