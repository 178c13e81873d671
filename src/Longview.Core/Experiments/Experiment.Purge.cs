using Longview.Core.Policies;

namespace Longview.Core.Experiments;

internal sealed record Purged(string By, string Reason, DateTimeOffset At);

public sealed partial class Experiment
{
    /// <summary>Set once the log and the units are gone, so that this state is all there is.</summary>
    internal Purged? Purged { get; private set; }

    /// <summary>The one change that is no record, since the head must stay. No answer or figure changes.</summary>
    /// <exception cref="ConflictException">It still needs its units.</exception>
    internal void Purge(Purged purged)
    {
        if (Serving.TakesOutcomes)
        {
            var state = HasEnded
                ? "its follow-up is under way. Wait for its end, or shorten it."
                : "it is still running. Commit or cancel it first.";
            throw new ConflictException("phase", $"the experiment cannot be purged, because {state}");
        }

        Purged = purged;
        Exclusions = new();
    }

    private void TransferPurge(StateCodec codec)
    {
        if (codec.Value(Purged is not null))
        {
            var known = Purged ?? new("", "", default);
            Purged = new(codec.Value(known.By), codec.Value(known.Reason), codec.Value(known.At));
        }
    }
}
