using System.Runtime.InteropServices;

namespace Longview.Core.Experiments;

/// <summary>What an experiment counts as it folds its log. A snapshot holds these bytes.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct Counters
{
    public long Seq;
    public long LastTicks;
    public int Format;
    public int EliminationsLogged;
    public int BreachesLogged;
    public int Revisions;
    public long CommittedSeq;
    public long OpenWindows;
    public long Linked;
    public long KeptApart;
    public bool IsArchived;
    public Backlog Backlog;
}
