using Longview.Server.Storage;

namespace Longview.Platform.Tests;

public class SharedQueryTests
{
    [Fact]
    public async Task Callers_who_come_during_a_query_share_the_next_and_never_get_the_earlier_answer()
    {
        var first = new TaskCompletionSource<string>();
        var shared = new SharedQuery<int, string>(keys =>
            keys.Contains(1) ? first.Task : Task.FromResult(string.Join(' ', keys.Order()))
        );

        Task<string>[] answers = [shared.AskAsync(1), shared.AskAsync(2), shared.AskAsync(3)];
        first.SetResult("1");

        Assert.Equal(["1", "2 3", "2 3"], await Task.WhenAll(answers));
    }

    [Fact]
    public async Task A_query_that_fails_fails_its_callers_and_no_later_one()
    {
        var shared = new SharedQuery<int, int>(keys => Task.FromResult(6 / keys.Single()));

        await Assert.ThrowsAsync<DivideByZeroException>(() => shared.AskAsync(0));

        Assert.Equal(3, await shared.AskAsync(2));
    }
}
