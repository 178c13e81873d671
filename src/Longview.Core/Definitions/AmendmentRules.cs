using System.Text.Json;
using Longview.Core.Input;

namespace Longview.Core.Definitions;

/// <summary>What an amendment may change. The verifier holds logs to this, so it must never grow stricter.</summary>
internal static class AmendmentRules
{
    public static bool NeedRescoring(string[] changed) => changed.Any(name => Is(name, Amendable.WithRescoring));

    public static bool AreOpenAfterTheDate(string[] changed) => changed.All(name => Is(name, Amendable.AtAnyTime));

    /// <summary>Returns the members that change.</summary>
    /// <exception cref="InvalidInputException">One of them must not.</exception>
    public static string[] Check(Definition current, Definition amended)
    {
        var changed = current.Differences(amended);
        if (Array.Find(changed, name => Is(name, Amendable.Never)) is { } member)
        {
            throw Refuse(member, $"cannot change: {DefinitionMembers.Named(member).WhyFixed}");
        }

        CheckArms(current.Design.Arms, amended.Design.Arms);
        if (changed.Contains("metrics"))
        {
            CheckMetrics(current, amended.Design.Metrics);
        }

        CheckSegments(current.Design.Segments, amended.Design.Segments);
        CheckRoom(current.Design.LayerRoom?.Ranges ?? [], amended.Design.LayerRoom?.Ranges ?? []);
        var (policy, next) = (current.Design.Policy, amended.Design.Policy);
        if (next.Version < policy.Version || next != policy.AmendedTo(next))
        {
            throw Refuse(
                "policy",
                "can only move to a later version, or change \"prove\": it is the rule that was declared in advance."
            );
        }

        return changed;
    }

    private static InvalidInputException Refuse(string member, string cause) => new($"changes.{member}", cause);

    private static bool Is(string member, Amendable amendable) => DefinitionMembers.Named(member).Amendable == amendable;

    private static void CheckRoom(IReadOnlyList<int[]> held, IReadOnlyList<int[]> amended)
    {
        if (amended.Count < held.Count || held.Zip(amended).Any(pair => !pair.First.SequenceEqual(pair.Second)))
        {
            throw Refuse("layerRoom", "can only grow, since its enrolled units stay.");
        }
    }

    private static void CheckSegments(IReadOnlyList<Segment> segments, IReadOnlyList<Segment> amended)
    {
        static bool IsSame(Segment one, Segment other) =>
            one.Id == other.Id
            && (
                one.When is null || other.When is null
                    ? one.When == other.When
                    : JsonElement.DeepEquals(one.When.Json, other.When.Json)
            );

        if (segments.Count != amended.Count || !segments.Zip(amended, IsSame).All(isSame => isSame))
        {
            throw Refuse(
                "segments",
                "cannot change but for share and attributes: past units' contexts were not kept, so they cannot be sorted again."
            );
        }
    }

    private static void CheckMetrics(Definition current, IReadOnlyList<Metric> amended)
    {
        var metrics = current.Design.Metrics;
        var withFormerBounds = current with
        {
            Design = current.Design with
            {
                Metrics = [.. amended.Zip(metrics, (now, before) => now with { Bounds = before.Bounds })],
            },
        };
        if (amended.Count != metrics.Count || current.Differences(withFormerBounds).Length > 0)
        {
            throw Refuse(
                "metrics",
                "cannot change but for min and max: past outcomes were reported and combined by them, and would mean something else. Start a new experiment."
            );
        }
    }

    private static void CheckArms(IReadOnlyList<Arm> arms, IReadOnlyList<Arm> amended)
    {
        foreach (var (index, arm) in arms.Index())
        {
            if (amended.ElementAtOrDefault(index) is not { } same || same.Id != arm.Id)
            {
                throw Refuse("arms", $"must keep {Wording.Quote(arm.Id)} in its place. Retire it instead.");
            }

            var isSamePayload = (arm.Payload, same.Payload) is ({ } payload, { } other)
                ? JsonElement.DeepEquals(payload, other)
                : arm.Payload is null && same.Payload is null;
            if (!isSamePayload)
            {
                throw Refuse(
                    "arms",
                    $"the payload of {Wording.Quote(arm.Id)} cannot change: its past outcomes came from the old one. Add a new arm instead."
                );
            }
        }
    }
}
