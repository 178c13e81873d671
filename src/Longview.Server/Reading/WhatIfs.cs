using Longview.Contracts;
using Longview.Core.Audit;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Core.Policies;
using Longview.Server.Describing;
using Longview.Server.Logs;
using Marten;

namespace Longview.Server.Reading;

/// <summary>Answers a what-if in one pass over the log. It stores nothing, and takes no writer's turn.</summary>
internal sealed class WhatIfs(IDocumentStore store, CreatedRecords created, ExperimentReader reader) : IDisposable
{
    // One at a time, so that questions never take more than one core from traffic.
    private readonly SemaphoreSlim _turn = new(1);

    public async Task<WhatIfReply> AskAsync(string id, JsonField question, CancellationToken cancel)
    {
        var experiment = (await reader.ReadAsync(id, cancel)).Log.Experiment;
        var sweep = new Sweep(experiment.Definition, question);
        await _turn.WaitAsync(cancel);
        try
        {
            return SweepDescription.Of(sweep, await ScoreAsync(experiment, sweep.Designs, cancel), experiment);
        }
        finally
        {
            _turn.Release();
        }
    }

    public void Dispose() => _turn.Dispose();

    private async Task<WhatIf[]> ScoreAsync(Experiment experiment, Design[] designs, CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        await PurgeTable.RequireLogAsync(session, experiment.Design.Id, cancel);
        var evidence = Array.ConvertAll(designs, Evidence.Full);
        var rescorings = Array.ConvertAll(evidence, experiment.RescoringInto);
        var seq = 1L;
        void Score(List<LogRecord> records)
        {
            foreach (var record in records)
            {
                seq++;

                // What was logged since the state was read may name an arm that these designs lack.
                if (
                    seq > experiment.Seq
                    || (record as UnitRecord)?.Fact(seq, experiment.Design, experiment.Created.At) is not { } fact
                )
                {
                    continue;
                }

                foreach (var rescoring in rescorings)
                {
                    rescoring.Observe(fact);
                }
            }
        }

        await new RecordFeed(session, await created.GetAsync(session, experiment.Design.Id, cancel)).ReadOnAsync(Score, cancel);
        return [.. evidence.Zip(rescorings, (scored, rescoring) => WhatIf.Of(experiment, scored, rescoring.Cuts))];
    }
}
