using System.Text.Json;
using Longview.Core.Log;
using Longview.Core.Routing;

namespace Longview.Core.Experiments;

// Which ids are one person's.
public sealed partial class Recorder
{
    /// <summary>How many ids a unit takes on by logins. Some clients make up a device for every call.</summary>
    private const int MostLinkedIds = 25;

    /// <summary>The same for calls that only happen to have both ids, so that those leave room for real logins.</summary>
    private const int MostLinkedInPassing = 10;

    /// <summary>An arm for a person who may have had another id before. Null as for <see cref="Look"/>.</summary>
    internal Assignment? Ask(string id, string? formerId, JsonElement context, bool enrols)
    {
        if (formerId is null || formerId == id || StandIns.Includes(formerId))
        {
            return enrols ? Assign(id, context) : Look(id, context);
        }

        LogIn(formerId, id);
        var answer = Ask(IsStandIn(id) ? formerId : id, formerId: null, context, enrols);

        // Neither may have been enrolled until now.
        LogIn(formerId, id);
        return answer;
    }

    /// <summary>A person is seen on a device. The device stands for the first one alone.</summary>
    internal void LogIn(string device, string user, bool isInPassing = false)
    {
        var (own, unit) = (units.Find(NameOf(device)), Identify(user).Unit);
        var isTaken = own.IsJoinedToAnyId && (own.LinkedTo ?? own.Unit) != unit.Unit;
        var hasNoRoom =
            own is { Enrolment: null, LinkedTo: null } && unit.LinkedIds >= (isInPassing ? MostLinkedInPassing : MostLinkedIds);
        if (isTaken || hasNoRoom || IsStandIn(user))
        {
            return;
        }

        Link(device, user);
        if (IsStandIn(user))
        {
            Pseudonyms?.ForgetLinks(user);
        }
    }

    /// <summary>Whether the user id is known to be many people's.</summary>
    internal bool IsStandIn(string user)
    {
        var (who, unit) = Identify(user);
        var enrolledDevices = FirstOfPerson(unit).FurtherUnits + (who.Name == unit.Unit ? 0 : 1);
        return StandIns.Includes(user) || enrolledDevices > StandIns.MostEnrolledDevices;
    }

    /// <summary>Two ids are one person's. If either is forced or excluded, that person's open units are withdrawn first.</summary>
    internal void Link(string former, string latter)
    {
        if (MeasuredEnrolment(former) is null && MeasuredEnrolment(latter) is null)
        {
            return;
        }

        var ((first, firstUnit), (second, secondUnit)) = (Identify(former), Identify(latter));
        foreach (var who in (Participant[])[first, second])
        {
            WithdrawFor(who, firstUnit);
            WithdrawFor(who, secondUnit);
        }

        var areBothEnrolled = firstUnit.Enrolment is not null && secondUnit.Enrolment is not null;
        var record = areBothEnrolled ? KeepApart(firstUnit, secondUnit) : Decide.Link(experiment, firstUnit, secondUnit, _now);
        UnitHistory[] twins = record is KeptApart ? Array.ConvertAll(record.Touches(), units.Find) : [];
        RecordWithConsequences(record);
        Array.ForEach(twins, NoteKeptApart);

        // Erasure must learn of two known ids even where no record is due, unless it knows that they are one person.
        if (record is not null || (areBothEnrolled && FirstOfPerson(firstUnit).Unit != FirstOfPerson(secondUnit).Unit))
        {
            Pseudonyms?.NoteLink(former, latter, record);
        }
    }

    // The later unit points to the earlier, so each further unit of a person counts once, and chains stay short.
    private UnitRecord? KeepApart(UnitHistory one, UnitHistory other)
    {
        var (earlier, later) = (FirstOfPerson(one), FirstOfPerson(other));
        if (earlier.Enrolment!.Seq > later.Enrolment!.Seq)
        {
            (earlier, later) = (later, earlier);
        }

        return earlier.IsKeptApart ? null : Decide.Link(experiment, later, earlier, _now);
    }

    /// <summary>The unit that stands for all of its person's. It is itself kept apart only if the chain cannot be followed to its end.</summary>
    private UnitHistory FirstOfPerson(UnitHistory unit)
    {
        var first = units.Find(unit.Unit);
        for (var step = 0; step < UnitHistory.LongestChain && first.KeptApartFrom is { } next; step++)
        {
            first = units.Find(next);
        }

        return first;
    }
}
