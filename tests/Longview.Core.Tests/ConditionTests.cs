using Longview.Core.Definitions;

namespace Longview.Core.Tests;

public class ConditionTests
{
    [Theory]
    [InlineData("""{"roles": {"notIn": ["staff"]}}""", """{"roles": ["buyer", "staff"]}""", false, false)]
    [InlineData("""{"roles": {"notIn": ["staff"]}}""", """{"roles": []}""", true, false)]
    [InlineData("""{"roles": {"in": ["buyer"]}}""", """{"roles": ["staff", "buyer"]}""", true, false)]
    [InlineData("""{"roles": {"in": ["buyer"]}}""", """{"roles": []}""", false, false)]
    [InlineData("""{"geo.country": {"notIn": ["US"]}}""", """{"geo": {"country": "US"}}""", false, false)]
    [InlineData("""{"geo.country": {"in": ["US"]}}""", """{"geo.country": "US", "geo": {"country": "DE"}}""", true, false)]
    [InlineData("""{"geo": {"notIn": ["US"]}}""", """{"geo": {"country": "US"}}""", true, true)]
    [InlineData("""{"bot": {"notIn": [true]}}""", """{"bot": "True"}""", false, false)]
    [InlineData("""{"bot": {"notIn": [true]}}""", """{"bot": 1}""", false, false)]
    [InlineData("""{"bot": {"notIn": [true]}}""", """{"bot": "maybe"}""", true, true)]
    [InlineData("""{"bot": {"notIn": [true]}}""", """{"bot": null}""", true, false)]
    [InlineData("""{"zip": {"in": ["1010"]}}""", """{"zip": 1010}""", true, false)]
    [InlineData("""{"zip": {"in": ["01010"]}}""", """{"zip": "1010"}""", false, false)]
    [InlineData("""{"age": {"atLeast": 18}}""", """{"age": "18"}""", true, false)]
    [InlineData("""{"age": {"atLeast": 18}}""", """{"age": "adult"}""", false, true)]
    public void Lists_dots_and_other_types_are_read_where_they_have_one_meaning(
        string conditions,
        string context,
        bool holds,
        bool isMistyped
    )
    {
        var (eligible, json) = (Eligibility.Read(Sample.Field(conditions))!, Sample.Field(context).Value);

        Assert.Equal((holds, isMistyped), (eligible.Admits(json), eligible.Mistyped(json).Any()));
    }
}
