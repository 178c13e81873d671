using Longview.Contracts;
using Longview.Core;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Commits;
using Longview.Server.Describing;

namespace Longview.Server.Operating;

/// <summary>Who asks for an action, why, and whether they only want to see its effect.</summary>
internal sealed record OperatorRequest(string By, string Reason, bool IsPreview)
{
    /// <summary>Runs in the writer's turn. Returns the preview, if that is all that is wanted.</summary>
    public Preview? RecordOrPreview(List<OperatorAction> actions, Recorder recorder, Experiment experiment)
    {
        if (IsPreview)
        {
            return Preview.Of(actions, this, experiment, recorder.Now);
        }

        actions.ForEach(action => recorder.Operate(action, By, Reason));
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
        var request = new OperatorRequest(by, isPreview ? "a preview" : json["reason"].Text(Limits.ReasonLength), isPreview);
        if (verb.Verb == "purge")
        {
            return await purger.PurgeAsync(writer, request, cancel);
        }

        var preview = verb.Verb switch
        {
            "amend" => await revisions.AmendAsync(writer, json["changes"], request, cancel),
            "exclude" => await revisions.ExcludeAsync(writer, json["units"], request, cancel),
            _ => await writer.RunAsync([], (recorder, experiment) =>
                request.RecordOrPreview([Read(verb, json, experiment.Design)], recorder, experiment)
            ),
        };
        return preview?.Describe();
    }

    public static OperatorAction Read(OperatorVerb verb, JsonField json, Design design) =>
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
