using System.CommandLine;
using Longview.Cli.Output;
using Longview.Contracts;
using Longview.Simulation.Reports;
using static Longview.Core.Input.Wording;

namespace Longview.Cli.Commands;

internal static class WebhooksCommand
{
    public static Command Create() =>
        new Command("webhooks", "List, add and remove webhooks.")
        {
            new Command("list", "List them, with their failures.").Calls(ListAsync),
            Add(),
            Remove(),
        }
            .WithRemoteOptions()
            .Calls(ListAsync);

    private static Command Add()
    {
        var url = new Argument<string>("URL") { Description = "Its host must be in serve --webhook-hosts" };
        var kinds = new Option<string?>("--kinds")
        {
            Description = "Any of alert,commitment-near,committed,operated [default: all]",
        };
        return new Command("add", "Add one. Its secret is shown once.") { url, kinds }.Calls(
            async (api, options, cancel) =>
            {
                var request = new WebhookRequest(
                    options.GetRequiredValue(url),
                    options.GetValue(kinds)?.Split(',', StringSplitOptions.TrimEntries)
                );
                Print.Result(options, await api.PostAsync<WebhookState>("webhooks", request, cancel), added =>
                    Console.WriteLine($"Added {added.Id}. Its secret: {added.Secret}")
                );
            }
        );
    }

    private static Command Remove()
    {
        var id = new Argument<string>("ID") { Description = "A webhook" };
        return new Command("remove", "Remove one, and its undelivered messages.") { id }.Calls(
            async (api, options, cancel) =>
            {
                var path = $"webhooks/{Uri.EscapeDataString(options.GetRequiredValue(id))}";
                Print.Result(options, await api.CallAsync<WebhookState>(HttpMethod.Delete, path, null, cancel), removed =>
                    Console.WriteLine($"Removed {removed.Id}.")
                );
            }
        );
    }

    private static async Task ListAsync(PlatformApi api, ParseResult options, CancellationToken cancel) =>
        Print.Result(options, await api.GetAsync<WebhookList>("webhooks", cancel), list =>
            Print.Table(
                ["Id", "URL", "Kinds", Column.Numeric("Pending"), Column.Numeric("Given up"), "Last error"],
                list.Webhooks.Select(Row)
            )
        );

    private static string[] Row(WebhookState webhook) =>
        [
            webhook.Id,
            webhook.Url,
            string.Join(',', webhook.Kinds),
            Count(webhook.Pending),
            Count(webhook.Failed),
            webhook.LastError ?? "",
        ];
}
