using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Input;

namespace Longview.Core.Policies;

/// <summary>The policies that a definition or scenario may name. The versions of one policy stand side by side.</summary>
public sealed class PolicyCatalog
{
    private readonly Entry[] _entries;

    /// <summary>A stored policy, whose version is meant where JSON names that policy and no version.</summary>
    private readonly PolicySettings? _preferred;

    private PolicyCatalog(Entry[] entries, PolicySettings? preferred = null) => (_entries, _preferred) = (entries, preferred);

    /// <summary>Those that may run on real traffic: they replay bit for bit, and log exact probabilities.</summary>
    public static PolicyCatalog Live { get; } =
        new PolicyCatalog([])
            .WithVersions("raec", [1, 2, 3], ReadLiveRaec)
            .WithVersions("roscoc", [1, 2, 3], RoscocSettings.Read)
            .WithVersions("adaptive", [1, 2, 3], (json, _) => AdaptiveSettings.Read(json))
            .WithVersions("uniform", [1, 2, 3], (json, _) => UniformSettings.Read(json));

    /// <summary>Adds a policy, in place of every version that has the name.</summary>
    public PolicyCatalog With(string name, Func<JsonField, Design, PolicySettings> read) => WithVersions(name, [1], read);

    /// <summary>A version that is left out is the latest.</summary>
    /// <exception cref="InvalidInputException">The policy is unknown, has a bad setting, or does not suit the design.</exception>
    public PolicySettings Read(JsonField json, Design design)
    {
        var name = json["name"].OneOf([.. _entries.Select(entry => entry.Name)]);
        var entry = Array.Find(_entries, entry => entry.Name == name)!;
        int? asked = json["version"].IsPresent ? (int)json["version"].Whole(1, int.MaxValue) : null;
        var wanted = asked ?? (_preferred?.Name == name ? _preferred.Version : entry.Versions[^1]);
        var settings = entry.Read(json, design);
        settings = settings with
        {
            ChosenVersion = entry.Versions.Last(version => version <= Math.Min(wanted, settings.LatestVersion)),
        };
        if (asked is not null && settings.Version != asked)
        {
            var known = entry.Versions.Length == 1 ? $"version {settings.Version}" : $"versions 1 to {settings.Version}";
            throw json["version"].Refuse($"this release of Longview has {known} of {name}, and no other.");
        }

        return settings;
    }

    /// <summary>A policy with its default settings.</summary>
    internal PolicySettings Named(string name, Design design) =>
        Read(new(JsonSerializer.SerializeToElement(new { name }), "policy"), design);

    /// <param name="versions">In rising order. The policy learns which was chosen from <see cref="PolicySettings.Version"/>.</param>
    internal PolicyCatalog WithVersions(string name, int[] versions, Func<JsonField, Design, PolicySettings> read) =>
        new([.. _entries.Where(entry => entry.Name != name), new(name, versions, read)], _preferred);

    /// <summary>For reading a definition as it was meant when <paramref name="stored"/> was made from it.</summary>
    internal PolicyCatalog Preferring(PolicySettings stored) => new(_entries, stored);

    internal int[] VersionsOf(string name) => Array.Find(_entries, entry => entry.Name == name)?.Versions ?? [];

    private static RaecSettings ReadLiveRaec(JsonField json, Design design)
    {
        var settings = RaecSettings.Read(json, design);
        if (settings.Order == SamplingOrder.Blocks)
        {
            throw json["order"].Refuse("\"blocks\" is for simulation only: live, it would confuse the arm with the time of day.");
        }

        return settings;
    }

    private sealed record Entry(string Name, int[] Versions, Func<JsonField, Design, PolicySettings> Read);
}
