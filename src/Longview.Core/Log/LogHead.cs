namespace Longview.Core.Log;

/// <summary>The last line of a log. Whoever keeps it can later tell whether anything up to that line was changed.</summary>
public readonly record struct LogHead(long Seq, string Hash)
{
    public static LogHead Empty { get; } = new(0, "");
}
