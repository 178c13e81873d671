using System.Text.Json.Nodes;
using static Longview.Platform.Tests.Model.Ledger;

namespace Longview.Platform.Tests.Model;

/// <summary>A seeded walk through every feature, over so few ids that they collide. After each step the ledger checks the state.</summary>
internal sealed partial class Walk(ISubject subject, int seed)
{
    private const int PoolSize = 10;

    // These spans share no multiple, so nothing falls due within two minutes of a step, and a real clock may run meanwhile.
    private const int MinutesPerSkip = 25;
    private const int WindowMinutes = 60;
    private const int MinutesToDate = 215;
    private const int FollowUpMinutes = 242;

    private const string Guardrails = """[{"metric": "y", "atMost": 0.1}]""";
    private const string Segments =
        """[{"id": "us", "when": {"land": {"in": ["us"]}}, "attributes": {"duty": 1}}, {"id": "rest", "attributes": {"duty": -1}}]""";
    private const string Mix = """ "commitTo": "portfolio", "rewardAfter": "x / 10 - (arm.fee - 0.3)^2" """;

    private readonly Random _random = new(seed);
    private readonly List<string> _trail = [];
    private Ledger _ledger = null!;
    private int _crowds;

    /// <summary>Returns the log, which has verified.</summary>
    public async Task<string> RunAsync(int steps, int restarts)
    {
        try
        {
            await CreateAsync();
            for (var step = 1; step <= steps; step++)
            {
                await StepAsync();
                if (step % (1 + (steps / (restarts + 1))) == 0)
                {
                    await Do("restart", subject.RestartAsync);
                }

                var state = await subject.StateAsync();
                _ledger.CheckState(state);
                _ledger.CheckVerdict(state, _version);
            }

            return await FinishAsync();
        }
        catch (Exception failure)
        {
            throw new InvalidOperationException($"Seed {seed}: {failure.Message}\n{string.Join('\n', _trail)}", failure);
        }
    }

    private bool Chance(double chance) => _random.NextDouble() < chance;

    private T AnyOf<T>(params T[] choices) => choices[_random.Next(choices.Length)];

    // After the date, half of the ids are new, since the follow-up enrols no unit of before.
    private string AnyId() => $"p{seed}-{_random.Next(PoolSize) + (_ledger.IsCommitted ? PoolSize / 2 : 0)}";

    // People travel, so one id calls from several lands.
    private Caller NextCaller(bool isEligible)
    {
        _ledger.Land = AnyOf("us", "rest");
        _trail.Add($"from {_ledger.Land}");
        return new(Bot: !isEligible, _ledger.Land, Past: AnyOf<int?>(null, 0, 1, 7));
    }

    private Task Do(string step, Func<Task> run)
    {
        _trail.Add(step);
        return run();
    }

    private async Task CreateAsync()
    {
        var isMix = Chance(0.4);
        var policy = AnyOf(isMix ? "roscoc" : "raec", "adaptive", "uniform");
        _ledger = new()
        {
            IsErasable = Chance(0.5),
            Window = Chance(0.5) ? TimeSpan.FromMinutes(WindowMinutes) : null,
            Now = subject.Now,
            Date = subject.Now.AddMinutes(MinutesToDate),
            FollowUp = Chance(0.8) ? TimeSpan.FromMinutes(FollowUpMinutes) : null,
            Holdout = AnyOf(null, Incumbent, Harmful, Harmful),
            HasWholeShare = Chance(0.6),
            HasGuardrails = Chance(0.6),
            NeedsProof = Chance(0.3),
        };
        var definition = Sample.Json(isMix ? Mix : """ "rewardAfter": "x * (1 - arm.fee)" """);
        definition["id"] = $"model-{seed}";
        definition["seed"] = seed;
        definition["commitAt"] = _ledger.Date;
        definition["policy"] = AnyPolicy(policy);
        definition["unitIds"] = _ledger.IsErasable ? "erasable" : "plain";
        definition["outcomeWindow"] = _ledger.Window is null ? null : $"PT{WindowMinutes}M";
        if (_ledger.Window is not null)
        {
            _ledger.HoldsEvents = Chance(0.7);
            definition["loginDelay"] = _ledger.HoldsEvents ? "PT10M" : null;
            definition["metrics"]!["x"] = JsonNode.Parse(
                $$"""{"min": 0, "max": 1, "default": 0, "event": "model-{{seed}}", "property": "amount", "once": "number", "where": {"test": {"notIn": [true]} } }"""
            );
        }

        definition["trafficShare"] = _ledger.HasWholeShare ? 1 : 0.7;
        definition["guardrails"] = _ledger.HasGuardrails ? JsonNode.Parse(Guardrails) : null;
        definition["switchWhen"] = _ledger.NeedsProof ? "proved" : null;
        definition["followUp"] = FollowUp(_ledger.FollowUp, _ledger.Holdout);
        definition["eligible"] = Chance(0.8) ? JsonNode.Parse("""{"bot": {"notIn": [true]}}""") : null;
        _hasConditions = definition["eligible"] is not null;
        AddSegments(definition, isMix);
        definition["layer"] = Chance(0.4) ? $"layer-{seed}" : null;
        definition["covariate"] =
            _version == 3 && !isMix && Chance(0.5) ? JsonNode.Parse("""{"attribute": "past", "min": 0, "max": 5}""") : null;
        await Do(definition.ToJsonString(), () => subject.CreateAsync(definition));
    }

