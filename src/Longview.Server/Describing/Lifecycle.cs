using Longview.Core.Experiments;
using Longview.Core.Log;

namespace Longview.Server.Describing;

/// <summary>A record that is about no unit, in words.</summary>
internal sealed record LifecycleEntry(long Seq, LogRecord Record, string Text);

/// <summary>Gathers what the audit report lists. Around each amendment and exclusion it notes the leader, so that steering shows.</summary>
internal sealed class Lifecycle
{
    private readonly List<LifecycleEntry> _entries = [];
    private string? _leaderBefore;

    /// <param name="experiment">As it is before the record; null before the first.</param>
    public void Observe(LogRecord record, Experiment? experiment)
    {
        NoteLeaderAfter(experiment);
        if (record is UnitRecord || experiment is null)
        {
            return;
        }

        var text = RecordWording.Of(record, experiment.Design);
        if (record is Operated { Action: Revision })
        {
            _leaderBefore = Leader(experiment);
        }

        _entries.Add(new(experiment.Seq + 1, record, text));
    }

    /// <param name="experiment">As it is after the last record.</param>
    public List<LifecycleEntry> Finish(Experiment? experiment)
    {
        NoteLeaderAfter(experiment);
        return _entries;
    }

    private static string Leader(Experiment experiment) =>
        ChoiceDescription.Of(experiment) is { } decision ? RecordWording.Shares(decision.Weights) : "none";

    private void NoteLeaderAfter(Experiment? experiment)
    {
        if (_leaderBefore is null || experiment is null)
        {
            return;
        }

        var after = Leader(experiment);
        var verdict = after == _leaderBefore ? "" : " This changed the leader.";
        _entries[^1] = _entries[^1] with
        {
            Text = $"{_entries[^1].Text} Leader before: {_leaderBefore}. Leader after: {after}.{verdict}",
        };
        _leaderBefore = null;
    }
}
