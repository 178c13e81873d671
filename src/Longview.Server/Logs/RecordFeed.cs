using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Log;
using Marten;

namespace Longview.Server.Logs;

/// <summary>Reads a log forward from its second record, without folding it.</summary>
internal sealed class RecordFeed(IQuerySession session, FoldedLog log)
{
    private Design _design = log.Experiment.Design;

    /// <summary>Hands over what is new since the last call, a run at a time. Returns how many records that was.</summary>
    public async Task<long> ReadOnAsync(Action<List<LogRecord>> take, CancellationToken cancel)
    {
        var count = 0L;
        await foreach (var run in log.ReadOnAsync(session, await session.CountChunksAsync(log.Id, cancel), cancel))
        {
            var records = await log.ReadWithUnitsAsync(session, run, _design, cancel);
            _design = records
                .OfType<Operated>()
                .Select(record => record.Action)
                .OfType<Amend>()
                .LastOrDefault()
                ?.Definition.Design
                ?? _design;
            take(records);
            run.ForEach(log.MovePast);
            count += records.Count;
        }

        return count;
    }
}
