using Longview.Core.Definitions;
using Longview.Core.Policies;

namespace Longview.Core.Experiments;

public sealed partial class Experiment
{
    /// <summary>Sorted keys. It is replaced and never changed, so a rescoring on another thread may hold it.</summary>
    private List<ulong> _excluded = [];

    /// <summary>How many amendments and exclusions there have been.</summary>
    internal int Revisions => _standing.Revisions;

    internal int ExcludedUnits => _excluded.Count;

    internal bool IsExcluded(string unit) => _excluded.Count > 0 && _excluded.BinarySearch(UnitFact.KeyOf(unit)) >= 0;

    /// <summary>What must go over the log to give the revision its scores. Null if it needs none.</summary>
    internal Rescoring? RescoringFor(Revision revision) =>
        revision switch
        {
            Exclude exclude => new(Design, ExcludedWith(exclude)),
            Amend amend when amend.Changed.Intersect(AmendmentRules.ForThePolicy).Any() => RescoringFor(amend.Definition.Design),
            _ => null,
        };

    internal Rescoring RescoringFor(Design design) => new(design, _excluded);

    private List<ulong> ExcludedWith(Exclude exclude) => [.. _excluded.Union(exclude.Units.Select(UnitFact.KeyOf)).Order()];

    private Policy StartPolicy()
    {
        var policy = Design.Policy.Start(Design, Definition.Seed.GetValueOrDefault());
        policy.Evidence.KeepTimes(allowForDrift: false);
        policy.Evidence.KeepMetrics();
        return policy;
    }

    private void Revise(Revision revision)
    {
        var former = Design;
        _standing.Revisions++;
        if (revision is Amend amend)
        {
            Redefine(amend.Definition);
        }

        if (revision is Exclude exclude)
        {
            _excluded = ExcludedWith(exclude);
        }

        if (revision.Scores is { } scores)
        {
            var evidence = Evidence.Full(Design);
            evidence.Load(scores);
            Restart(evidence, former);
        }
    }

    // The eliminations and breaches that still hold are logged again, with their new figures.
    private void Restart(Evidence evidence, Design former)
    {
        bool WasRetiredByOperator(int arm) =>
            Policy.Evidence.IsRetired(arm) && !Policy.Breaches.Exists(breach => breach.Arm == arm);

        List<int> retired = [.. Enumerable.Range(0, former.Arms.Count).Where(WasRetiredByOperator)];
        List<Breach> breaches =
        [
            .. Enumerable.Range(0, evidence.Arms).Except(retired).SelectMany(arm => BreachesOf(arm, evidence, former)),
        ];
        retired.AddRange(breaches.Select(breach => breach.Arm).Distinct().Where(arm => arm != Design.Incumbent));
        Policy = StartPolicy();
        Policy.TakeOver(evidence, breaches, retired);
        (_standing.EliminationsLogged, _standing.BreachesLogged) = (0, 0);
    }

    // A proof stands while its guardrail does and the mean is still beyond it, even if later outcomes have blurred it.
    private IEnumerable<Breach> BreachesOf(int arm, Evidence evidence, Design former)
    {
        foreach (var (index, guardrail) in Design.Guardrails.Index())
        {
            var wasProved = Policy.Breaches.Exists(breach =>
                breach.Arm == arm && former.Guardrails[breach.Guardrail] == guardrail
            );
            if (
                (wasProved ? Breach.Suspect(Design, evidence, arm, index) : Breach.Prove(Design, evidence, arm, index)) is
                { } found
            )
            {
                yield return found;
            }
        }
    }
}
