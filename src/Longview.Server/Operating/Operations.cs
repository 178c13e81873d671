using Longview.Core;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Commits;
using Longview.Server.Refusals;

namespace Longview.Server.Operating;

/// <summary>An operator's actions, from their JSON to the log.</summary>
internal static class Operations
{
    /// <param name="verb">The last part of the action's route.</param>
    public static Task OperateAsync(this ExperimentWriter writer, string verb, JsonField json, string by)
    {
        OperatorAction action = verb switch
        {
            "pause" => new Pause(),
            "resume" => new Resume(),
            "cancel" => new Cancel(),
            "reschedule" => new Reschedule(json.Only("commitAt", "reason")["commitAt"].Date()),
            "retire" => new Retire(DesignReader.ReadArm(json.Only("arm", "reason")["arm"], writer.Design.Arms)),
            _ => throw new NotFoundException("action", "action", verb),
        };
        var reason = (action is Reschedule or Retire ? json : json.Only("reason"))["reason"].Text(Limits.ReasonLength);
        return writer.RunAsync([], (recorder, experiment) =>
        {
            recorder.Operate(action, by, reason);
            return experiment.Seq;
        });
    }
}
