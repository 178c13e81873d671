using System.Text.Json.Nodes;
using Longview.Contracts;

namespace Longview.Platform.Tests.Model;

internal sealed class NodeSubject(TestNode node) : ISubject
{
    private string _id = "";

    public DateTimeOffset Now => node.Clock.GetUtcNow();

    public async Task CreateAsync(JsonObject definition) =>
        _id = (await node.Api.PostAsync("", definition)).As<ExperimentState>().Id;

    public async Task<List<Answer>> AskAsync(List<string> ids, Caller caller, bool enrols)
    {
        var body = new
        {
            units = ids,
            context = caller,
            enrol = enrols,
        };
        var reply = (await node.Api.PostAsync($"{_id}/assignments/batch", body)).As<AssignmentBatchReply>();
        return [.. reply.Results.Select(result => new Answer(result.Arm!, result.Reason!))];
    }

    public async Task<List<string>> ReportAsync(List<Sent> reports)
    {
        var outcomes = reports.Select(sent => new
        {
            unit = sent.Id,
            id = sent.ReportId,
            metrics = new { x = sent.Bought, y = sent.Complained },
        });
        var reply = (await node.Api.PostAsync($"{_id}/outcomes/batch", new { outcomes })).As<OutcomeBatchReply>();
        return [.. reply.Results.Select(result => result.Status)];
    }

    public async Task LinkAsync(string former, string latter) =>
        Assert.Empty(
            (await node.Api.PostAsync("/v1/alias", new { previousId = former, userId = latter })).As<TrackingReply>().Errors
        );

    public async Task LogInAsync(string device, string user) =>
        Assert.Empty(
            (await node.Api.PostAsync("/v1/identify", new { anonymousId = device, userId = user })).As<TrackingReply>().Errors
        );

    public async Task<Answer> AskAsAsync(string user, string formerId, Caller caller)
    {
        var reply = (
            await node.Api.PostAsync(
                $"{_id}/assignments",
                new
                {
                    unit = user,
                    formerId,
                    context = caller,
                }
            )
        ).As<AssignmentReply>();
        return new(reply.Arm, reply.Reason);
    }

    public async Task<string> OrderAsync(Order order)
    {
        var before = (await StateAsync()).Events[0].Statuses;
        (await node.Api.PostAsync("/v1/track", order.Call(_id))).As<TrackingReply>();
        return Assert
            .Single((await StateAsync()).Events[0].Statuses, status => status.Value == before.GetValueOrDefault(status.Key) + 1)
            .Key;
    }

    public async Task<ExperimentState?> OperateAsync(string verb, JsonObject body)
    {
        var reply = await node.Api.PostAsync($"{_id}/{verb}", body);
        return reply.Status == 409 ? null : reply.As<ExperimentState>();
    }

    public async Task EraseAsync(string id) => (await node.Api.PostAsync("/v1/erase", new EraseRequest(id))).As<EraseReply>();

    public async Task<string?> LookUpAsync(string id) => (string?)(await node.Api.GetAsync($"{_id}/units/{id}")).Json["arm"];

    // A preview takes a writer's turn, which first records what is due.
    public async Task SkipAsync(TimeSpan time)
    {
        node.Clock.Skip(time);
        await OperateAsync("release", new() { ["preview"] = true });
        await node.Api.WaitForAsync(_id, state => state.Reports.Held == 0);
    }

    public Task RestartAsync() => node.RestartAsync();

    public async Task RebuildAsync()
    {
        var reply = await node.Api.PostAsync("/v1/rebuild", new RebuildRequest(_id));
        Assert.True(reply.Status == 200, $"A sound log can be rebuilt: {reply.Text}");
    }

    public Task<ExperimentState> StateAsync() => node.Api.StateAsync(_id);

    public async Task<string> ExportAsync() => (await node.Api.GetAsync($"{_id}/log")).Text;

    public async Task<WhatIfReply> WhatIfAsync(WhatIfRequest question) =>
        (await node.Api.PostAsync($"{_id}/what-if", question)).As<WhatIfReply>();
}
