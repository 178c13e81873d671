using Longview.Contracts;
using Longview.Core;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Commits;
using Longview.Server.Describing;

namespace Longview.Server.Operating;

/// <summary>An action, with who asks for it and why.</summary>
internal sealed record Order(string By, string Reason, bool IsPreview)
{
    /// <summary>Runs in the writer's turn. Returns the preview, if that is all that is wanted.</summary>
    public Preview? Carry(OperatorAction action, Recorder recorder, Experiment experiment)
    {
        if (IsPreview)
        {
            return Preview.Of(action, this, experiment, recorder.Now);
        }

        recorder.Operate(action, By, Reason);
        return null;
    }
}

/// <summary>An operator's actions, from their JSON to the log.</summary>
internal sealed class Operations(Writers writers, Revisions revisions, Purger purger)
{
    /// <summary>Returns the state that it would lead to if the body asks for a preview, and else null.</summary>
    public async Task<ExperimentState?> OperateAsync(
        string id,
        OperatorVerb verb,
        JsonField json,
        string by,
        CancellationToken cancel
    )
    {
        var writer = await writers.GetAsync(id, cancel);
        var isPreview = json.Only(["reason", "preview", .. verb.Members])["preview"].Flag(ifAbsent: false);
        var order = new Order(by, isPreview ? "a preview" : json["reason"].Text(Limits.ReasonLength), isPreview);
        if (verb.Verb == "purge")
        {
            return await purger.PurgeAsync(writer, order, cancel);
        }

        var preview = verb.Verb switch
        {
            "amend" => await revisions.AmendAsync(writer, json["changes"], order, cancel),
            "exclude" => await revisions.ExcludeAsync(writer, json["units"], order, cancel),
            _ => await writer.RunAsync([], (recorder, experiment) =>
                order.Carry(Read(verb, json, experiment.Design), recorder, experiment)
            ),
        };
        return preview?.Describe();
    }

    private static OperatorAction Read(OperatorVerb verb, JsonField json, Design design) =>
        verb.Verb switch
        {
            "pause" => new Pause(),
            "resume" => new Resume(),
            "cancel" => new Cancel(),
            "commit" => new CommitNow(),
            "release" => new Release(),
            "archive" => new Archive(),
            "unarchive" => new Unarchive(),
            "reschedule" => new Reschedule(json["commitAt"].Date()),
            "retire" => new Retire(DesignReader.ReadArm(json["arm"], design.Arms)),
            "override" => new Override(DesignReader.ReadArm(json["arm"], design.Arms)),
            _ => throw new ArgumentException("The verb has no action.", nameof(verb)),
        };
}
