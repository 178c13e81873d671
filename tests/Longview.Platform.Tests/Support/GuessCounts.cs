using System.Diagnostics.Metrics;
using Longview.Server;
using Longview.Server.Measuring;
using Microsoft.Extensions.DependencyInjection;

namespace Longview.Platform.Tests.Support;

/// <summary>One node's guesses from now on.</summary>
internal sealed class GuessCounts : IDisposable
{
    private readonly MeterListener _listener = new();
    private long _held;
    private long _takenBack;

    public GuessCounts(PlatformNode node)
    {
        var meter = node.Services.GetRequiredService<Telemetry>().Meter;
        _listener.InstrumentPublished = (instrument, listener) =>
        {
            if (instrument.Meter == meter && instrument.Name == "longview.guesses")
            {
                listener.EnableMeasurementEvents(instrument);
            }
        };
        _listener.SetMeasurementEventCallback<long>(
            (_, count, tags, _) => Interlocked.Add(ref tags[0].Value is "held" ? ref _held : ref _takenBack, count)
        );
        _listener.Start();
    }

    public long Held => Interlocked.Read(ref _held);

    public long TakenBack => Interlocked.Read(ref _takenBack);

    public void Dispose() => _listener.Dispose();
}