    private void AddSegments(JsonObject definition, bool isMix)
    {
        _ledger.HasSegments = _version == 3 && Chance(0.6);
        if (!_ledger.HasSegments)
        {
            return;
        }

        definition["segments"] = JsonNode.Parse(Segments);
        _ledger.IsPerSegment = !isMix && Chance(0.7);
        if (_ledger.IsPerSegment)
        {
            definition["commitTo"] = "arm-per-segment";
            definition["rewardAfter"] = "x * (1 - arm.fee * segment.duty)";
        }
    }

    private JsonObject AnyPolicy(string name)
    {
        _version = AnyOf(1, 2, 3, 3);
        JsonObject policy = new() { ["name"] = name, ["version"] = _version };
        if (name == "adaptive" && _version == 3)
        {
            policy["prove"] = Chance(0.5);
        }

        return policy;
    }

    private Task StepAsync() =>
        _random.Next(100) switch
        {
            < 26 => AskAsync(AnyId(), isEligible: !_hasConditions || Chance(0.9), enrols: Chance(0.8)),
            < 36 when _ledger is { Window: not null, IsMeasuring: true } => OrderAsync(
                new(AnyId(), AnyOf("o1", "o2"), AnyOf<int?>(null, 1, 3), Chance(0.1))
            ),
            < 44 => ReportAsync([new(AnyId(), AnyOf("r1", "r2"), _random.Next(2), Complained: 0)]),
            < 49 => LinkAsync(AnyId(), AnyId()),
            < 56 => LogInAsync(AnyId(), AnyId()),
            < 60 => EraseAsync(AnyId()),
            < 65 => CrowdAsync(),
            < 75 => SkipAsync(),
            < 77 => Do("rebuild", subject.RebuildAsync),
            _ => OperateAsync(),
        };

    private async Task AskAsync(string id, bool isEligible, bool enrols)
    {
        _trail.Add($"ask {id}, eligible {isEligible}, enrols {enrols}");
        var answers = await subject.AskAsync([id], NextCaller(isEligible), enrols);
        _ledger.CheckAnswer(id, isEligible, enrols, answers[0], hasUnitNow: await subject.LookUpAsync(id) is not null);
    }

    private async Task ReportAsync(List<Sent> reports)
    {
        _trail.Add(reports is [var only] ? $"report {only}" : $"report {reports.Count}");
        foreach (var (sent, status) in reports.Zip(await subject.ReportAsync(reports)))
        {
            var expected = _ledger.Report(sent);

            // The ledger does not know which strangers lie outside the follow-up's share.
            var mayBeOutside = _ledger.IsFollowingUp && _ledger.UnitOf(sent.Id) is null && status == "unassigned";
            Promise("A report gets its status", mayBeOutside ? status : expected, status);
        }
    }

    private async Task LinkAsync(string former, string latter)
    {
        if (former != latter)
        {
            await Do($"link {former} {latter}", () => subject.LinkAsync(former, latter));
            _ledger.Link(former, latter);
            _ledger.Release(former, latter);
        }
    }

