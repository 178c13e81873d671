using System.CommandLine;
using Longview.Cli;
using Longview.Cli.Commands;

RootCommand longview = new("Longview runs experiments that learn two rewards, and commit on the date when the rules change.")
{
    DemoCommand.Create(),
    ServeCommand.Create(),
    CreateCommand.Create(),
    StatusCommand.Create(),
    KeysCommand.Create(),
};

return await CommandRunner.RunAsync(longview, args);
