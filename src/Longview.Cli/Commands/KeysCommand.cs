using System.CommandLine;
using Longview.Cli.Output;
using Longview.Contracts;
using Longview.Core.Input;

namespace Longview.Cli.Commands;

internal static class KeysCommand
{
    public static Command Create()
    {
        var name = new Argument<string>("NAME") { Description = "What logs will call the key's holder" };
        var role = new Option<string>("--role")
        {
            Description =
                "client: assignments and outcomes; viewer: reading; editor: creating and operating experiments; admin: everything; browser: public, for pages",
            Required = true,
        };
        role.AcceptOnlyFromAmong("client", "viewer", "editor", "admin", "browser");

        return new Command("keys", "List, make and revoke keys.")
        {
            new Command("list", "List the stored keys.").Calls(ListAsync),
            new Command("create", "Make a key. It is shown once.") { name, role }.Calls(
                async (api, options, cancel) =>
                    Print.Result(
                        options,
                        await api.PostAsync<IssuedKey>(
                            "keys",
                            new KeyRequest(options.GetRequiredValue(name), options.GetRequiredValue(role)),
                            cancel
                        ),
                        issued => Console.WriteLine(issued.Key)
                    )
            ),
            new Command("revoke", "Revoke a key for good.") { name }.Calls(
                async (api, options, cancel) =>
                    Print.Result(
                        options,
                        await api.CallAsync<KeyState>(
                            HttpMethod.Delete,
                            $"keys/{Uri.EscapeDataString(options.GetRequiredValue(name))}",
                            null,
                            cancel
                        ),
                        key => Console.WriteLine($"Revoked {key.Name}.")
                    )
            ),
        }
            .WithRemoteOptions()
            .Calls(ListAsync);
    }

    private static async Task ListAsync(PlatformApi api, ParseResult options, CancellationToken cancel) =>
        Print.Result(options, await api.GetAsync<KeyList>("keys", cancel), list =>
            Print.Table(
                ["Name", "Role", "Created", "Revoked"],
                list.Keys.Select(key =>
                    new[] { key.Name, key.Role, IsoTime.Format(key.CreatedAt), key.RevokedAt is { } at ? IsoTime.Format(at) : "" }
                )
            )
        );
}
