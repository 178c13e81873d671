using System.Runtime.CompilerServices;
using Longview.Core.Log;
using Longview.Core.Numerics;

namespace Longview.Core.Experiments;

/// <summary>
/// The hashes that place a unit in the traffic share, a portfolio and the follow-up. They never change. In an experiment that was
/// created with version 1 of a policy, their keys would give the seed away, and must stay on the server.
/// </summary>
internal sealed class UnitKeys
{
    // One-way keys are slow to derive, and an experiment is constructed again for every fold.
    private static readonly ConditionalWeakTable<Created, UnitKeys> Known = [];

    private readonly Lazy<UnitHash> _share;
    private readonly Lazy<UnitHash> _split;
    private readonly Lazy<UnitHash> _followUp;

    private UnitKeys(Created created)
    {
        var (design, seed) = (created.Definition.Design, created.Definition.Seed.GetValueOrDefault());
        UnitHash Hash(DrawPurpose purpose) =>
            AreOneWay ? new(Seeds.OneWayKey(design.Id, seed, purpose)) : new(design.Id, seed, purpose);

        AreOneWay = design.Policy.HasPrivateKeys;

        // All experiments of a layer must place a unit alike, so its key follows from its name alone.
        _share = new(() =>
            design.Layer is { } layer
                ? new(Seeds.OneWayKey($"layer {layer}", seed: 0, DrawPurpose.Enrolment))
                : Hash(DrawPurpose.Enrolment)
        );
        _split = new(() => Hash(DrawPurpose.PortfolioSplit));
        _followUp = new(() => new(Seeds.OneWayKey(design.Id, seed, DrawPurpose.FollowUp)));
    }

    /// <summary>Whether <see cref="Share"/> and <see cref="Split"/> may leave the server. <see cref="FollowUp"/> always may.</summary>
    public bool AreOneWay { get; }

    public UnitHash Share => _share.Value;

    public UnitHash Split => _split.Value;

    public UnitHash FollowUp => _followUp.Value;

    public static UnitKeys Of(Created created) => Known.GetValue(created, each => new(each));
}
