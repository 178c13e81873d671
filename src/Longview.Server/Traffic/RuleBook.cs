using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Text.Json;
using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Server.Commits;
using Longview.Server.Storage;

namespace Longview.Server.Traffic;

/// <summary>An experiment's rules as JSON, with a tag that changes when they do.</summary>
internal sealed record PublishedRules(byte[] Json, string Tag);

/// <summary>Tells clients what they can answer by themselves.</summary>
internal sealed class RuleBook(Tallies tallies)
{
    // Every client asks more than once a second, and an experiment's serving is replaced only when it changes.
    private readonly ConditionalWeakTable<Serving, Tuple<DateTimeOffset, PublishedRules>> _published = [];

    public static ServingRules Of(Serving serving, DateTimeOffset commitAt)
    {
        var (design, keys) = (serving.Design, serving.Keys);
        var share = serving.HasLinks ? 1 : serving.WidestShare;
        var isPerSegment = serving.Commitment is { Segments.IsEmpty: false };
        var layer = design.LayerRoom is { } room && !serving.HasEnded ? new ServedLayer(keys.Share.Key, room.Ranges) : null;
        var shareKey = keys.AreOneWay && layer is null ? keys.Share.Key : null;
        return new()
        {
            // The client of release 0.2 knows no segments, and reads a context by narrower rules, so it must ask.
            Version = isPerSegment || (serving.Commitment is not null && design.Eligible is not null) ? 2 : 1,
            Arms = [.. design.Arms.Select(arm => new ServedArm(arm.Id, arm.Payload))],
            Incumbent = design.Incumbent,
            CommitAt = commitAt,
            Override = serving.Override?.Arm,
            Forced = design.Forced.ToDictionary(unit => ServingRules.DigestOf(unit.Key), unit => unit.Value),
            Eligible = design.Eligible?.Json,
            IsPaused = serving.IsPaused,
            HasEnded = serving.HasEnded && !isPerSegment,
            Weights = isPerSegment ? null : serving.Commitment?.Weights,
            Segments =
                design.Segments.Count == 0
                    ? null
                    :
                    [
                        .. design.Segments.Select(
                            (segment, i) =>
                                new ServedSegment(
                                    segment.Id,
                                    segment.When?.Json,
                                    isPerSegment ? serving.Commitment!.In(i).Arm : null
                                )
                        ),
                    ],
            SplitKey = serving.Commitment is not null && keys.AreOneWay ? keys.Split.Key : null,
            Share = serving.TakesOutcomes ? share : 0,
            ShareKey = serving.IsFollowingUp ? keys.FollowUp.Key : shareKey,
            Layer = layer,
        };
    }

    /// <param name="turnedAway">The answers that the client has given during a pause or an override since it last asked.</param>
    public async Task<PublishedRules> ReadAsync(ExperimentWriter writer, long turnedAway)
    {
        var (serving, commitAt) = await writer.ReadServingAsync();
        if (turnedAway > 0)
        {
            tallies.Add(
                serving.Design.Id,
                Tallied.TurnedAway,
                count: (long)Math.Ceiling(turnedAway * serving.Design.TrafficShare)
            );
        }

        if (_published.TryGetValue(serving, out var known) && known.Item1 == commitAt)
        {
            return known.Item2;
        }

        var json = JsonSerializer.SerializeToUtf8Bytes(Of(serving, commitAt), JsonSerializerOptions.Web);
        var rules = new PublishedRules(json, $"\"{Convert.ToHexStringLower(SHA256.HashData(json), 0, 16)}\"");
        _published.AddOrUpdate(serving, new(commitAt, rules));
        return rules;
    }
}
