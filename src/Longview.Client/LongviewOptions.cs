namespace Longview.Client;

public sealed class LongviewOptions
{
    /// <summary>Where the platform is, such as http://127.0.0.1:5080.</summary>
    public Uri? Url { get; set; }

    /// <summary>A key with the role client.</summary>
    public string? Key { get; set; }

    /// <summary>How long an assignment may take, retries included, before the fallback is returned.</summary>
    public TimeSpan AssignmentDeadline { get; set; } = TimeSpan.FromMilliseconds(250);

    /// <summary>The same for a call that assigns many units.</summary>
    public TimeSpan BatchDeadline { get; set; } = TimeSpan.FromSeconds(10);

    /// <summary>How long to keep trying to deliver outcomes before giving them back to the caller.</summary>
    public TimeSpan OutcomeDeadline { get; set; } = TimeSpan.FromSeconds(30);

    /// <summary>
    /// Whether answers that enrol no one are given without a call, as after the date. They may trail the platform by two seconds.
    /// </summary>
    public bool AnswerInProcess { get; set; } = true;

    /// <summary>A folder in which to keep the last commitment or override, so that it outlasts a restart during an outage.</summary>
    public string? StateFolder { get; set; }

    /// <summary>How many outcomes may wait in the <see cref="OutcomeSender"/>.</summary>
    public int QueueCapacity { get; set; } = 100_000;

    /// <summary>Gets each queued outcome that could not be delivered, to store and send later. It is logged as an error either way.</summary>
    public Func<UndeliveredOutcome, Task>? OnUndelivered { get; set; }
}
