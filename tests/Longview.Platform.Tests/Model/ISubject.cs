using System.Text.Json.Nodes;
using Longview.Contracts;

namespace Longview.Platform.Tests.Model;

internal sealed record Answer(string Arm, string Reason);

/// <summary>The context of a call.</summary>
internal sealed record Caller(bool Bot, string Land, int? Past);

internal sealed record Sent(string Id, string ReportId, int Bought, int Complained);

/// <param name="Amount">Null for one that cannot be read.</param>
internal sealed record Order(string Id, string Number, int? Amount, bool IsTest)
{
    public TrackingCall Call(string name) =>
        new()
        {
            UserId = Id,
            Event = name,
            Properties = new Dictionary<string, object?>
            {
                ["number"] = Number,
                ["amount"] = Amount,
                ["test"] = IsTest,
            },
        };
}

/// <summary>One experiment as its users reach it: in memory, or on a real node.</summary>
internal interface ISubject
{
    DateTimeOffset Now { get; }

    Task CreateAsync(JsonObject definition);

    Task<List<Answer>> AskAsync(List<string> ids, Caller caller, bool enrols);

    /// <summary>Returns each report's status.</summary>
    Task<List<string>> ReportAsync(List<Sent> reports);

    Task LinkAsync(string former, string latter);

    /// <summary>An identify call.</summary>
    Task LogInAsync(string device, string user);

    /// <summary>Links the two, and answers for the user.</summary>
    Task<Answer> AskAsAsync(string user, string formerId, Caller caller);

    /// <summary>A tracked event. Returns its status.</summary>
    Task<string> OrderAsync(Order order);

    /// <summary>Null if it is refused.</summary>
    Task<ExperimentState?> OperateAsync(string verb, JsonObject body);

    Task EraseAsync(string id);

    /// <summary>The arm of the unit for which the id stands, if any.</summary>
    Task<string?> LookUpAsync(string id);

    /// <summary>Moves the clock, and lets all happen that is then due.</summary>
    Task SkipAsync(TimeSpan time);

    Task RestartAsync();

    Task RebuildAsync();

    Task<ExperimentState> StateAsync();

    Task<string> ExportAsync();

    Task<WhatIfReply> WhatIfAsync(WhatIfRequest question);
}
