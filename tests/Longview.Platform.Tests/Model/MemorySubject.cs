using System.Buffers;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Server.Describing;
using Longview.Server.Logs;
using Longview.Server.Operating;
using Longview.Server.Storage;
using Longview.Server.Traffic;
using Longview.Server.Units;

namespace Longview.Platform.Tests.Model;

/// <summary>
/// The node's own flows with its tables in memory: units and records pass through their stored forms at every turn. Only the
/// SQL is left out, which <see cref="NodeSubject"/> covers.
/// </summary>
internal sealed class MemorySubject : ISubject
{
    private readonly List<LogChunk> _chunks = [];
    private readonly Dictionary<string, byte[]> _units = [];
    private readonly List<string> _enrolled = [];
    private readonly MemoryPseudonyms _ids = new();
    private readonly List<(string Id, HeardEvent Event)> _held = [];
    private Experiment _experiment = null!;

    public DateTimeOffset Now { get; private set; } = MemoryRun.Start;

    private Design Design => _experiment.Design;

    public Task CreateAsync(JsonObject definition)
    {
        var created = Decide.Creation(Definition.Read(Sample.Field(definition.ToJsonString())), spareSeed: 0, "admin", Now);
        _experiment = new(created);
        using var packer = new ChunkPacker(Design, LogHead.Empty);
        packer.Add(created);
        _chunks.AddRange(packer.Take());
        return Task.CompletedTask;
    }

    public Task<List<Answer>> AskAsync(List<string> ids, Caller caller, bool enrols)
    {
        var context = JsonSerializer.SerializeToElement(caller, JsonSerializerOptions.Web);
        Answer Ask(Recorder recorder, string id)
        {
            var answer = (enrols ? recorder.Assign(id, context) : recorder.Look(id, context)) ?? _experiment.Serving.Incumbent;
            return new(Design.Arms[answer.Arm].Id, answer.Reason.Name());
        }

        return Task.FromResult(Turn(recorder => ids.ConvertAll(id => Ask(recorder, id))));
    }

    public Task<List<string>> ReportAsync(List<Sent> reports)
    {
        string File(Recorder recorder, Sent sent) =>
            Outcomes.File(recorder, _experiment, new(sent.Id, sent.ReportId, [sent.Bought, sent.Complained])).Reply.Status;
        return Task.FromResult(Turn(recorder => reports.ConvertAll(sent => File(recorder, sent))));
    }

    public Task LinkAsync(string former, string latter) =>
        Task.FromResult(
            Track(
                new()
                {
                    Type = "alias",
                    PreviousId = former,
                    UserId = latter,
                }
            )
        );

    public Task LogInAsync(string device, string user) =>
        Task.FromResult(
            Track(
                new()
                {
                    Type = "identify",
                    AnonymousId = device,
                    UserId = user,
                }
            )
        );

    public Task<Answer> AskAsAsync(string user, string formerId, Caller caller)
    {
        var context = JsonSerializer.SerializeToElement(caller, JsonSerializerOptions.Web);
        var answer = Turn(recorder => recorder.Ask(user, formerId, context, enrols: true))!.Value;
        Release([user, formerId]);
        return Task.FromResult(new Answer(Design.Arms[answer.Arm].Id, answer.Reason.Name()));
    }

    public Task<string> OrderAsync(Order order)
    {
        var result = Track(order.Call(Design.Id));
        if (result.Unmatched is not [var call])
        {
            return Task.FromResult(result.Filed[0].Filing.Status);
        }

        if (Design.LoginDelay is null)
        {
            return Task.FromResult(Tallied.Unmatched);
        }

        var seal = new HeldSeal([1], call.Id);
        _held.Add((call.Id, seal.Open(seal.Close(HeardEvent.Of(call, Design) with { Time = Now }).Sealed)));
        return Task.FromResult(Tallied.Held);
    }

    public Task<ExperimentState?> OperateAsync(string verb, JsonObject body)
    {
        try
        {
            return Task.FromResult<ExperimentState?>(Operate(verb, Sample.Field(body.ToJsonString())));
        }
        catch (ConflictException)
        {
            return Task.FromResult<ExperimentState?>(null);
        }
    }

    public Task EraseAsync(string id)
    {
        _ids.Erase(id);
        _held.RemoveAll(held => held.Id == id);
        return Task.CompletedTask;
    }

    public Task<string?> LookUpAsync(string id) =>
        Task.FromResult(Turn(recorder => recorder.Identify(id).Unit.Enrolment is { Arm: var arm } ? Design.Arms[arm].Id : null));

    public Task SkipAsync(TimeSpan time)
    {
        Now += time;
        _held.Clear();
        return Task.FromResult(Turn(_ => 0));
    }

    public Task RestartAsync()
    {
        _experiment = _experiment.Copy();
        return Task.CompletedTask;
    }

    public Task RebuildAsync()
    {
        var rebuilt = new MemoryRun(Records());
        Assert.Equal(_experiment.Snapshot(), rebuilt.Experiment.Snapshot());
        Assert.All(_units, unit => Assert.Equal(unit.Value, UnitHistoryCodec.Encode(rebuilt.Units.Find(unit.Key))));
        _experiment = rebuilt.Experiment;
        return Task.CompletedTask;
    }

    public Task<ExperimentState> StateAsync() => Task.FromResult(StateDescription.Of(_experiment, _chunks[^1].Head));

