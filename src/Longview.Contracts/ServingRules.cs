using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Longview.Contracts;

/// <summary>What a client needs for the answers that enrol no one. It holds no estimate, and nothing that gives the seed away.</summary>
/// <remarks>An arm is an index into <see cref="Arms"/>. A key is 32 hex digits for SipHash-2-4, and is null if it must stay on the server.</remarks>
public sealed record ServingRules
{
    /// <summary>A later release raises it if a client that knows only these members would answer wrongly.</summary>
    public int Version { get; init; } = 1;

    public required IReadOnlyList<ServedArm> Arms { get; init; }

    public required int Incumbent { get; init; }

    public required DateTimeOffset CommitAt { get; init; }

    public int? Override { get; init; }

    /// <summary>By <see cref="DigestOf"/> the unit.</summary>
    public IReadOnlyDictionary<string, int> Forced { get; init; } = new Dictionary<string, int>();

    /// <summary>As in the definition.</summary>
    public JsonElement? Eligible { get; init; }

    public bool IsPaused { get; init; }

    public bool HasEnded { get; init; }

    /// <summary>Each arm's share of the commitment; null if there is none.</summary>
    public IReadOnlyList<double>? Weights { get; init; }

    public string? SplitKey { get; init; }

    /// <summary>A unit is in the first whose conditions hold. If they have arms, the experiment has ended although <see cref="HasEnded"/> is
    /// false, since an earlier client would else guess an arm during an outage.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<ServedSegment>? Segments { get; init; }

    /// <summary>A unit whose hash lies below this may be enrolled, or stand for one that is. At 0 none can, and at 1 any may.</summary>
    public double Share { get; init; }

    public string? ShareKey { get; init; }

    /// <summary>In a layer it stands for <see cref="ShareKey"/>, which is then null, so that an earlier client asks the server.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ServedLayer? Layer { get; init; }

    public static string DigestOf(string unit) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(unit)));
}

public sealed record ServedArm(string Id, JsonElement? Payload);

/// <param name="Arm">Its own commitment, if it has one.</param>
public sealed record ServedSegment(string Id, JsonElement? When, int? Arm);

/// <param name="Room">As <c>layerRoom</c> in the definition. A unit's place within it is what is compared with the share.</param>
public sealed record ServedLayer(string Key, IReadOnlyList<int[]> Room);
