using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Numerics;
using Longview.Core.Policies;
using static Longview.Core.Input.Wording;

namespace Longview.Core.Verdicts;

/// <summary>Whether what was cut, refused or counted for the wrong unit could reverse a choice. Small losses that fall on all arms alike cannot.</summary>
/// <remarks>With <c>switchWhen</c> a commitment rests on this, so its rules and constants are part of log format 3.</remarks>
internal sealed class LossDoubts(Design design, Evidence evidence, Losses losses, Commitment choice)
{
    /// <summary>In standard errors: a difference of more is no chance, and a loss of more is not small.</summary>
    private const double Beyond = 3;

    /// <summary>From this share of the units that report, those of people who were enrolled twice are no small part.</summary>
    private const double MostReportedTwice = 0.15;

    private const int FewestUnits = 10;

    private readonly Stakes _stakes = new(design, evidence, choice);
    private readonly int[] _arms = [.. evidence.Available.Where(arm => evidence.Settled(arm) > 0)];

    /// <summary>A square of standard errors, which allows for the number of arms.</summary>
    private double Threshold => (Beyond * Beyond) + (2 * PortableMath.Log(Math.Max(1, _arms.Length - 1)));

    public Doubt? Find()
    {
        var metrics = design.RewardAfter.MetricsRead.Union(design.Guardrails.Select(guardrail => guardrail.Metric));
        var doubts = _stakes
            .Rivals.Select(OfCuts)
            .Concat(metrics.SelectMany(metric => _arms.Select(arm => OfRefusals(arm, metric))))
            .Concat(design.RewardAfter.MetricsRead.Select(OfTwins));
        return doubts.FirstOrDefault(doubt => doubt is not null);
    }

    private string Name(int arm) => Quote(design.Arms[arm].Id);

    private Doubt? OfCuts(int rival)
    {
        var hasNoOther = rival == _stakes.Chosen && _arms.All(arm => arm == rival);
        if (hasNoOther || losses.Cuts.IsEmpty || design.RewardAfter.MetricsRead.Count == 0)
        {
            return null;
        }

        var (cuts, other) = (
            losses.Cuts,
            rival == _stakes.Chosen ? _arms.Where(arm => arm != rival).MaxBy(arm => choice.Weights[arm]) : _stakes.Chosen
        );
        double PerUnit(int arm, Cut cut) => cut.Sum / Math.Max(1, evidence.Settled(arm));
        double Noise(int arm, Cut cut) => cut.Squares / Math.Max(1, evidence.Settled(arm)) / Math.Max(1, evidence.Settled(arm));
        bool Differ(Func<int, Cut> cutOf)
        {
            var difference = PerUnit(rival, cutOf(rival)) - PerUnit(other, cutOf(other));
            return difference * difference > Threshold * (Noise(rival, cutOf(rival)) + Noise(other, cutOf(other)));
        }

        var (swing, isUneven) = design.Portfolio is null
            ? (PerUnit(rival, cuts.OfReward(rival)) - PerUnit(other, cuts.OfReward(other)), Differ(cuts.OfReward))
            : (
                _stakes.SwingOfMeans(rival, (arm, metric) => PerUnit(arm, cuts.OfMetric(arm, metric))),
                design.RewardAfter.MetricsRead.Any(metric => Differ(arm => cuts.OfMetric(arm, metric)))
            );
        if (!_stakes.Reverses(rival, swing) || !(isUneven || swing > Beyond * _stakes.Lead(rival).StandardError))
        {
            return null;
        }

        var (most, worst) = design
            .RewardAfter.MetricsRead.SelectMany(metric => new[] { (Arm: rival, Metric: metric), (Arm: other, Metric: metric) })
            .MaxBy(each =>
                Math.Abs(PerUnit(each.Arm, cuts.OfMetric(each.Arm, each.Metric))) / design.Metrics[each.Metric].Bounds.Width
            );
        var (taken, counted) = (cuts.OfMetric(most, worst), evidence.Metric(most, worst).Mean);
        return new($"without what the bounds cut off, {Name(rival)} would earn more")
        {
            Kind = "clamped-values",
            Arm = most,
            Detail =
                $"They cut {Count(taken.Count, "value")} of {design.Metrics[worst].Name} in {Name(most)}, whose mean is {Figure(counted + PerUnit(most, taken))} as sent and {Figure(counted)} as counted. "
                + "Amend the metric's bounds, or exclude the units whose values are mistakes.",
        };
    }

