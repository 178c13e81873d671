using Longview.Contracts;
using Longview.Server.Describing;

namespace Longview.Server.Dashboard.Models;

/// <summary>Whoever is signed in.</summary>
/// <param name="FormToken">Goes into every form that posts.</param>
public sealed record Visitor(string Name, bool IsAdmin, string FormToken);

public sealed record SignInModel(string? Next, string? Error);

public sealed record UnitModel(string ExperimentId, UnitState Unit);

public sealed record VerdictModel(string ExperimentId, Verdict Verdict);

/// <param name="Typed">What was sent, so that a refusal loses none of it.</param>
public sealed record ActionModel(ExperimentState State, string Verb, IFormCollection Typed, string? Error);
