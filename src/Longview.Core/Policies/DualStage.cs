using System.Runtime.InteropServices;
using Longview.Core.Definitions;
using Longview.Core.Numerics;
using Longview.Core.Portfolios;

namespace Longview.Core.Policies;

/// <summary>
/// ROSCOC's Stage I: the Fenchel-dual bandit of Agrawal and Devanur. The dual point prices each input; a unit goes to the
/// arm that is cheapest on optimistic estimates; and the point steps toward making the mean outcome the best one.
/// </summary>
/// <remarks>
/// A unit in flight moves the point by its arm's estimate, and its outcome later corrects that. When the outcome comes
/// before the next unit, the step is simply taken again, which is the paper's algorithm to the bit.
/// </remarks>
internal sealed class DualStage
{
    private readonly PortfolioReward _reward;
    private readonly Evidence _evidence;
    private readonly DualStep _dualStep;
    private readonly double _radius;
    private readonly double _logReserve;
    private readonly int _inputs;

    // In the user's units of reward, which is the paper's point times the width of f.
    private readonly double[] _dual;
    private readonly double[] _dualBeforeStep;
    private readonly double[] _conjugate;

    // For each arm and input: the sum of the estimates that stand in for outcomes in flight.
    private readonly double[] _standIns;
    private readonly long[] _history;
    private readonly List<int> _cheapest;
    private readonly double[] _scratch;
    private long _steps;
    private bool _lastStepWasAlone;

    public DualStage(Design design, RoscocSettings settings, Evidence evidence)
    {
        (_reward, _evidence, _dualStep) = (RoscocSettings.PortfolioOf(design), evidence, settings.DualStep);
        (Reserve, _inputs) = (settings.ReserveFor(design), _reward.Inputs);
        (_radius, _logReserve) = (settings.LipschitzFor(design) * RoscocSettings.RewardUnit(design), PortableMath.Log(Reserve));
        (_dual, _dualBeforeStep, _conjugate, _scratch) = (
            new double[_inputs],
            new double[_inputs],
            new double[_inputs],
            new double[_inputs]
        );
        (_standIns, _history, _cheapest) = (new double[evidence.Arms * _inputs], new long[evidence.Arms], new(evidence.Arms));
        FindCheapest();
    }

    public long Reserve { get; }

    public bool IsFinished => _steps >= Reserve;

    /// <summary>Whether it steered every unit of the reserve itself.</summary>
    public bool IsWhole => _history.Sum() == _steps;

    /// <summary>How many of this stage's units each arm got.</summary>
    public IReadOnlyList<long> History => _history;

    /// <summary>More than one only in a tie.</summary>
    public ReadOnlySpan<int> Cheapest => CollectionsMarshal.AsSpan(_cheapest);

    private double StepSize => _radius / Math.Sqrt(_inputs * _steps);

    public void OnAssigned(int arm)
    {
        _history[arm]++;
        _steps++;
        _lastStepWasAlone = _evidence.TotalInFlight == 1;
        _dual.CopyTo(_dualBeforeStep, 0);
        _reward.Conjugate(_dual, _conjugate);
        for (var i = 0; i < _inputs; i++)
        {
            _scratch[i] =
                _dualStep == DualStep.Optimistic ? Optimistic(arm, i, Bonus(_evidence.Assigned(arm) - 1)) : StandIn(arm, i);
            _standIns[(arm * _inputs) + i] += _scratch[i];
        }

        StepToward(_scratch);
        FindCheapest();
    }

    public void OnSettled(int arm, ReadOnlySpan<double> outcome)
    {
        var inFlight = _evidence.InFlight(arm) + 1;
        for (var i = 0; _dualStep == DualStep.Observed && i < _inputs; i++)
        {
            var standIn = _standIns[(arm * _inputs) + i] / inFlight;
            _standIns[(arm * _inputs) + i] -= standIn;
            _scratch[i] = _reward.Scale(i, arm, outcome);
            _dual[i] += StepSize * (_scratch[i] - standIn);
        }

        if (_dualStep == DualStep.Observed && _lastStepWasAlone)
        {
            StepToward(_scratch);
        }
        else if (_dualStep == DualStep.Observed)
        {
            KeepInBall();
        }

        FindCheapest();
    }

    /// <summary>The units so far count toward the reserve. They were steered for something else, so they are no portfolio.</summary>
    public void TakeOverEvidence()
    {
        _steps = Math.Min(Reserve, _evidence.TotalAssigned);
        for (var i = 0; i < _standIns.Length; i++)
        {
            _standIns[i] = _evidence.InFlight(i / _inputs) * StandIn(i / _inputs, i % _inputs);
        }

        FindCheapest();
    }

    public void FindCheapest()
    {
        var least = double.PositiveInfinity;
        for (var arm = 0; arm < _evidence.Arms; arm++)
        {
            var (price, bonus) = (0.0, Bonus(_evidence.Assigned(arm)));
            for (var i = 0; i < _inputs; i++)
            {
                price += _dual[i] * Optimistic(arm, i, bonus);
            }

            if (price <= least && !_evidence.IsRetired(arm))
            {
                var isFirstOrCheaper = price < least || double.IsInfinity(least);
                if (isFirstOrCheaper)
                {
                    _cheapest.Clear();
                }

                _cheapest.Add(arm);
                least = price;
            }
        }
    }

    public void Transfer(StateCodec codec)
    {
        codec.Items<double>(_dual);
        codec.Items<double>(_dualBeforeStep);
        codec.Items<double>(_conjugate);
        codec.Items<double>(_standIns);
        codec.Items<long>(_history);
        codec.List(_cheapest);
        codec.Field(ref _steps);
        codec.Field(ref _lastStepWasAlone);
    }

    // With no estimate yet, the point stays put. A guess would steer it, and the corrections would then chase that guess.
    private double StandIn(int arm, int input) =>
        input < _reward.MetricInputs && _evidence.Settled(arm) == 0 ? _conjugate[input] : _evidence.Input(arm, input).Mean;

    private double Bonus(long units) => Math.Sqrt(_logReserve / (units + 1));

    // As in the paper, a metric's mean counts one extra outcome of 0. An attribute is known, and needs no optimism.
    private double Optimistic(int arm, int input, double bonus)
    {
        ref readonly var seen = ref _evidence.Input(arm, input);
        return input < _reward.MetricInputs
            ? (seen.Mean * seen.Count / (seen.Count + 1)) - (Math.Sign(_dual[input]) * bonus)
            : seen.Mean;
    }

    private void StepToward(ReadOnlySpan<double> outcome)
    {
        for (var i = 0; i < _inputs; i++)
        {
            _dual[i] = _dualBeforeStep[i] - (StepSize * (_conjugate[i] - outcome[i]));
        }

        KeepInBall();
    }

    private void KeepInBall()
    {
        var squares = 0.0;
        foreach (var price in _dual)
        {
            squares += price * price;
        }

        for (var i = 0; squares > _radius * _radius && i < _inputs; i++)
        {
            _dual[i] *= _radius / Math.Sqrt(squares);
        }
    }
}
