using System.Text.Json.Serialization;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;

namespace Longview.Server.Api;

internal sealed record FlagRequest(FlagContext Context);

/// <summary>OpenFeature's evaluation context. Other members are allowed.</summary>
/// <param name="TargetingKey">The unit.</param>
/// <param name="Enrol">In bulk evaluation: the flags in which to enrol the unit.</param>
/// <param name="FormerId">The id that this person had before. It is linked first.</param>
internal sealed record FlagContext(string TargetingKey, IReadOnlyList<string>? Enrol = null, string? FormerId = null);

internal sealed record BulkFlags(IReadOnlyList<BulkFlag> Flags);

/// <summary>A flag's value, or else its error.</summary>
internal sealed record BulkFlag(
    string Key,
    object? Value = null,
    string? Variant = null,
    string? Reason = null,
    FlagMetadata? Metadata = null,
    string? ErrorCode = null,
    string? ErrorDetails = null
)
{
    public static BulkFlag Failed(string key, string details) => new(key, ErrorCode: "GENERAL", ErrorDetails: details);
}

/// <param name="Value">The arm's payload, else its id.</param>
/// <param name="Variant">The arm.</param>
/// <param name="Reason"><c>SPLIT</c> if the arm was drawn, and else <c>STATIC</c>.</param>
internal sealed record FlagValue(string Key, object Value, string Variant, string Reason, FlagMetadata Metadata)
{
    /// <param name="assignment">Null for a unit that is not enrolled yet.</param>
    public static FlagValue Of(Design design, Assignment? assignment)
    {
        var arm = design.Arms[assignment?.Arm ?? design.Incumbent];
        var wasDrawn = assignment is { Reason: AssignmentReason.Experiment } or { Probability: < 1 };
        var metadata = new FlagMetadata(assignment?.Reason.Name() ?? "not-enrolled", assignment?.Probability ?? 1);
        return new(design.Id, arm.Payload ?? (object)arm.Id, arm.Id, wasDrawn ? "SPLIT" : "STATIC", metadata);
    }
}

/// <summary>Longview's own reason and probability, as in an assignment.</summary>
internal sealed record FlagMetadata(string Reason, double Probability);

/// <param name="Key">Left out when a bulk request fails as a whole.</param>
internal sealed record FlagFailure(
    string ErrorCode,
    string ErrorDetails,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Key = null
);
