namespace Longview.Server.Describing;

/// <summary>One thing that an operator can do.</summary>
/// <param name="Verb">The last part of its route, and the name of its command.</param>
/// <param name="Title">What its button says.</param>
/// <param name="Members">Those of its body, beside the reason.</param>
public sealed record OperatorVerb(string Verb, string Title, string Effect, params string[] Members)
{
    /// <summary>Whether it cannot be undone.</summary>
    public bool IsFinal => Verb is "exclude" or "retire" or "commit" or "cancel" or "purge";

    /// <summary>An editor may do all the others.</summary>
    public bool IsForAdmins => Verb == "purge";
}

/// <summary>The API, the commands and the dashboard all take their actions from here.</summary>
public static class Actions
{
    public static IReadOnlyList<OperatorVerb> All { get; } =
    [
        new(
            "pause",
            "Pause",
            "Everyone gets the incumbent until you resume. The date ends a pause: everyone then gets the commitment."
        ),
        new("resume", "Resume", "Units get their own arms again, and new ones are enrolled."),
        new(
            "override",
            "Override",
            "Everyone gets one arm, before the date and after it, until you release it. The commitment itself does not change.",
            "arm"
        ),
        new("release", "Release the override", "Units get what they would without the override."),
        new(
            "amend",
            "Amend",
            "Changes the definition. Where that changes a reward, every outcome so far is scored again.",
            "changes"
        ),
        new(
            "exclude",
            "Exclude units",
            "These units, such as bots or staff, count in no estimate. This cannot be undone.",
            "units"
        ),
        new(
            "retire",
            "Retire an arm",
            "Its units get the incumbent, and it cannot be committed to. This cannot be undone.",
            "arm"
        ),
        new("reschedule", "Move the date", "The old date then does nothing.", "commitAt"),
        new("commit", "Commit now", "The policy decides now, on what has settled. This cannot be undone."),
        new(
            "cancel",
            "Cancel the experiment",
            "Everyone gets the incumbent for good, and nothing is committed. This cannot be undone."
        ),
        new("archive", "Archive", "Hides an ended experiment from the overview. Its answers and its log stay."),
        new("unarchive", "Unarchive", "Shows it on the overview again."),
        new(
            "purge",
            "Purge",
            "Deletes an ended experiment's log and units. Its definition, head, figures and answers stay. This cannot be undone."
        ),
    ];

    public static OperatorVerb? Find(string verb) =>
        All.FirstOrDefault(action => action.Verb.Equals(verb, StringComparison.OrdinalIgnoreCase));
}
