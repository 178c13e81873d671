using System.Text.Json;

namespace Longview.Core.Definitions;

/// <summary>One option under trial.</summary>
/// <param name="Attributes">Known numbers that formulas read as <c>arm.NAME</c>.</param>
/// <param name="Payload">Handed to the caller with each assignment; Longview does not look inside.</param>
public sealed record Arm(string Id, IReadOnlyDictionary<string, double> Attributes, JsonElement? Payload);