    private Doubt? OfRefusals(int arm, int metric)
    {
        // An arm that has more orders has more of them refused, and that is no difference between the arms.
        double Refused(int each) => losses.Refused(each, metric);
        if (Refused(arm) == 0 || Excess(arm, Refused, each => Reporting(each, metric) + Refused(each)) == 0)
        {
            return null;
        }

        // What a refused report held is not known, so it may be anything within the bounds.
        var (excess, bounds) = (Excess(arm, Refused, each => evidence.Assigned(each)), design.Metrics[metric].Bounds);
        bool Matters(Correction correction) =>
            _stakes.BreaksGuardrail(correction)
            || _stakes.Rivals.Any(rival => _stakes.Reverses(rival, _stakes.Swing(rival, correction)));
        if (!Matters(new(arm, metric, bounds.Low, excess)) && !Matters(new(arm, metric, bounds.High, excess)))
        {
            return null;
        }

        return new($"more reports of {Name(arm)} were refused than of the other arms, enough to reverse the choice")
        {
            Kind = "refused-reports",
            Arm = arm,
            Detail =
                $"{Count((long)Refused(arm))} of its units lost a report of {design.Metrics[metric].Name}, and {Count((long)(_arms.Sum(Refused) - Refused(arm)))} of the others'. "
                + "Mend the sender, and send them again with the same ids while their windows are open.",
        };
    }

    private Doubt? OfTwins(int metric)
    {
        var (twice, reporting) = (_arms.Sum(arm => losses.ReportedTwice(arm, metric)), _arms.Sum(arm => Reporting(arm, metric)));
        if (twice == 0 || reporting == 0)
        {
            return null;
        }

        // Either many of all reports may belong to another arm, or one arm's people do it more, and leave their reports elsewhere.
        var units = _arms.Sum(evidence.Assigned);
        var isWidespread = twice >= FewestUnits && twice >= MostReportedTwice * reporting;
        var share = isWidespread
            ? (double)twice / units
            : _arms.Max(arm => Excess(arm, each => losses.EnrolledTwice(each), each => evidence.Assigned(each)));
        var step =
            _arms.Sum(arm => (evidence.Metric(arm, metric).Mean - _stakes.Nothing(arm, metric)) * evidence.Assigned(arm))
            / reporting;
        Correction Moved(int arm, int sign) => new(arm, metric, _stakes.Nothing(arm, metric) + step, sign * share);
        double Swing(int rival, int sign) =>
            _stakes.Swing(
                rival,
                [
                    .. _arms
                        .Where(arm => arm == rival || choice.Weights[arm] > 0)
                        .Select(arm => Moved(arm, arm == rival ? sign : -sign)),
                ]
            );

        if (share == 0 || !_stakes.Rivals.Any(rival => _stakes.Reverses(rival, Math.Max(Swing(rival, 1), Swing(rival, -1)))))
        {
            return null;
        }

        return new("so many people were enrolled twice that their outcomes may count for the wrong arm")
        {
            Kind = "enrolled-twice",
            Detail =
                $"{Count(_arms.Sum(losses.EnrolledTwice))} of {Count(units, "unit")} share a person with another, and {Count(twice)} of those reported {design.Metrics[metric].Name}. "
                + "Send formerId when a person logs in, and start again from a copy.",
        };
    }

    /// <summary>The arm's units that report the metric, counting on those whose windows are open.</summary>
    private double Reporting(int arm, int metric) =>
        (double)losses.Reporting(arm, metric) * evidence.Assigned(arm) / evidence.Settled(arm);

    /// <summary>By how much the arm's rate exceeds that of the others together. 0 unless a likelihood-ratio test shows it.</summary>
    private double Excess(int arm, Func<int, double> count, Func<int, double> exposure)
    {
        var (own, ownExposure) = (count(arm), exposure(arm));
        if (own == 0)
        {
            return 0;
        }

        var (all, allExposure) = (_arms.Sum(count), _arms.Sum(exposure));
        if (allExposure == ownExposure)
        {
            return own >= FewestUnits ? own / ownExposure : 0;
        }

        static double Term(double seen, double expected) => seen == 0 ? 0 : 2 * seen * PortableMath.Log(seen / expected);
        var expected = all * ownExposure / allExposure;
        var isBeyondChance = own > expected && Term(own, expected) + Term(all - own, all - expected) > Threshold;
        return isBeyondChance ? (own / ownExposure) - ((all - own) / (allExposure - ownExposure)) : 0;
    }
}
