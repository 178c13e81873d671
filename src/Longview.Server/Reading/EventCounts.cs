using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Server.Storage;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Reading;

/// <summary>What became of the tracked events that an experiment listens for.</summary>
internal sealed class EventCounts(Design design, Tallied tallied)
{
    public List<EventState> States { get; } = [.. design.EventNames.Select(name => Describe(name, tallied))];

    public long Total(string status) => States.Sum(state => state.Statuses.GetValueOrDefault(status));

    public IEnumerable<Alert> FindMixedCurrencies()
    {
        foreach (var name in design.EventNames)
        {
            var seen = Commonest(tallied, Tallied.EventCurrency, name);
            if (seen.Count > 1)
            {
                var counts = string.Join(", ", seen.Take(4).Select(each => $"{Count(each.Tally.Count)} in {each.Name}"));
                yield return new(
                    "mixed-currencies",
                    $"The amounts of {Quote(name)} are added up as they come, but are in several currencies: {counts}. Send them in one, or start again with the metric's currencies."
                );
            }
        }
    }

    private static EventState Describe(string name, Tallied tallied)
    {
        Dictionary<string, long> Counts(string prefix) =>
            Commonest(tallied, prefix, name).ToDictionary(each => each.Name, each => each.Tally.Count);

        var refusals = Commonest(tallied, Tallied.EventRefused, name)
            .ConvertAll(each => new EventRefusal(
                each.Name,
                each.Tally.Count,
                each.Tally.Example is "" ? null : each.Tally.Example
            ));
        return new(name, Counts(Tallied.EventStatus), refusals, Counts(Tallied.EventAlike));
    }

    private static List<(string Name, Tally Tally)> Commonest(Tallied tallied, string prefix, string name) =>
        [
            .. tallied
                .Under(Tallied.OfEvent(prefix, name))
                .OrderByDescending(each => each.Tally.Count)
                .ThenBy(each => each.Name, StringComparer.Ordinal),
        ];
}
