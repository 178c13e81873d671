using System.CommandLine;
using Longview.Cli.Demo;
using Longview.Cli.Hosting;
using Longview.Cli.Output;
using Longview.Core.Input;
using Longview.Server.Access;
using Longview.Simulation.Scenarios;

namespace Longview.Cli.Commands;

internal static class DemoCommand
{
    private const string AnyFreePort = "http://127.0.0.1:0";

    public static Command Create()
    {
        var file = new Argument<string?>("SCENARIO")
        {
            Description = "A scenario file [default: a consent banner ahead of a privacy rule]",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var exit = new Option<bool>("--exit") { Description = "Stop after the commitment, instead of serving on" };
        var command = new Command(
            "demo",
            "Serve, play a scenario as HTTP traffic with a date some seconds away, and show the commitment."
        )
        {
            file,
            exit,
            Print.JsonOption,
        };
        command
            .WithServeOptions()
            .SetAction(
                async (options, cancel) =>
                {
                    var scenario = options.GetValue(file) is { } path ? Scenario.Load(path) : BuiltInScenario();
                    scenario.Notes.ToList().ForEach(Print.Note);

                    // A key of its own, which dies with it, leaves the first start of "serve" to show the lasting one.
                    var givenKey = ServeOptions.Variable(ServeOptions.AdminKeyVariable);
                    var key = givenKey ?? KeyRing.NewSecret();
                    await using var platform = await LocalPlatform.StartAsync(
                        options,
                        options.GetValue(exit) ? AnyFreePort : ServeOptions.DefaultUrl,
                        key,
                        cancel
                    );
                    using var api = new PlatformApi(platform.Url, key);
                    var dashboard = $"Dashboard: {platform.Url}{await platform.Node.SignInLinkAsync(key, cancel)}";
                    Print.Note($"Longview is listening on {platform.Url}");
                    Print.Note(dashboard);

                    Print.Result(options, await new ScenarioPlayer(scenario, api).PlayAsync(cancel), StatePrinter.ShowCommitted);
                    if (!options.GetValue(exit))
                    {
                        Print.Note("");
                        Print.Note($"Still serving; Ctrl+C stops. API reference: {platform.Url}/reference");
                        Print.Note(dashboard);
                        Print.Note(
                            givenKey is null
                                ? $"Admin key for this run: {key}"
                                : $"The admin key is your {ServeOptions.AdminKeyVariable}."
                        );
                        await LocalPlatform.WaitForSignalAsync(cancel);
                    }
                }
            );
        return command;
    }

    private static Scenario BuiltInScenario()
    {
        Print.Note("A privacy rule will void the consents that a pushy banner collects. Which of three banners should stay?");
        using var resource = new BinaryReader(typeof(DemoCommand).Assembly.GetManifestResourceStream("consent-banner.json")!);
        using var json = JsonInput.Parse(resource.ReadBytes((int)resource.BaseStream.Length));
        return Scenario.Read(new(json.RootElement), folder: "");
    }
}
