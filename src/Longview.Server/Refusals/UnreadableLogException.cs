using Longview.Core.Input;

namespace Longview.Server.Refusals;

/// <summary>One experiment's stored log is damaged, or comes from a later release. Only that experiment may fail for it.</summary>
internal sealed class UnreadableLogException(string experimentId, long? seq, Exception cause)
    : Exception($"The log of the experiment {Wording.Quote(experimentId)} cannot be read{From(seq)}. {Why(cause)}", cause)
{
    public string ExperimentId { get; } = experimentId;

    private static string From(long? seq) => seq is null ? "" : $" from seq {seq} on";

    private static string Why(Exception cause) =>
        cause is InvalidInputException { NeedsLaterRelease: true } later
            ? $"{later.Cause} A newer Longview is needed."
            : $"It is damaged: {cause.Message}";
}
