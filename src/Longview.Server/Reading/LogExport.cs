using System.IO.Pipelines;
using Longview.Core.Audit;
using Longview.Server.Storage;
using Marten;

namespace Longview.Server.Reading;

/// <summary>Streams a log as JSON Lines, as far as it reached when the export began.</summary>
internal sealed class LogExport(IDocumentStore store, CreatedRecords created)
{
    public const string ContentType = "application/x-ndjson";

    /// <param name="from">The first <c>seq</c> to write.</param>
    /// <exception cref="InvalidDataException">The stored lines no longer give the stored hashes.</exception>
    public async Task WriteAsync(string id, long from, PipeWriter output, CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        await created.GetAsync(session, id, cancel);
        var chunks = await session.CountChunksAsync(id, cancel);
        await foreach (
            var chunk in session.ReadChunksAsync(
                id,
                await session.CountChunksBeforeAsync(id, from, chunks, cancel),
                chunks,
                cancel
            )
        )
        {
            chunk.WriteLines(output, from);
            if ((await output.FlushAsync(cancel)).IsCompleted)
            {
                return;
            }
        }
    }

    /// <summary>Checks the stored log just as <c>longview verify</c> checks an exported one.</summary>
    public async Task<Verdict> VerifyAsync(string id, CancellationToken cancel)
    {
        var pipe = new Pipe();
        var writing = WriteAsync(id, from: 1, pipe.Writer, cancel)
            .ContinueWith(done => pipe.Writer.Complete(done.Exception?.InnerException), TaskScheduler.Default);
        using var check = new LogCheck();
        try
        {
            await check.ReadAsync(pipe.Reader.AsStream(), cancel);
            return Verdict.Of(check);
        }
        catch (InvalidDataException damage)
        {
            return Verdict.Of(check) with
            {
                Ok = false,
                Line = check.Line + 1,
                Problem = damage.Message,
                Logged = "The stored lines",
                Required = "The stored hash",
            };
        }
        finally
        {
            await pipe.Reader.CompleteAsync();
            await writing;
        }
    }
}
