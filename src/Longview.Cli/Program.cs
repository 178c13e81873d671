using System.CommandLine;
using Longview.Cli;
using Longview.Cli.Commands;

RootCommand longview = new("Longview runs experiments that learn two rewards, and commit on the date when the rules change.")
{
    DemoCommand.Create(),
    ServeCommand.Create(),
    InitCommand.Create(),
    SimulateCommand.Create(),
    PlanCommand.Create(),
    CreateCommand.Create(),
    StatusCommand.Create(),
    ExportCommand.Create(),
    ImportCommand.Create(),
    KeysCommand.Create(),
    WebhooksCommand.Create(),
    MaintenanceCommands.Erase(),
    MaintenanceCommands.Rebuild(),
    MaintenanceCommands.Requeue(),
    VerifyCommand.Create(),
    ReplayCommand.Create(),
    WhatIfCommand.Create(),
};

foreach (var action in ActionCommands.All())
{
    longview.Add(action);
}

return await CommandRunner.RunAsync(longview, args);