    private async Task LogInAsync(string device, string user)
    {
        if (device == user)
        {
            return;
        }

        _ledger.LogIn(device, user);
        if (Chance(0.5))
        {
            await Do($"identify {device} {user}", () => subject.LogInAsync(device, user));
        }
        else
        {
            _trail.Add($"ask {user}, formerly {device}");
            var answer = await subject.AskAsAsync(user, device, NextCaller(isEligible: true));
            _ledger.CheckAnswer(
                user,
                isEligible: true,
                enrols: true,
                answer,
                hasUnitNow: await subject.LookUpAsync(user) is not null
            );
            _ledger.LogIn(device, user);
        }

        _ledger.Release(device, user);
    }

    private async Task OrderAsync(Order order)
    {
        _trail.Add($"{order}");
        Promise("An event gets its one status", _ledger.File(order), await subject.OrderAsync(order));
    }

    private async Task EraseAsync(string id)
    {
        await Do($"erase {id}", () => subject.EraseAsync(id));
        foreach (var erased in _ledger.Erase(id))
        {
            Promise("Erasing reaches every id of the person", null, await subject.LookUpAsync(erased));
        }
    }

    /// <summary>Enough new units at once that guardrails break and arms are dropped.</summary>
    private async Task CrowdAsync()
    {
        _crowds++;
        if (_ledger.HasEnded)
        {
            await FollowFewAsync();
            return;
        }

        _trail.Add("crowd");
        List<string> ids = [.. Enumerable.Range(0, 120).Select(unit => $"c{seed}-{_crowds}-{unit}")];
        var reports = new List<Sent>();
        foreach (var (id, answer) in ids.Zip(await subject.AskAsync(ids, NextCaller(isEligible: true), enrols: true)))
        {
            _ledger.CheckAnswer(id, isEligible: true, enrols: true, answer, hasUnitNow: answer.Reason == "experiment");
            var bought = Chance(answer.Arm == Incumbent ? 0.05 : 0.95);
            reports.Add(new(id, "r1", bought ? 1 : 0, answer.Arm == Harmful ? 1 : 0));
        }

        await ReportAsync(reports);
    }

    /// <summary>New units that first only look, and then enrol.</summary>
    private async Task FollowFewAsync()
    {
        foreach (var id in Enumerable.Range(0, 6).Select(unit => $"c{seed}-{_crowds}-{unit}"))
        {
            await AskAsync(id, isEligible: true, enrols: false);
            await AskAsync(id, isEligible: true, enrols: true);
            await ReportAsync([new(id, "r1", _random.Next(2), Complained: 0)]);
        }
    }

    private Task SkipAsync()
    {
        _ledger.PassTime(TimeSpan.FromMinutes(MinutesPerSkip));
        return Do("skip", () => subject.SkipAsync(TimeSpan.FromMinutes(MinutesPerSkip)));
    }

    private async Task AskWhatIfAsync()
    {
        var state = await subject.StateAsync();
        var reply = await subject.WhatIfAsync(new("fee", 0.5, 0.9) { Arm = Incumbent });
        Promise("A what-if stores nothing", state.Head, (await subject.StateAsync()).Head);
        Promise(
            "A what-if chooses no retired arm",
            false,
            reply.Points.Any(point => point.Weights.Keys.Any(_ledger.Retired.Contains))
        );
        Promise(
            "A break-even lies within its range",
            true,
            reply.BreakEven.All(found => found.Low <= found.Value && found.Value <= found.High)
        );
    }

    private async Task<string> FinishAsync()
    {
        var log = await subject.ExportAsync();
        using var check = LogText.Check(log);
        Promise("The log verifies", null, check.Difference);
        Promise("With erasable ids the log names no one", _ledger.IsErasable, _ledger.IsErasable && !log.Contains($"\"p{seed}-"));

        await AskWhatIfAsync();
        if (await ActAsync("purge", [], isAllowed: !_ledger.IsMeasuring))
        {
            var id = AnyId();
            var answers = await subject.AskAsync([id], NextCaller(isEligible: true), enrols: true);
            _ledger.CheckAnswer(id, isEligible: true, enrols: true, answers[0], hasUnitNow: _ledger.UnitOf(id) is not null);
            _ledger.CheckState(await subject.StateAsync());
        }

        return log;
    }
}
