using Longview.Core.Experiments;
using Longview.Server.Storage;
using Longview.Server.Units;

namespace Longview.Server.Commits;

/// <summary>What a commit's first round trip found for one experiment.</summary>
internal sealed class TurnRead
{
    /// <summary>About this many windows close in one turn, so that a backlog takes bounded memory. After so many, traffic may go first.</summary>
    public const int MostWindows = Backlog.LongRun;

    /// <summary>Someone else holds the experiment's lock, so nothing else here may be used.</summary>
    public bool MissedLock { get; set; }

    public long StoredChunks { get; set; }

    /// <summary>The first of the chunks that other nodes have added.</summary>
    public LogChunk[] Tail { get; set; } = [];

    /// <summary>Those of the commands' units that are known.</summary>
    public List<UnitHistory> Found { get; } = [];

    /// <summary>With erasable ids: those of the commands' ids that have a token.</summary>
    public List<Pseudonym> Pseudonyms { get; } = [];

    /// <summary>With erasable ids: those that have ever been forced. Null if they were not read.</summary>
    public List<Pseudonym>? Forced { get; set; }

    /// <summary>Units whose windows are due, oldest first.</summary>
    public List<UnitHistory> Closing { get; } = [];

    /// <summary>
    /// If more windows may be due than were read: when the last one read closes. No later one may close in this turn,
    /// or it would pass the others by.
    /// </summary>
    public DateTimeOffset? EndOfPartialBacklog(Experiment experiment)
    {
        if (Closing.Count < MostWindows)
        {
            return null;
        }

        // Windows that are open at the deadline never close.
        var last = Closing[^1].ClosesAt(experiment.Design);
        return last < experiment.Deadline ? last : null;
    }
}
