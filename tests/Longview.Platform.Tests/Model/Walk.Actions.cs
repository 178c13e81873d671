using System.Text.Json.Nodes;
using Longview.Contracts;
using static Longview.Platform.Tests.Model.Ledger;

namespace Longview.Platform.Tests.Model;

internal sealed partial class Walk
{
    private bool _hasConditions;
    private int _version;

    private bool IsRunning => !_ledger.HasEnded;

    private static JsonObject? FollowUp(TimeSpan? duration, string? holdout) =>
        duration is null
            ? null
            : new()
            {
                ["share"] = 0.8,
                ["duration"] = $"PT{duration.Value.TotalMinutes}M",
                ["holdout"] = holdout,
            };

    private static string Figures(ExperimentState state) =>
        $"{state.Phase}, {state.Settled} settled, {state.Excluded} excluded, {state.FollowUp?.Settled} followed, "
        + $"retired: {string.Concat(state.Arms.Where(arm => arm.Retired).Select(arm => arm.Id))}";

    private Task OperateAsync()
    {
        var arm = AnyOf(Incumbent, Harmful, Harmful, "c");
        return _random.Next(100) switch
        {
            < 3 => ActAsync("pause", [], IsRunning, () => _ledger.IsPaused = true),
            < 13 => ActAsync("resume", [], IsRunning, () => _ledger.IsPaused = false),
            < 16 => ActAsync("override", new() { ["arm"] = arm }, true, () => _ledger.Override = arm),
            < 28 => ActAsync("release", [], true, () => _ledger.Override = null),
            < 35 => ActAsync("retire", new() { ["arm"] = arm }, IsRunning && arm != Incumbent, () =>
                _ledger.RetiredByOperator.Add(arm)
            ),
            < 37 => RescheduleAsync(_ledger.Now.AddMinutes(115)),
            < 38 => ActAsync("cancel", [], !_ledger.IsCommitted, () => _ledger.IsCancelled = true),
            < 40 => ActAsync("commit", [], !_ledger.IsCancelled, Commit),
            < 42 => ActAsync("archive", [], !IsRunning),
            < 45 => ActAsync("unarchive", [], true),
            < 56 => ExcludeAsync(AnyId()),
            < 70 => ForceAsync(Chance(0.8) ? new() { [AnyId()] = arm } : []),
            < 80 => ToggleGuardrailsAsync(),
            < 82 when _version == 3 => ToggleRatioAsync(),
            < 87 => AmendBoundAsync(3 - _ledger.Bound),
            < 89 when _ledger.HasSegments => AmendDutyAsync(),
            < 92 => AmendFollowUpAsync(AnyOf(Incumbent, "c")),
            < 94 => AmendAsync("switchWhen", _ledger.NeedsProof ? null : "proved", IsRunning, () => _ledger.NeedsProof ^= true),
            < 97 => AmendAsync("trafficShare", _ledger.HasWholeShare ? 0.7 : 1, IsRunning, () => _ledger.HasWholeShare ^= true),
            _ => AmendPolicyAsync(),
        };
    }

    private void Commit()
    {
        _ledger.MoveDate(_ledger.Now);
        _ledger.PassTime(TimeSpan.Zero);
    }

    private Task<bool> RescheduleAsync(DateTimeOffset date) =>
        ActAsync("reschedule", new() { ["commitAt"] = date }, IsRunning, () => _ledger.MoveDate(date));

    private Task<bool> ExcludeAsync(string id)
    {
        var isAllowed = _ledger.IsMeasuring && (_ledger.UnitOf(id) is null || _ledger.Measures(_ledger.UnitOf(id)));
        return ActAsync("exclude", new() { ["units"] = new JsonArray(id) }, isAllowed, () => _ledger.Exclude(id));
    }

    private Task<bool> ForceAsync(Dictionary<string, string> forced)
    {
        void Force()
        {
            _ledger.Forced = forced;
            forced.Keys.Where(id => _ledger.UnitOf(id) is not null).ToList().ForEach(_ledger.Exclude);
        }

        return AmendAsync(
            "forced",
            new JsonObject(forced.Select(pair => KeyValuePair.Create(pair.Key, (JsonNode?)pair.Value))),
            true,
            Force
        );
    }

    private Task<bool> AmendBoundAsync(int max) =>
        AmendAsync("metrics", new JsonObject { ["x"] = new JsonObject { ["max"] = max } }, IsRunning, () =>
            (_ledger.Bound, _version) = (max, Math.Max(2, _version))
        );

    private Task<bool> AmendDutyAsync() =>
        AmendAsync(
            "segments",
            new JsonArray(
                new JsonObject
                {
                    ["id"] = "us",
                    ["attributes"] = new JsonObject { ["duty"] = _random.NextDouble() },
                }
            ),
            IsRunning,
            () => { }
        );

    private Task<bool> ToggleRatioAsync() =>
        AmendAsync("ratios", _ledger.HasRatio ? null : JsonNode.Parse("""{"r": {"of": "y", "per": "x"}}"""), IsRunning, () =>
            _ledger.HasRatio ^= true
        );

    private Task<bool> ToggleGuardrailsAsync() =>
        AmendAsync("guardrails", _ledger.HasGuardrails ? null : JsonNode.Parse(Guardrails), IsRunning, () =>
            _ledger.HasGuardrails ^= true
        );

    private async Task AmendFollowUpAsync(string holdout)
    {
        if (_ledger.FollowUp is null || holdout == _ledger.Holdout)
        {
            return;
        }

        var isBarred = _ledger.Holdout is { } current && _ledger.IsRetiredAnywhere(current);
        var mayChange = isBarred || !_ledger.Units.Exists(unit => unit.IsFollowed);
        await AmendAsync("followUp", FollowUp(_ledger.FollowUp, holdout), _ledger.IsMeasuring && mayChange, () =>
            _ledger.Holdout = holdout
        );
    }

    private async Task AmendPolicyAsync()
    {
        if (_version < 3)
        {
            await AmendAsync("policy", new JsonObject { ["version"] = _version + 1 }, IsRunning, () => _version++);
        }
    }

    private Task<bool> AmendAsync(string member, JsonNode? value, bool isAllowed, Action effect) =>
        ActAsync("amend", new() { ["changes"] = new JsonObject { [member] = value } }, isAllowed, effect);

    /// <summary>Previews the action, and then takes it. Returns whether it was allowed.</summary>
    private async Task<bool> ActAsync(string verb, JsonObject body, bool isAllowed, Action? effect = null)
    {
        _trail.Add($"{verb} {body.ToJsonString()}");
        body["reason"] = "the model";
        body["preview"] = true;
        var previewed = await subject.OperateAsync(verb, body);
        body["preview"] = false;
        var done = await subject.OperateAsync(verb, body);
        Promise($"\"{verb}\" is taken exactly when the docs allow it", isAllowed, done is not null);
        Promise("A preview is refused exactly when its action is", done is null, previewed is null);
        if (done is null)
        {
            return false;
        }

        Promise("A preview shows what its action does", Figures(done), Figures(previewed!));
        effect?.Invoke();
        return true;
    }
}
