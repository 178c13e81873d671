using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Input;

namespace Longview.Core.Policies;

/// <summary>The <c>policy</c> member of a definition.</summary>
public abstract record PolicySettings
{
    public abstract string Name { get; }

    /// <summary>An experiment pins this. Any change in behaviour is a new version beside the old.</summary>
    public virtual int Version => ChosenVersion;

    /// <summary>Set by the catalog. Settings that are made in code stay at the first version, as programs rely on it.</summary>
    internal int ChosenVersion { get; init; } = 1;

    /// <summary>The latest version that these settings can run in.</summary>
    internal virtual int LatestVersion => int.MaxValue;

    /// <summary>Its decisions compare arms over the same stretches of time.</summary>
    internal bool AllowsForDrift => ChosenVersion >= 2;

    /// <summary>Its draws and hash keys follow from the experiment's id too, and do not give the seed away.</summary>
    internal bool HasPrivateKeys => ChosenVersion >= 2;

    /// <summary>If most units never report, it commits as if they had reported their defaults.</summary>
    internal bool CountsSilence => ChosenVersion >= 2;

    /// <summary>Its intervals follow the measured variance, and it takes a final look at the date.</summary>
    internal bool MeasuresVariance => ChosenVersion >= 3;

    /// <summary>It gives the incumbent too little traffic for a gain to be proved.</summary>
    internal virtual bool StopsShortOfProof => false;

    /// <summary>These settings, with all that an amendment may change taken from <paramref name="amended"/>.</summary>
    internal virtual PolicySettings AmendedTo(PolicySettings amended) => this with { ChosenVersion = amended.Version };

    public abstract Policy Start(Design design, ulong seed);

    /// <summary>The same for any design, also one that gives each segment an arm of its own.</summary>
    internal Policy StartAll(Design design, ulong seed) =>
        design.IsPerSegment ? new PerSegment(design, seed, this) : Start(design, seed);

    /// <summary>Writes every setting but the name and version.</summary>
    public virtual void WriteSettings(Utf8JsonWriter json) { }

    private protected static double ReadScale(JsonField scale) => scale.IsPresent ? scale.Positive(most: 1e6) : 1;

    /// <summary>Version 3 drops no arm sooner than its interval allows, so a scale that would do so keeps version 2.</summary>
    private protected static int LatestVersionFor(double earnScale) => earnScale < 1 ? 2 : int.MaxValue;

    private protected static double ReadEarnScale(JsonField policy)
    {
        var scale = ReadScale(policy["earnScale"]);
        if (policy["version"].IsPresent && policy["version"].Whole(1, int.MaxValue) > LatestVersionFor(scale))
        {
            throw policy["earnScale"].Refuse("below 1 needs version 1 or 2, because later versions drop an arm only on proof.");
        }

        return scale;
    }
}
