using System.Runtime.InteropServices;

namespace Longview.Core.Experiments;

/// <summary>A final look is honest only at a moment that no one picked after seeing outcomes. A snapshot holds these bytes.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct FinalLooks
{
    /// <summary>The date was moved, or enrolment was stopped until it came.</summary>
    public bool IsDateForfeit;

    /// <summary>The follow-up's duration was changed.</summary>
    public bool IsFollowUpForfeit;
}
