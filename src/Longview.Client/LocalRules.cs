using System.Globalization;
using System.Text.Json;
using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Numerics;

namespace Longview.Client;

/// <summary>Answers from an experiment's rules, in the same order as the platform does.</summary>
internal sealed class LocalRules
{
    private const int LongestUnit = 256;

    private readonly ServingRules _rules;
    private readonly List<Condition> _conditions;
    private readonly (ulong, ulong)? _shareKey;
    private readonly (ulong, ulong)? _splitKey;
    private readonly bool _isMix;

    /// <exception cref="FormatException">The rules are damaged.</exception>
    public LocalRules(ServingRules rules)
    {
        int[] named = [rules.Incumbent, rules.Override ?? 0, (rules.Weights?.Count ?? 1) - 1, .. rules.Forced.Values];
        if (named.Any(arm => rules.Arms.ElementAtOrDefault(arm)?.Id is null))
        {
            throw new FormatException("The rules name an arm that they lack.");
        }

        _rules = rules;
        _conditions = [.. rules.Eligible?.EnumerateObject().Select(member => Condition.Of(member.Name, member.Value)) ?? []];
        (_shareKey, _splitKey) = (ReadKey(rules.ShareKey), ReadKey(rules.SplitKey));
        _isMix = rules.Weights?.Count(weight => weight > 0) > 1;
    }

    /// <summary>No one is being enrolled, although the date is still to come.</summary>
    public bool IsHalted => !_rules.HasEnded && (_rules.IsPaused || _rules.Override is not null);

    /// <summary>Null if only the platform can say.</summary>
    /// <param name="mayHaveLinks">Ids may have been linked since the rules were read.</param>
    public Assignment? Answer(AssignmentRequest request, bool mayHaveLinks)
    {
        var unit = request.Unit;
        if (_rules.Version > 1 || !IsSurelyValid(unit))
        {
            return null;
        }

        if (Imposed(request) is { } imposed)
        {
            return imposed;
        }

        if (!_rules.HasEnded && DateTimeOffset.UtcNow >= _rules.CommitAt)
        {
            return null;
        }

        var takesNoPart = _rules.IsPaused || _rules.Share == 0 || (!mayHaveLinks && IsOutsideShare(unit));
        return takesNoPart && (!_isMix || _splitKey is not null) ? Unmeasured(unit) : null;
    }

    /// <summary>For an outage. After the end any unit gets the commitment, even if the platform would have chosen more finely.</summary>
    public Assignment? LastResort(AssignmentRequest request)
    {
        var answer = Answer(request, mayHaveLinks: false);
        if (answer is null && _rules.HasEnded && IsSurelyValid(request.Unit))
        {
            answer = Imposed(request) ?? Unmeasured(request.Unit);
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

    private Assignment? Imposed(AssignmentRequest request)
    {
        if (_rules.Override is { } forAll)
        {
            return Give(request.Unit, forAll, 1, "override");
        }

        if (_rules.Forced.Count > 0 && _rules.Forced.TryGetValue(ServingRules.DigestOf(request.Unit), out var forced))
        {
            return Give(request.Unit, forced, 1, "forced");
        }

        return _rules.HasEnded && _conditions.Count > 0 && !IsEligible(request)
            ? Give(request.Unit, _rules.Incumbent, 1, "incumbent")
            : null;
    }

    private bool IsEligible(AssignmentRequest request)
    {
        var context = JsonSerializer.SerializeToElement(request.Context, LongviewClient.Json);
        return _conditions.TrueForAll(condition => condition.Holds(context));
    }

    private bool IsOutsideShare(string unit) =>
        _rules.Share < 1 && _shareKey is var (key0, key1) && SipHash.Fraction(key0, key1, unit) >= _rules.Share;

    private Assignment Unmeasured(string unit)
    {
        if (_rules.Weights is not { } weights)
        {
            return Give(unit, _rules.Incumbent, 1, "incumbent");
        }

        var (key0, key1) = _splitKey.GetValueOrDefault();
        var (fraction, chosen) = (_isMix ? SipHash.Fraction(key0, key1, unit) : 0, 0);
        for (var arm = 0; arm < weights.Count && fraction >= 0; arm++)
        {
            chosen = weights[arm] > 0 ? arm : chosen;
            fraction -= weights[arm];
        }

        return Give(unit, chosen, weights[chosen], "committed");
    }

    private Assignment Give(string unit, int arm, double probability, string reason) =>
        new(unit, _rules.Arms[arm].Id, _rules.Arms[arm].Payload, probability, reason);
}
