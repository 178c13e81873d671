using Longview.Contracts;
using Longview.Core.Input;

namespace Longview.Server.Refusals;

internal sealed class NotFoundException(string field, string kind, string name, string more = "")
    : Exception($"{field}: there is no {kind} {Wording.Quote(name)}. {more}".TrimEnd())
{
    public string Field { get; } = field;
}

/// <summary>It existed, and was deleted on purpose.</summary>
internal sealed class GoneException(string message) : Exception(message);

/// <summary>A refusal that has been put into words already.</summary>
internal sealed class RefusedException(Problem problem) : Exception(problem.Detail)
{
    public Problem Problem { get; } = problem;
}

/// <summary>A writer's queue is full. Nothing was done, and the caller may try again.</summary>
internal sealed class OverloadedException(string message) : Exception(message);

/// <summary>An outage whose cause is known. The caller may try again.</summary>
internal sealed class UnavailableException(string message) : Exception(message);
