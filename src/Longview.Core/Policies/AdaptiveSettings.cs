using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Input;

namespace Longview.Core.Policies;

public sealed record AdaptiveSettings : PolicySettings
{
    public override string Name => "adaptive";

    /// <summary>Whether it pays for proof against the incumbent.</summary>
    internal bool Proves { get; init; }

    public static AdaptiveSettings Read(JsonField json)
    {
        if (!json.Only("name", "version", "prove")["prove"].Flag(ifAbsent: false))
        {
            return new();
        }

        if (json["version"].IsPresent && json["version"].Whole(1, int.MaxValue) < 3)
        {
            throw json["prove"].Refuse("needs version 3 of the policy.");
        }

        return new() { Proves = true, ChosenVersion = 3 };
    }

    public override Policy Start(Design design, ulong seed) => new Adaptive(design, seed, this);

    public override void WriteSettings(Utf8JsonWriter json)
    {
        if (Proves || MeasuresVariance)
        {
            json.WriteBoolean("prove", Proves);
        }
    }

    internal override bool StopsShortOfProof => !Proves;

    internal override PolicySettings AmendedTo(PolicySettings amended) =>
        this with
        {
            ChosenVersion = amended.Version,
            Proves = amended is AdaptiveSettings { Proves: true },
        };
}
