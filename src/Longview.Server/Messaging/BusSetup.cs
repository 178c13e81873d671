using Longview.Server.Health;

namespace Longview.Server.Messaging;

internal static class BusSetup
{
    public static void AddBroker(this IServiceCollection services, Uri address)
    {
        services.AddSingleton(_ => new Broker(address)).AddSingleton<Publisher>();
        services.AddSingleton<ErrorQueues>().AddSingleton<Replies>().AddSingleton<Intake>();
        services.AddSingleton<Consumers>().AddHostedService(provider => provider.GetRequiredService<Consumers>());
        services.AddSingleton<IBrokerWatch>(provider => provider.GetRequiredService<Consumers>());
        services.AddHostedService<Relay>();
    }
}
