using System.Net.Http.Json;
using System.Text.Json;
using System.Text.Json.Serialization;
using Longview.Contracts;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Longview.Client;

/// <summary>Calls the platform. Every call is idempotent, so it is retried until its deadline. Cancelling always throws.</summary>
public sealed partial class LongviewClient(
    IHttpClientFactory clients,
    IOptions<LongviewOptions> options,
    ILogger<LongviewClient> logger
)
{
    internal const string HttpClientName = "Longview";
    internal const int BatchSize = 1_000;

    // NaN goes out as a string, so that the platform can refuse that one outcome by name.
    internal static readonly JsonSerializerOptions Json = new(JsonSerializerOptions.Web)
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    /// <summary>Never fails: if the platform is down, slow or refuses, the result is the last commitment or override that is known, or else the fallback, and says so.</summary>
    public Task<Assignment> AssignAsync(
        string experimentId,
        string unit,
        string fallbackArm,
        CancellationToken cancel = default
    ) => AskAsync(experimentId, new(unit), fallbackArm, cancel);

    /// <summary>The same, for a unit that has a context or a former id, or only looks.</summary>
    public Task<Assignment> AskAsync(
        string experimentId,
        AssignmentRequest request,
        string fallbackArm,
        CancellationToken cancel = default
    ) =>
        !cancel.IsCancellationRequested && AnswerInProcess(experimentId, request) is { } known
            ? Task.FromResult(known)
            : AskPlatformAsync(experimentId, request, fallbackArm, cancel);

    /// <summary>Any number of units, in order, within one deadline. Those that get no arm get the fallback.</summary>
    public Task<IReadOnlyList<Assignment>> AssignManyAsync(
        string experimentId,
        IEnumerable<string> units,
        string fallbackArm,
        CancellationToken cancel = default
    ) => AskManyAsync(experimentId, units.Select(unit => new AssignmentRequest(unit)), fallbackArm, cancel);

    /// <summary>The same, for units that have contexts or only look.</summary>
    public async Task<IReadOnlyList<Assignment>> AskManyAsync(
        string experimentId,
        IEnumerable<AssignmentRequest> requests,
        string fallbackArm,
        CancellationToken cancel = default
    )
    {
        cancel.ThrowIfCancellationRequested();
        var (all, started) = (requests.ToList(), TimeProvider.System.GetTimestamp());
        var known = all.ConvertAll(request => AnswerInProcess(experimentId, request));
        var asked = new Queue<Assignment>();
        foreach (var batch in Batches(all.Where((_, place) => known[place] is null)))
        {
            var left = options.Value.BatchDeadline - TimeProvider.System.GetElapsedTime(started);
            (await AskPlatformAsync(experimentId, batch, fallbackArm, left, cancel)).ForEach(asked.Enqueue);
        }

        return known.ConvertAll(answer => answer ?? asked.Dequeue());
    }

    /// <summary>Returns once the outcome is durable.</summary>
    /// <exception cref="LongviewException">It was refused, or not delivered by the deadline.</exception>
    public Task<OutcomeReply> ReportAsync(string experimentId, OutcomeRequest outcome, CancellationToken cancel = default) =>
        PostAsync<OutcomeReply>(RouteOf(experimentId, "outcomes"), outcome, options.Value.OutcomeDeadline, cancel);

    /// <summary>Any number of outcomes, with a result for each, in order. One that is refused has an error, and fails alone.</summary>
    /// <exception cref="LongviewException">Some were not delivered. Send them all again.</exception>
    public async Task<IReadOnlyList<OutcomeReply>> ReportManyAsync(
        string experimentId,
        IEnumerable<OutcomeRequest> outcomes,
        CancellationToken cancel = default
    )
    {
        var replies = new List<OutcomeReply>();
        foreach (var batch in outcomes.Chunk(BatchSize))
        {
            replies.AddRange(
                (
                    await PostAsync<OutcomeBatchReply>(
                        RouteOf(experimentId, "outcomes/batch"),
                        new OutcomeBatchRequest(batch),
                        options.Value.OutcomeDeadline,
                        cancel
                    )
                ).Results
            );
        }

        return replies;
    }

    /// <summary>A batch enrols all of its units or none.</summary>
    private static IEnumerable<List<AssignmentRequest>> Batches(IEnumerable<AssignmentRequest> requests)
    {
        var batch = new List<AssignmentRequest>();
        foreach (var request in requests)
        {
            if (batch.Count == BatchSize || (batch.Count > 0 && request.Enrol != batch[0].Enrol))
            {
                yield return batch;
                batch = [];
            }

            batch.Add(request);
        }

        if (batch.Count > 0)
        {
            yield return batch;
        }
    }

    // With no context and no look it is what every release takes.
    private static object BodyOf(List<AssignmentRequest> batch)
    {
        var units = batch.ConvertAll(request =>
            request is { Context: null, FormerId: null } ? request.Unit : (object)(request with { Enrol = null })
        );
        return batch[0].Enrol is { } enrol ? new { units, enrol } : new { units };
    }

    internal static string RouteOf(string experimentId, string rest) =>
        $"v1/experiments/{Uri.EscapeDataString(experimentId)}/{rest}";

    private static Assignment Fallback(string unit, string arm, LongviewException failure) =>
        new(unit, arm, null, null, "fallback", failure);

    private async Task<Assignment> AskPlatformAsync(
        string experimentId,
        AssignmentRequest request,
        string fallbackArm,
        CancellationToken cancel
    )
    {
        try
        {
            var reply = await PostAsync<AssignmentReply>(
                RouteOf(experimentId, "assignments"),
                request,
                options.Value.AssignmentDeadline,
                cancel
            );
            Watch(experimentId, reply.Reason);
            if (request.FormerId is not null)
            {
                NoteLinks();
            }

            return new(request.Unit, reply.Arm, reply.Payload, reply.Probability, reply.Reason) { Segment = reply.Segment };
        }
        catch (LongviewException failure)
        {
            return AnswerWithout(experimentId, [request], fallbackArm, failure)[0];
        }
    }

    private async Task<List<Assignment>> AskPlatformAsync(
        string experimentId,
        List<AssignmentRequest> batch,
        string fallbackArm,
        TimeSpan deadline,
        CancellationToken cancel
    )
    {
        Assignment Read(AssignmentRequest request, AssignmentResult result) =>
            result is { Arm: { } arm, Reason: { } reason }
                ? new(request.Unit, arm, result.Payload, result.Probability, reason) { Segment = result.Segment }
                : Fallback(request.Unit, fallbackArm, new(result.Error?.Detail ?? "Longview gave no arm.", result.Error));

        try
        {
            var reply = await PostAsync<AssignmentBatchReply>(
                RouteOf(experimentId, "assignments/batch"),
                BodyOf(batch),
                deadline,
                cancel
            );
            if (reply.Results?.Count != batch.Count)
            {
                throw new LongviewException("Longview gave no usable answer: the results do not match the units.");
            }

            Watch(experimentId, reply.Results[0].Reason);
            if (batch.Exists(request => request.FormerId is not null))
            {
                NoteLinks();
            }

            return [.. batch.Zip(reply.Results, Read)];
        }
        catch (LongviewException failure)
        {
            return AnswerWithout(experimentId, batch, fallbackArm, failure);
        }
    }

    private List<Assignment> AnswerWithout(
        string experimentId,
        List<AssignmentRequest> requests,
        string fallbackArm,
        LongviewException failure
    )
    {
        var watch = WatchForOutage(experimentId, failure);
        var answers = requests.ConvertAll(request => watch?.LastResort(request) ?? Fallback(request.Unit, fallbackArm, failure));
        if (answers.Exists(answer => answer.IsFallback))
        {
            LogFallback(experimentId, failure.Message);
        }

        return answers;
    }

    private async Task<T> PostAsync<T>(string route, object body, TimeSpan deadline, CancellationToken cancel)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        limit.CancelAfter(deadline > TimeSpan.Zero ? deadline : TimeSpan.Zero);
        using var http = clients.CreateClient(HttpClientName);
        using var content = new ByteArrayContent(JsonSerializer.SerializeToUtf8Bytes(body, Json))
        {
            Headers = { ContentType = new("application/json") },
        };
        try
        {
            using var response = await http.PostAsync(route, content, limit.Token);
            if (
                response.Content.Headers.ContentType?.MediaType == "application/problem+json"
                && await response.Content.ReadFromJsonAsync<Problem>(Json, limit.Token) is { } problem
            )
            {
                throw new LongviewException(problem.Detail, problem);
            }

            return await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<T>(Json, limit.Token)
                ?? throw new JsonException();
        }
        catch (Exception error) when (error is not LongviewException && !cancel.IsCancellationRequested)
        {
            var message = limit.IsCancellationRequested
                ? $"Longview did not answer within {deadline.TotalMilliseconds:0} ms."
                : $"Longview gave no usable answer: {error.Message}";
            throw new LongviewException(message, cause: error);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Serving the fallback arm of {Experiment}: {Cause}")]
    private partial void LogFallback(string experiment, string cause);
}
