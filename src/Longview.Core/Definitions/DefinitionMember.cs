using System.Text.Json;
using Longview.Core.Input;
using Longview.Core.Policies;

namespace Longview.Core.Definitions;

/// <summary>When an amendment may change a member.</summary>
internal enum Amendable
{
    Never,

    /// <summary>Before the date. The policy reads it, and so starts again, on all the outcomes scored anew.</summary>
    WithRescoring,
    BeforeTheDate,

    /// <summary>It changes no decision.</summary>
    AtAnyTime,
}

/// <param name="Design">With the members that come before this one.</param>
/// <param name="Value">The member's own JSON, within <paramref name="Whole"/>.</param>
internal readonly record struct MemberInput(Design Design, JsonField Value, JsonField Whole, PolicyCatalog Policies);

/// <summary>One member of a definition: how it is read, written and amended, and which log format it needs.</summary>
internal sealed record DefinitionMember(string Name, Amendable Amendable)
{
    public required Func<MemberInput, Design> Read { get; init; }

    /// <summary>Writes the value alone.</summary>
    public required Action<Utf8JsonWriter, Definition> Write { get; init; }

    /// <summary>The earliest log format that can hold the member, once it is written.</summary>
    public required Func<Design, int> Format { get; init; }

    /// <summary>A member that is not set is not written, so it asks nothing of the format.</summary>
    public Func<Definition, bool> IsSet { get; init; } = _ => true;

    /// <summary>What an amendment is told, if it may never change.</summary>
    public string WhyFixed { get; init; } = "the log and its past answers depend on it.";
}
