using Longview.Core.Definitions;
using Longview.Core.Input;

namespace Longview.Core.Policies;

/// <summary>The policies that a definition or scenario may name.</summary>
public sealed class PolicyCatalog
{
    private readonly Dictionary<string, Func<JsonField, Design, PolicySettings>> _readers;

    private PolicyCatalog(Dictionary<string, Func<JsonField, Design, PolicySettings>> readers) => _readers = readers;

    /// <summary>Those that may run on real traffic: they replay bit for bit, and log exact probabilities.</summary>
    public static PolicyCatalog Live { get; } =
        new(
            new()
            {
                ["raec"] = (json, design) =>
                    RaecSettings.Read(json, design) is { Order: SamplingOrder.Random } settings
                        ? settings
                        : throw json["order"]
                            .Refuse("\"blocks\" is for simulation only: live, it would confuse the arm with the time of day."),
                ["roscoc"] = RoscocSettings.Read,
                ["adaptive"] = (json, _) => AdaptiveSettings.Read(json),
                ["uniform"] = (json, _) => UniformSettings.Read(json),
            }
        );

    public PolicyCatalog With(string name, Func<JsonField, Design, PolicySettings> read) => new(new(_readers) { [name] = read });

    /// <exception cref="InvalidInputException">The policy is unknown, has a bad setting, or does not suit the design.</exception>
    public PolicySettings Read(JsonField json, Design design)
    {
        var settings = _readers[json["name"].OneOf([.. _readers.Keys])](json, design);
        return !json["version"].IsPresent || json["version"].Whole(1, int.MaxValue) == settings.Version
            ? settings
            : throw json["version"]
                .Refuse($"this release of Longview has version {settings.Version} of {settings.Name}, and no other.");
    }
}
