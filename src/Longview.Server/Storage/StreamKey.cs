namespace Longview.Server.Storage;

/// <summary>The key of an experiment's stream. The prefix keeps users' ids apart from Marten's own, such as its tombstone stream.</summary>
internal static class StreamKey
{
    public const string Prefix = "experiment:";

    public static string Of(string experimentId) => Prefix + experimentId;

    /// <summary>Null for a stream that is no experiment's.</summary>
    public static string? ExperimentId(string key) =>
        key.StartsWith(Prefix, StringComparison.Ordinal) ? key[Prefix.Length..] : null;
}
