using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Longview.Platform.Tests.Support;

/// <summary>Waits for background work. The limit only ends a test that would hang; it is no measure of speed.</summary>
internal static class Eventually
{
    public static async Task<T> Gives<T>(
        Func<Task<T>> read,
        Func<T, bool> condition,
        [CallerArgumentExpression(nameof(condition))] string what = ""
    )
    {
        for (var waited = Stopwatch.StartNew(); ; await Task.Delay(50))
        {
            var value = await read();
            if (condition(value))
            {
                return value;
            }

            Assert.True(waited.Elapsed < TimeSpan.FromSeconds(90), $"Never true: {what}. The last value was {value}");
        }
    }

    public static Task Holds(Func<bool> condition, [CallerArgumentExpression(nameof(condition))] string what = "") =>
        Gives(() => Task.FromResult(condition()), holds => holds, what);
}
