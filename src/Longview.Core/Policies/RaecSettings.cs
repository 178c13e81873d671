using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Input;

namespace Longview.Core.Policies;

/// <summary>Which of the arms that survive the reserve RAEC commits to.</summary>
public enum CommitRule
{
    /// <summary>The one with the best mean, which is what the paper plots.</summary>
    Best,

    /// <summary>Any of them, as the paper prints it.</summary>
    Uniform,
}

/// <summary>How the arms of an epoch take their turns.</summary>
public enum SamplingOrder
{
    Random,

    /// <summary>One arm's quota is filled before the next begins.</summary>
    Blocks,
}

/// <param name="Epsilon">The accuracy that the reserve aims for, on a reward of width 1; null takes the theorem's.</param>
/// <param name="ReserveScale">A factor on the targets of Stage I.</param>
/// <param name="EarnScale">A factor on the targets of Stage II.</param>
public sealed record RaecSettings(
    CommitRule Commit = CommitRule.Best,
    SamplingOrder Order = SamplingOrder.Random,
    double? Epsilon = null,
    double ReserveScale = 1,
    double EarnScale = 1,
    Shift? Shift = null
) : PolicySettings
{
    public override string Name => "raec";

    internal override int LatestVersion => Order == SamplingOrder.Blocks ? 1 : LatestVersionFor(EarnScale);

    public static RaecSettings Read(JsonField json, Design design)
    {
        json.Only("name", "version", "commit", "order", "epsilon", "shift", "reserveScale", "earnScale");
        if (design.Portfolio is not null)
        {
            throw json["name"].Refuse("raec commits to one arm. Set commitTo to \"arm\", or use roscoc.");
        }

        if (json["shift"].IsPresent && json["epsilon"].IsPresent)
        {
            throw json["shift"].Refuse("sets epsilon, so the two cannot both be given.");
        }

        var order = json["order"].Choice(SamplingOrder.Random);
        if (order == SamplingOrder.Blocks && json["version"].IsPresent && json["version"].Whole(1, int.MaxValue) > 1)
        {
            throw json["order"].Refuse("\"blocks\" needs version 1, because later versions run the arms side by side.");
        }

        return new(
            json["commit"].Choice(CommitRule.Best),
            order,
            json["epsilon"].IsPresent ? json["epsilon"].Positive() : null,
            ReadScale(json["reserveScale"]),
            ReadEarnScale(json),
            json["shift"].IsPresent ? Shift.Read(json["shift"]) : null
        );
    }

    public double EpsilonFor(Design design) => Epsilon ?? Shift?.Tune(design).Epsilon ?? RaecTuning.For(design).Epsilon;

    public override Policy Start(Design design, ulong seed) => new Raec(design, seed, this);

    public override void WriteSettings(Utf8JsonWriter json)
    {
        json.WriteString("commit", Commit.Name());
        json.WriteString("order", Order.Name());
        if (Epsilon is { } epsilon)
        {
            json.WriteNumber("epsilon", epsilon);
        }

        if (Shift is not null)
        {
            json.WriteStartObject("shift");
            json.WriteNumber("slope", Shift.Slope);
            json.WriteNumber("spread", Shift.Spread);
            json.WriteEndObject();
        }

        json.WriteNumber("reserveScale", ReserveScale);
        json.WriteNumber("earnScale", EarnScale);
    }
}
