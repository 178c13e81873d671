using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Commits;
using Longview.Server.Measuring;
using Longview.Server.Refusals;
using Longview.Server.Storage;

namespace Longview.Server.Traffic;

/// <summary>Records what happened to units.</summary>
internal sealed class Outcomes(DatabaseText text, Telemetry telemetry)
{
    public async Task<object> RecordOneOrManyAsync(ExperimentWriter writer, JsonField body) =>
        TrafficBody.HasManyOutcomes(body) ? await RecordManyAsync(writer, body) : await RecordOneAsync(writer, body);

    /// <exception cref="InvalidInputException">The outcome does not fit the experiment.</exception>
    /// <exception cref="ConflictException">The unit has another outcome.</exception>
    public async Task<OutcomeReply> RecordOneAsync(ExperimentWriter writer, JsonField body)
    {
        var outcome = TrafficBody.ReadOutcome(body, writer.Design, text);
        var status = await writer.RunAsync([outcome.Unit], (recorder, _) => recorder.Report(outcome));
        telemetry.CountOutcome(status.Name());
        return new(status.Name());
    }

    public async Task<OutcomeBatchReply> RecordManyAsync(ExperimentWriter writer, JsonField body)
    {
        var batch = TrafficBody.ReadOutcomes(body, writer.Design, text);
        var results = new OutcomeReply[batch.Count];
        foreach (var (place, why) in batch.Refused)
        {
            results[place] = new("refused") { Error = why };
        }

        if (batch.Valid.Count == 0)
        {
            return new(results);
        }

        var replies = await writer.RunAsync(batch.Valid.ConvertAll(valid => valid.Item.Unit), (recorder, _) =>
            batch.Valid.ConvertAll(valid => RecordOrRefuse(recorder, valid.Item))
        );
        foreach (var ((place, _), reply) in batch.Valid.Zip(replies))
        {
            results[place] = reply;
            telemetry.CountOutcome(reply.Status);
        }

        return new(results);
    }

    private static OutcomeReply RecordOrRefuse(Recorder recorder, Report outcome)
    {
        try
        {
            return new(recorder.Report(outcome).Name());
        }
        catch (ConflictException conflict)
        {
            return new("conflict") { Error = Problems.For(conflict) };
        }
        catch (InvalidInputException refusal)
        {
            return new("refused") { Error = Problems.For(refusal) };
        }
    }
}
