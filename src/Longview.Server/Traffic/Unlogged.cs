using System.Collections.Concurrent;
using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Polling;
using Longview.Server.Storage;

namespace Longview.Server.Traffic;

/// <summary>Tallies the traffic that an operator should hear of, but that leaves no record.</summary>
internal sealed class Unlogged(Tallies tallies, ILogger<Unlogged> logger) : PollingService(TimeSpan.FromSeconds(1), logger)
{
    /// <summary>For each experiment. Callers choose the fields at fault, so any more count as "other".</summary>
    private const int MostCauses = 32;

    private readonly ConcurrentDictionary<(string Experiment, string Prefix), HashSet<string>> _causes = new();

    public void Count(string experiment, string kind) => tallies.Add(experiment, kind);

    public void NoteAnswer(Serving serving, Asker asker, AssignmentReason reason)
    {
        var (id, eligible) = (serving.Design.Id, serving.Design.Eligible);
        NoteUnit(id, asker.Unit);
        var isIneligible = reason == AssignmentReason.Incumbent && !serving.Admits(asker.Context);
        if (eligible is not null)
        {
            tallies.Add(id, isIneligible ? Tallied.Ineligible : Tallied.Admitted);
            foreach (var attribute in isIneligible ? eligible.Lacking(asker.Context) : [])
            {
                tallies.Add(id, Tallied.Lacking + attribute);
            }
        }

        foreach (var attribute in serving.Design.MistypedIn(asker.Context))
        {
            tallies.Add(id, Tallied.Mistyped + attribute);
        }

        var isTurnedAway = isIneligible || serving.IsHalted || reason == AssignmentReason.Forced;
        if (isTurnedAway && !serving.HasEnded && serving.IsInTrafficShare(asker.Unit))
        {
            tallies.Add(id, Tallied.TurnedAway);
        }
    }

    public void NoteUnit(string experiment, string unit)
    {
        if (StandIns.AsPrinted(unit) is { } placeholder)
        {
            tallies.Add(experiment, Tallied.Placeholders, placeholder);
        }
    }

    /// <summary>Its cause is the field at fault.</summary>
    /// <param name="trackedEvent">The name of the event, if it was one.</param>
    public void NoteRefusal(string experiment, Problem problem, string? trackedEvent = null)
    {
        var field = problem.Field ?? "";
        var inItem = field.IndexOf("].", StringComparison.Ordinal) is >= 0 and var end ? field[(end + 2)..] : field;
        var cause = Wording.Shorten(inItem, 80);
        if (problem.Status == 409)
        {
            cause = "conflict";
        }

        // What is said of any other field may quote an id.
        var isAboutValue =
            cause.StartsWith("metrics.", StringComparison.Ordinal) || cause.StartsWith("properties.", StringComparison.Ordinal);
        var example = isAboutValue ? Wording.Shorten(problem.Detail[(field.Length - inItem.Length)..], 300) : "";
        var kept = cause.Length > 0 && !cause.EndsWith(']') && HasRoom(experiment, Tallied.Refused, cause) ? cause : "other";
        tallies.Add(experiment, Tallied.Refused + kept, example);
        if (trackedEvent is not null)
        {
            tallies.Add(experiment, Tallied.OfEvent(Tallied.EventRefused, trackedEvent, kept), example);
        }
    }

    /// <summary>For what was seen of an event that is listened for. Callers may choose the detail, so only so many are kept.</summary>
    public void NoteEvents(string experiment, string prefix, IEnumerable<(string Event, string Detail)> seen)
    {
        foreach (var ((name, detail), count) in seen.CountBy(each => each))
        {
            if (HasRoom(experiment, prefix, detail))
            {
                tallies.Add(experiment, Tallied.OfEvent(prefix, name, detail), count: count);
            }
        }
    }

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await base.StopAsync(cancellationToken);
        await tallies.FlushAsync(cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    protected override Task PollAsync(CancellationToken cancel) => tallies.FlushAsync(cancel);

    private bool HasRoom(string experiment, string prefix, string cause)
    {
        var known = _causes.GetOrAdd((experiment, prefix), _ => []);
        lock (known)
        {
            return known.Contains(cause) || (known.Count < MostCauses && known.Add(cause));
        }
    }
}
