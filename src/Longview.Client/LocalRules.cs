using System.Globalization;
using System.Text.Json;
using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Numerics;
using Longview.Core.Routing;

namespace Longview.Client;

/// <summary>Answers from an experiment's rules, by the platform's own router.</summary>
internal sealed class LocalRules
{
    private const int LongestUnit = 256;
    private const int LatestVersion = 2;

    private readonly ServingRules _rules;
    private readonly List<Condition> _conditions;
    private readonly (ulong, ulong)? _shareKey;
    private readonly (ulong, ulong)? _splitKey;
    private readonly List<List<Condition>> _segments;
    private readonly LayerRoom? _room;
    private readonly double[] _weights;
    private readonly bool _isMix;
    private readonly Situation _situation;

    /// <exception cref="FormatException">The rules are damaged.</exception>
    public LocalRules(ServingRules rules)
    {
        int[] named =
        [
            rules.Incumbent,
            rules.Override ?? 0,
            (rules.Weights?.Count ?? 1) - 1,
            .. rules.Forced.Values,
            .. rules.Segments?.Select(segment => segment.Arm ?? 0) ?? [],
        ];
        if (named.Any(arm => rules.Arms.ElementAtOrDefault(arm)?.Id is null))
        {
            throw new FormatException("The rules name an arm that they lack.");
        }

        _rules = rules;
        _conditions = Condition.AllOf(rules.Eligible);
        (_shareKey, _splitKey) = (ReadKey(rules.Layer?.Key ?? rules.ShareKey), ReadKey(rules.SplitKey));
        _room = rules.Layer is null ? null : ReadRoom(rules.Layer);
        _weights = [.. rules.Weights ?? []];
        _isMix = _weights.Count(weight => weight > 0) > 1;
        _segments = [.. rules.Segments?.Select(segment => Condition.AllOf(segment.When)) ?? []];
        var isCommitted = rules.Weights is not null || rules.Segments is [{ Arm: not null }, ..];
        _situation = new(
            rules.Override is not null,
            rules.IsPaused,
            IsCancelled: rules.HasEnded && !isCommitted,
            isCommitted,
            IsFollowingUp: isCommitted && rules.Share > 0
        );
    }

    /// <summary>No one is being enrolled, although the date is still to come.</summary>
    public bool IsHalted => !HasEnded && (_rules.IsPaused || _rules.Override is not null);

    private bool HasEnded => _situation.IsCommitted || _situation.IsCancelled;

    /// <summary>Null if only the platform can say.</summary>
    /// <param name="mayHaveLinks">Ids may have been linked since the rules were read.</param>
    public Assignment? Answer(AssignmentRequest request, bool mayHaveLinks)
    {
        if (_rules.Version > LatestVersion || !IsSurelyValid(request.Unit))
        {
            return null;
        }

        var who = Identify(request, !mayHaveLinks && IsOutsideShare(request.Unit) ? Membership.None : Membership.Unknown);
        var route = Router.For(_situation, who);
        var isOutdated = !HasEnded && DateTimeOffset.UtcNow >= _rules.CommitAt && route is not (Route.Override or Route.Forced);
        var lacksKey = route == Route.Commitment && _isMix && _splitKey is null;
        return isOutdated || lacksKey ? null : Follow(route, who);
    }

    /// <summary>For an outage. After the end any unit gets the commitment, even if the platform would have chosen more finely.</summary>
    public Assignment? LastResort(AssignmentRequest request)
    {
        var answer = Answer(request, mayHaveLinks: false);
        if (answer is null && HasEnded && IsSurelyValid(request.Unit))
        {
            var who = Identify(request, Membership.None);
            answer = Follow(Router.For(_situation, who), who);
        }

        return answer is null ? null : answer with { IsStale = true };
    }

    // Any other is left for the platform to judge.
    private static bool IsSurelyValid(string unit) =>
        !string.IsNullOrWhiteSpace(unit) && unit.Length <= LongestUnit && !unit.Contains('\0');

    private static (ulong, ulong)? ReadKey(string? hex)
    {
        static ulong Half(string digits) => ulong.Parse(digits, NumberStyles.HexNumber, CultureInfo.InvariantCulture);
        return hex is { Length: 32 } ? (Half(hex[..16]), Half(hex[16..])) : null;
    }

    // Before the date, eligibility changes no answer that can be given here.
    private Participant Identify(AssignmentRequest request, Membership membership)
    {
        var testsEligibility = HasEnded && _conditions.Count > 0;
        var context =
            testsEligibility || _segments.Count > 0
                ? JsonSerializer.SerializeToElement(request.Context, LongviewClient.Json)
                : default;
        bool Hold(List<Condition> conditions) => conditions.TrueForAll(condition => condition.Holds(context));

        return new(request.Unit)
        {
            Id = request.Unit,
            ForcedArm =
                _rules.Forced.Count > 0 && _rules.Forced.TryGetValue(ServingRules.DigestOf(request.Unit), out var arm)
                    ? arm
                    : null,
            IsEligible = !testsEligibility || Hold(_conditions),
            Segment = _segments.FindIndex(Hold) is >= 0 and var segment ? segment : null,
            Membership = membership,
        };
    }

    private Assignment? Follow(Route route, Participant who)
    {
        var segment = who.Segment is { } index ? _rules.Segments![index] : null;
        var answer = route switch
        {
            Route.Override => Give(who.Name, _rules.Override.GetValueOrDefault(), 1, "override"),
            Route.Forced => Give(who.Name, who.ForcedArm.GetValueOrDefault(), 1, "forced"),
            Route.Incumbent => Give(who.Name, _rules.Incumbent, 1, "incumbent"),
            Route.Commitment => segment?.Arm is { } own ? Give(who.Name, own, 1, "committed") : Committed(who.Name),
            _ => null,
        };
        return segment is null || answer is null ? answer : answer with { Segment = segment.Id };
    }

    private static LayerRoom ReadRoom(ServedLayer layer) =>
        layer.Room?.All(range => range is [_, _]) == true
            ? new(layer.Room)
            : throw new FormatException("The layer's room is damaged.");

    private bool IsOutsideShare(string unit)
    {
        if (_rules.Share >= 1 || _shareKey is not var (key0, key1))
        {
            return false;
        }

        var hash = SipHash.Fraction(key0, key1, unit);
        return (_room?.PlaceOf(hash) ?? hash) >= _rules.Share;
    }

    private Assignment Committed(string unit)
    {
        var (key0, key1) = _splitKey.GetValueOrDefault();
        var arm = Weighted.Pick(_weights, _isMix ? SipHash.Fraction(key0, key1, unit) : 0);
        return Give(unit, arm, _weights[arm], "committed");
    }

    private Assignment Give(string unit, int arm, double probability, string reason) =>
        new(unit, _rules.Arms[arm].Id, _rules.Arms[arm].Payload, probability, reason);
}
