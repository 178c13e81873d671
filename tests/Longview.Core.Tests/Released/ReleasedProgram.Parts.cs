using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Core.Portfolios;

namespace Longview.Core.Tests.Released;

internal sealed partial class ReleasedProgram
{
    private void UsePolicies()
    {
        var (design, mix) = (Define("null", isMix: false).Design, Define("null", isMix: true).Design);
        var raec = RaecSettings.Read(Json("""{"name": "raec", "shift": {"slope": 1, "spread": 0.1}}"""), design);
        var roscoc = RoscocSettings.Read(Json("""{"name": "roscoc"}"""), mix);
        Say(
            raec.EpsilonFor(design),
            Shift.Read(Json("""{"slope": 1, "spread": 0}""")).Tune(design),
            RaecTuning.For(design).Epsilon
        );
        Say(RaecTuning.RegretRate(design), RaecTuning.ReserveEpochs(0.1), EpochSchedule.Threshold(2));
        Say(EpochSchedule.Reserve(design, raec).Target(1), EpochSchedule.Earning(design, 1).Target(2));
        Say(roscoc.LipschitzFor(mix), roscoc.ReserveFor(mix), RoscocSettings.RewardUnit(mix));

        var own = PolicyCatalog.Live.With("own", (_, _) => new OwnSettings()).Read(Json("""{"name": "own"}"""), design);
        foreach (
            var settings in (PolicySettings[])[raec, AdaptiveSettings.Read(Json("{}")), UniformSettings.Read(Json("{}")), own]
        )
        {
            var policy = settings.Start(design, 3);
            for (var unit = 0; unit < 300; unit++)
            {
                var arm = policy.Choose().Arm;
                policy.Assign(arm);
                policy.Settle(arm, [unit % 4 < arm + 1 ? 1 : 0]);
            }

            policy.Retire(2);
            Say(settings.Name, policy.Commit().Weights.IndexOf(1), policy.IsActive(Period.After, 0), policy.Shares[1]);
            Say(policy.Evidence.Chances(Period.After)[1], Commitment.To(1, 3, CommitmentBasis.BestMean).Weights[1]);
        }

        using var written = new MemoryStream();
        using (var json = new Utf8JsonWriter(written))
        {
            json.WriteStartObject();
            raec.WriteSettings(json);
        }

        Say(written.Length);
    }

    private void UseFormulas()
    {
        var definition = Define($$"""{"name": "roscoc", "version": {{version}}}""", isMix: true);
        var (reward, portfolio) = (definition.Design.RewardAfter, definition.Design.Portfolio!);
        Say(
            definition.ToJson().GetRawText(),
            definition.FirstDifference(definition with { Seed = Definition.ReadSeed(Json("8")) })
        );
        Say(
            reward.Of(0, [1]),
            reward.RangeOf(1).High,
            portfolio.NameOf(1),
            portfolio.Unscale(1, 0.5),
            portfolio.Scale(0, 0, [0.25])
        );

        var (slopes, best) = (new double[2], new double[2]);
        portfolio.Conjugate([-2, 0], best);
        Say(
            portfolio.ValueAt(
                portfolio.Mix(
                    [0.5, 0.5],
                    [
                        [1, 1],
                        [0, 0],
                    ]
                )
            ),
            portfolio.Differentiate([0.5, 0.5], slopes),
            slopes[1],
            best[1]
        );

        Say(
            BestPortfolio.Solve(
                portfolio,
                [
                    [
                        [1, 1],
                        [0.5, 0],
                        [0, 0.2],
                    ],
                ]
            )[0]
        );

        var design = DesignReader.Read(new(definition.ToJson()), PolicyCatalog.Live);
        DesignReader.RequireStorable(Json("[1]"));
        Say(
            DesignReader.ReadArm(Json("\"b\""), design.Arms),
            DesignReader.ReadId(Json("\"a-1\"")),
            DesignReader.IsExperimentId("a b")
        );
        Say(new Evidence(design).Input(0, 1).Mean);
    }

    private void UseInput()
    {
        var json = Json("""{"at": "2030-01-01T01:00:00+01:00", "span": "P1DT2H", "n": 2, "list": ["after"]}""")
            .Only("at", "span", "n", "list");
        var (word, number) = (json["list"].Items()[0], json["n"]);
        Say(
            IsoTime.Format(json["at"].Date()),
            IsoTime.Format(json["span"].Duration()),
            IsoTime.Truncate(IsoTime.ParseDate("2030-01-01T00:00:00Z", "at"))
        );
        Say(number.Finite(), number.Number(), number.Positive(), number.Whole(1, 2), number.Identifier(), json.Members().Count);
        Say(
            word.Text(),
            word.AnyText(),
            word.OneOf("after"),
            word.Choice<Period>().Name(),
            JsonField.Of("a", "path").Refuse("no.").Message
        );
        Say(TextEncoding.Detect([0xFF, 0xFE, 65, 0]), TextEncoding.ToUtf8(new byte[] { 0xFF, 0xFE, 65, 0 }).Length);
        Say(
            Wording.Count(1200, "unit"),
            Wording.Figure(0.12345),
            Wording.Percent(0.5),
            Wording.Printable("a\n"),
            Wording.Quote("a")
        );
        Say(Wording.Shorten("abcdef", 3), Wording.Suggest("raek", ["raec"]), Wording.Time(Start));
    }

    private void UseNumerics()
    {
        var (draws, mean, range) = (new Draws(1, DrawPurpose.Simulation), new RunningMean(0), Interval.Point(0).Hull(new(1, 2)));
        mean.Add(1);
        Say(draws.Bits(1), draws.Fraction(2), draws.Index(3, 10), Draws.Pick([0.5, 0.5], 0.7));
        Say(range.Clamp(3), range.Contains(1), ConfidenceSequence.Around(mean, range).High);
        Say(PortableMath.CubeRoot(2), PortableMath.Exp(2), PortableMath.Log(2), PortableMath.Pow(2, 0.3));
    }

    private sealed record OwnSettings : PolicySettings
    {
        public override string Name => "own";

        public override Policy Start(Design design, ulong seed) => new OwnPolicy(design, seed);
    }

    private sealed class OwnPolicy(Design design, ulong seed) : Policy(design, seed)
    {
        private readonly List<int> _arms = [0, 1, 2];
        private long _calls;

        public override bool IsReserving => _calls < 10;

        public override IReadOnlyList<double> Shares => EqualShares([.. _arms]);

        public override Choice Choose() => DrawAmong([.. _arms]);

        protected override Commitment CommitOnEvidence() =>
            _calls == 900 ? CommitToBestMean(_arms) : CommitToAnyOf([0], CommitmentBasis.RandomSurvivor);

        protected override void BeforeAssigning() => _calls++;

        protected override void OnAssigned(int arm) => _calls++;

        protected override void OnSettled(int arm, ReadOnlySpan<double> outcome) => _calls++;

        protected override void OnRetired(int arm) => _arms.Remove(arm);

        protected override void Transfer(StateCodec codec)
        {
            codec.Field(ref _calls);
            codec.List(_arms);
        }
    }
}
