using System.Text.Json.Nodes;
using Longview.Contracts;

namespace Longview.Platform.Tests.Model;

internal sealed record Answer(string Arm, string Reason);

internal sealed record Sent(string Id, string ReportId, int Bought, int Complained);

/// <summary>One experiment as its users reach it: in memory, or on a real node.</summary>
internal interface ISubject
{
    DateTimeOffset Now { get; }

    Task CreateAsync(JsonObject definition);

    Task<List<Answer>> AskAsync(List<string> ids, bool isEligible, bool enrols);

    /// <summary>Returns each report's status.</summary>
    Task<List<string>> ReportAsync(List<Sent> reports);

    Task LinkAsync(string former, string latter);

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
}
