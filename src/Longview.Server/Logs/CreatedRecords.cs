using System.Collections.Concurrent;
using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Marten;

namespace Longview.Server.Logs;

/// <summary>The first record of each log. It never changes and is costly to validate, so it is read once.</summary>
internal sealed class CreatedRecords(Confirmations confirmations)
{
    private readonly ConcurrentDictionary<string, (Created Record, LogHead Head)> _known = new();

    /// <summary>The experiment as it was when created; null if there is none of that id.</summary>
    public async ValueTask<FoldedLog?> FindAsync(IQuerySession session, string id, CancellationToken cancel)
    {
        if (!_known.TryGetValue(id, out var first))
        {
            if (!DesignReader.IsExperimentId(id) || await session.CountChunksAsync(id, cancel) == 0)
            {
                return null;
            }

            // Were it lost in a failover, the id could be created again with another seed.
            await confirmations.RequireAsync(id, chunks: 1, cancel);
            first = _known.GetOrAdd(id, await ReadAsync(session, id, cancel));
        }

        return new(new(first.Record), first.Head, chunks: 1);
    }

    /// <exception cref="NotFoundException">There is no experiment of that id.</exception>
    public async ValueTask<FoldedLog> GetAsync(IQuerySession session, string id, CancellationToken cancel) =>
        await FindAsync(session, id, cancel) ?? throw new NotFoundException("id", "experiment", id);

    private static async Task<(Created, LogHead)> ReadAsync(IQuerySession session, string id, CancellationToken cancel)
    {
        try
        {
            var chunk = await session.ReadChunksAsync(id, skip: 0, last: 1, cancel).SingleAsync(cancel);
            return (RecordReader.ReadCreated(chunk.Lines().FirstOrDefault().Span), chunk.Head);
        }
        catch (Exception fault) when (fault is InvalidInputException or InvalidDataException)
        {
            throw new UnreadableLogException(id, seq: 1, fault);
        }
    }
}
