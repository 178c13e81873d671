using Longview.Core.Log;

namespace Longview.Core.Experiments;

/// <summary>What stands in the log for callers' ids, where those are erasable. Tokens are random, so they come from outside Core.</summary>
internal interface IPseudonyms
{
    /// <summary>An id that has none yet gets one, which lasts only if a record names it.</summary>
    string TokenOf(string id);

    /// <summary>The same for every id of one unit, so that a retry is still known.</summary>
    string TokenOfReport(string id, string reportId);

    /// <param name="record">What was logged for the two ids, if anything.</param>
    void NoteLink(string former, string latter, UnitRecord? record);

    /// <summary>The id has turned out to be many people's, so erasing one of them must not reach the others.</summary>
    void ForgetLinks(string id);
}
