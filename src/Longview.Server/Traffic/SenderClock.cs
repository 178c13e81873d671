using System.Text.Json;
using Longview.Core.Input;

namespace Longview.Server.Traffic;

/// <summary>A sender's clock is as far out as the time that it gave for sending is from the time of arrival.</summary>
internal sealed class SenderClock(DateTimeOffset? receivedAt, JsonField batchSentAt)
{
    private readonly DateTimeOffset? _batchSentAt = TryRead(batchSentAt);

    /// <summary>When the call's event happened, by Longview's clock. Null if it does not say.</summary>
    /// <exception cref="InvalidInputException">The event's own time cannot be read. A bad <c>sentAt</c> only corrects nothing.</exception>
    public DateTimeOffset? TimeOf(JsonField call)
    {
        var (stated, original) = (call["timestamp"], call["originalTimestamp"]);
        if (IsGiven(stated) && IsGiven(original))
        {
            // A pipeline has corrected it already, or the caller has set it on purpose.
            return stated.Date().ToUniversalTime();
        }

        var given = IsGiven(stated) ? stated : original;
        return IsGiven(given)
            ? IsoTime.Truncate(Correct(given.Date().ToUniversalTime(), _batchSentAt ?? TryRead(call["sentAt"])))
            : null;
    }

    private static bool IsGiven(JsonField time) =>
        time.IsPresent && !(time.Value.ValueKind == JsonValueKind.String && time.Value.ValueEquals(""u8));

    private static DateTimeOffset? TryRead(JsonField sentAt)
    {
        try
        {
            return IsGiven(sentAt) ? sentAt.Date() : null;
        }
        catch (InvalidInputException)
        {
            return null;
        }
    }

    private DateTimeOffset Correct(DateTimeOffset time, DateTimeOffset? sentAt)
    {
        // Nothing is sent long before it happens, so such a sentAt is that of an earlier attempt, or was never set.
        if (sentAt is null || time - sentAt > TimeSpan.FromSeconds(5))
        {
            return time;
        }

        return new(
            Math.Clamp(time.UtcTicks + (receivedAt - sentAt).GetValueOrDefault().Ticks, 0, DateTimeOffset.MaxValue.Ticks),
            TimeSpan.Zero
        );
    }
}
