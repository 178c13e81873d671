using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Server.Describing;

namespace Longview.Server.Dashboard.Models;

/// <summary>Whoever is signed in.</summary>
/// <param name="FormToken">Goes into every form that posts.</param>
public sealed record Visitor(string Name, bool IsAdmin, string FormToken)
{
    /// <summary>Whether they may create and operate experiments.</summary>
    public bool MayEdit { get; init; } = IsAdmin;

    public bool May(OperatorVerb action) => action.IsForAdmins ? IsAdmin : MayEdit;
}

/// <param name="Issued">A key that was just made, and is shown this once.</param>
public sealed record KeysModel(KeyList List, IssuedKey? Issued = null, string? Error = null, string? TypedName = null);

public sealed record SignInModel(string? Next, string? Error, bool HasProvider)
{
    /// <summary>Where to end a session that the provider still has.</summary>
    public string? SignOutUrl { get; init; }
}

public sealed record WebhooksModel(WebhookList List, string? Secret = null, string? Error = null, string? TypedUrl = null);

public sealed record EraseModel(EraseReply? Done);

public sealed record UnitModel(string ExperimentId, UnitState Unit);

public sealed record VerificationModel(string ExperimentId, Verification Verification);

/// <param name="Typed">What was sent, so that a refusal loses none of it.</param>
public sealed record ActionModel(ExperimentState State, Design Design, OperatorVerb Action, IFormCollection Typed)
{
    public string? Error { get; init; }

    /// <summary>The state that the action would lead to.</summary>
    public ExperimentState? Previewed { get; init; }

    /// <summary>What is typed, as one text. It shows whether the effect that was seen is still that of the form.</summary>
    public string Fingerprint =>
        Convert.ToHexStringLower(
            SHA256.HashData(
                Encoding.UTF8.GetBytes(
                    JsonSerializer.Serialize(
                        Typed
                            .Where(pair => pair.Key is not ("token" or "reason" or "seen" or "do"))
                            .OrderBy(pair => pair.Key, StringComparer.Ordinal)
                    )
                )
            )
        );

    /// <summary>An arm or a date speaks for itself. What changes the estimates must be seen first.</summary>
    public bool NeedsPreview => Action.Verb is "amend" or "exclude";

    public bool WantsPreview => Typed["do"] == "preview" || (NeedsPreview && Typed["seen"] != Fingerprint);

    public Draft AmendForm()
    {
        if (Typed.Count > 0)
        {
            return Draft.Read(Typed);
        }

        var draft = DraftFill.From(Design);
        draft.Arms.Add(new());
        return draft;
    }
}
