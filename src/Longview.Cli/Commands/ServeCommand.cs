using System.CommandLine;
using Longview.Cli.Hosting;

namespace Longview.Cli.Commands;

internal static class ServeCommand
{
    public static Command Create()
    {
        var command = new Command(
            "serve",
            $"Run the platform. The admin key is {ServeOptions.AdminKeyVariable}, or is made and shown at first start."
        );
        command
            .WithServeOptions()
            .SetAction(
                async (options, cancel) =>
                {
                    await using var platform = await LocalPlatform.StartAsync(
                        options,
                        ServeOptions.DefaultUrl,
                        ServeOptions.Variable(ServeOptions.AdminKeyVariable),
                        cancel
                    );
                    if (await platform.Node.Keys.EnsureAdminAsync(cancel) is { } issued)
                    {
                        Console.WriteLine($"Admin key, shown only this once: {issued.Key}");
                    }

                    Console.WriteLine($"Longview is listening on {string.Join(" and ", platform.Node.Urls)}");
                    Console.WriteLine($"Dashboard: {platform.Url}/   API reference: {platform.Url}/reference");
                    await LocalPlatform.WaitForSignalAsync(cancel);
                }
            );
        return command;
    }
}
