using Longview.Core.Input;

namespace Longview.Core.Tests;

public class WordingTests
{
    [Theory]
    [InlineData(0, "0 units")]
    [InlineData(1, "1 unit")]
    [InlineData(2000, "2,000 units")]
    public void A_noun_agrees_with_its_count(long count, string expected) => Assert.Equal(expected, Wording.Count(count, "unit"));
}