    public async Task<WhatIfReply> WhatIfAsync(WhatIfRequest question)
    {
        using var check = LogText.Check(await ExportAsync());
        return SweepDescription.Of(
            check,
            check.Experiment!,
            new(JsonSerializer.SerializeToElement(question, JsonSerializerOptions.Web))
        );
    }

    public Task<string> ExportAsync()
    {
        var lines = new ArrayBufferWriter<byte>();
        _chunks.ForEach(chunk => chunk.WriteLines(lines));
        return Task.FromResult(Encoding.UTF8.GetString(lines.WrittenSpan));
    }

    private TrackedResult Track(TrackingCall sent)
    {
        var json = JsonSerializer.SerializeToElement(sent, JsonSerializerOptions.Web);
        var call = TrackedCall.Read(0, json, type: null, new DatabaseText(null!, null!), new SenderClock(null, default));
        var result = Turn(recorder => TrackedTurn.Run(recorder, _experiment, call.Links ? [call] : [], call.Links ? [] : [call]));
        Release([.. result.Links.SelectMany(TrackedTurn.IdsOf)]);
        return result;
    }

    private void Release(string[] ids) =>
        _held.RemoveAll(held =>
            ids.Contains(held.Id) && Turn(recorder => EventFiling.OfHeld(recorder, _experiment, held.Id, held.Event)) is not null
        );

    private List<LogRecord> Records()
    {
        var reader = new RecordReader(_experiment.Created.Definition.Design);
        return
        [
            _experiment.Created,
            .. _chunks.Skip(1).SelectMany(chunk => chunk.Lines()).Select(line => reader.Read(line.Span).Record),
        ];
    }

    private ExperimentState Operate(string verb, JsonField json)
    {
        var request = new OperatorRequest("admin", "the model", json["preview"].Flag(ifAbsent: false));
        if (verb == "purge")
        {
            var purged = _experiment.Copy();
            purged.Purge(new(request.By, request.Reason, Now));
            _experiment = request.IsPreview ? _experiment : purged.Copy();
            return StateDescription.Of(purged, _chunks[^1].Head);
        }

        var actions = verb is "amend" or "exclude"
            ? Revise(json, request.IsPreview)
            : [Operations.Read(Actions.Find(verb)!, json, Design)];
        var preview = Turn(recorder => request.RecordOrPreview(actions, recorder, _experiment));
        return preview?.Describe() ?? StateDescription.Of(_experiment, _chunks[^1].Head);
    }

    private List<OperatorAction> Revise(JsonField json, bool isPreview)
    {
        var forced = json["changes"].IsPresent ? json["changes"]["forced"] : default;
        List<string> ids = forced.IsPresent ? forced.Members().ConvertAll(member => member.Name) : [];
        ids.AddRange(json["units"].IsPresent ? json["units"].Items().Select(unit => unit.Text()) : []);
        _ids.Bind(Design.IsErasable && !isPreview ? ids : []);
        var units = Turn(recorder => ids.ConvertAll(id => recorder.Identify(id).Unit));
        var plan = json["units"].IsPresent
            ? RevisionPlan.Excluding(_experiment.Copy(), units)
            : RevisionPlan.Amending(
                _experiment.Copy(),
                Conceal(Amendment.Apply(_experiment.Definition, json["changes"]), ids),
                units
            );

        // The last few records come late, as they do on a node.
        var records = new MemoryRun(Records()).Log[1..];
        var early = Math.Max(0, records.Count - 5);
        plan.Observe(records[..early]);
        return plan.Finish(_experiment, records[early..]);
    }

    private Definition Conceal(Definition definition, List<string> ids)
    {
        string NameOf(string id) => Design.IsErasable && ids.Contains(id) ? _ids.TokenOf(id) : id;
        var forced = definition.Design.Forced.ToDictionary(unit => NameOf(unit.Key), unit => unit.Value);
        return definition with { Design = definition.Design with { Forced = forced } };
    }

    private T Turn<T>(Func<Recorder, T> decide)
    {
        var book = new StoredUnits(this);
        var pseudonyms = Design.IsErasable ? _ids.BeginTurn() : null;
        using var packer = new ChunkPacker(Design, _chunks[^1].Head);
        var recorder = new Recorder(_experiment, book, packer.Add) { Pseudonyms = pseudonyms };
        try
        {
            recorder.AdvanceTo(Now);
            return decide(recorder);
        }
        finally
        {
            _chunks.AddRange(packer.Take());
            _ids.EndTurn(pseudonyms, book.Changed.Select(unit => new UnitChange(Design, unit, IsNew: true)));
        }
    }

    private sealed class StoredUnits(MemorySubject subject) : IUnitBook
    {
        public List<UnitHistory> Changed { get; } = [];

        public UnitHistory? OldestOpen
        {
            get
            {
                var open = subject._enrolled;
                while (open.Count > 0 && Find(open[0]).ClosesAt(subject.Design) is null)
                {
                    open.RemoveAt(0);
                }

                return open.Count > 0 ? Find(open[0]) : null;
            }
        }

        public UnitHistory Find(string unit) =>
            subject._units.TryGetValue(unit, out var bytes)
                ? UnitHistoryCodec.Decode(unit, bytes, subject.Design)
                : UnitHistory.Unseen(unit);

        public void Put(UnitHistory history)
        {
            if (history.Enrolment is not null && Find(history.Unit).Enrolment is null)
            {
                subject._enrolled.Add(history.Unit);
            }

            subject._units[history.Unit] = UnitHistoryCodec.Encode(history);
            Changed.Add(history);
        }

        public void PassOverOpenWindows() => subject._enrolled.Clear();
    }
}
