using System.IO.Pipelines;
using System.Text;
using Longview.Core.Audit;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Server.Describing;
using Longview.Server.Logs;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Longview.Simulation.Files;
using Marten;

namespace Longview.Server.Reading;

/// <summary>Streams a log as JSON Lines, as far as it reached when the export began.</summary>
internal sealed class LogExport(IDocumentStore store, Confirmations confirmations)
{
    public const string ContentType = "application/x-ndjson";

    /// <summary>How many chunks the log has now. Nothing in them need be readable.</summary>
    /// <exception cref="NotFoundException">There is no experiment of that id.</exception>
    public async Task<long> MeasureAsync(string id, CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        var chunks = DesignReader.IsExperimentId(id) ? await session.CountChunksAsync(id, cancel) : 0;
        if (chunks == 0)
        {
            throw new NotFoundException("id", "experiment", id);
        }

        await confirmations.RequireAsync(id, chunks, cancel);
        await PurgeTable.RequireLogAsync(session, id, cancel);
        return chunks;
    }

    /// <param name="from">The first <c>seq</c> to write.</param>
    /// <param name="chunks">From <see cref="MeasureAsync"/>.</param>
    /// <exception cref="InvalidDataException">The stored lines no longer give the stored hashes.</exception>
    public async Task WriteAsync(string id, long from, long chunks, PipeWriter output, CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        var skipped = await session.CountChunksBeforeAsync(id, from, chunks, cancel);
        await foreach (var chunk in session.ReadChunksAsync(id, skipped, chunks, cancel))
        {
            chunk.WriteLines(output, from);
            if ((await output.FlushAsync(cancel)).IsCompleted)
            {
                return;
            }
        }
    }

    /// <summary>Checks the stored log just as <c>longview verify</c> checks an exported one.</summary>
    public async Task<Verification> VerifyAsync(string id, CancellationToken cancel)
    {
        using var check = new LogCheck { OpenShelf = ScratchFile.TryOpen };
        return await CheckAsync(id, await MeasureAsync(id, cancel), check, cancel);
    }

    /// <summary>The page that <c>longview verify --report</c> writes.</summary>
    public async Task<string> ReportAsync(string id, CancellationToken cancel)
    {
        var lifecycle = new Lifecycle();
        using var check = new LogCheck { OpenShelf = ScratchFile.TryOpen, Watch = lifecycle.Observe };
        var verification = await CheckAsync(id, await MeasureAsync(id, cancel), check, cancel);
        return AuditReport.Render(check, verification, lifecycle.Finish(check.Experiment));
    }

    /// <summary>A temporary file with a row for each unit, so that a download is whole or fails before it starts.</summary>
    /// <exception cref="ConflictException">The log does not verify.</exception>
    public async Task<Stream> CsvAsync(string id, ExperimentReader reader, CancellationToken cancel)
    {
        var chunks = await MeasureAsync(id, cancel);
        var design = (await reader.ReadAsync(id, cancel)).Log.Experiment.Design;
        var file = ScratchFile.TryOpen() ?? new MemoryStream();
        try
        {
            // Without a byte-order mark, Excel takes a file for the local code page.
            await using (var text = new StreamWriter(file, new UTF8Encoding(true), bufferSize: 1 << 16, leaveOpen: true))
            {
                var csv = new UnitCsv(text, design);
                using var check = csv.NewCheck();
                if (await CheckAsync(id, chunks, check, cancel) is { Ok: false } failed)
                {
                    throw new ConflictException("id", $"its log does not verify, so no table is made of it. {failed.Problem}");
                }

                csv.Finish();
            }

            file.Position = 0;
            return file;
        }
        catch
        {
            await file.DisposeAsync();
            throw;
        }
    }

    private async Task<Verification> CheckAsync(string id, long chunks, LogCheck check, CancellationToken cancel)
    {
        var pipe = new Pipe();
        var writing = WriteAsync(id, from: 1, chunks, pipe.Writer, cancel)
            .ContinueWith(done => pipe.Writer.Complete(done.Exception?.InnerException), TaskScheduler.Default);
        try
        {
            await check.ReadKnownPartAsync(pipe.Reader.AsStream(), cancel);
            return Verification.Of(check);
        }
        catch (InvalidDataException damage)
        {
            return Verification.Of(check) with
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
