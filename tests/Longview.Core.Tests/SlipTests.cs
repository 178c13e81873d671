using Longview.Core.Input;

namespace Longview.Core.Tests;

public class SlipTests
{
    [Theory]
    [InlineData("""{"id": "B "}""")]
    [InlineData("""{"id": "caf\u00e9"}""")]
    [InlineData("""{"id": "b\u200b"}""")]
    [InlineData("""{"id": "b", "attributes": {"Fee": 1}}""")]
    public void An_amendment_cannot_add_a_look_alike(string arm)
    {
        var run = new MemoryRun(Sample.Definition(""" "arms": [{"id": "cafe\u0301"}, {"id": "b", "attributes": {"fee": 0}}] """));

        var refusal = Assert.Throws<InvalidInputException>(() => run.Amend($""" "arms": [{arm}] """));

        Assert.Contains("only in letter case, spaces or Unicode form", refusal.Message);
    }
}
