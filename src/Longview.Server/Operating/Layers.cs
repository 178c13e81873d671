using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Routing;
using Longview.Server.Describing;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Operating;

/// <summary>The designs of a layer's running experiments, as their logs stand now.</summary>
internal delegate Task<List<Design>> RunningInLayer(string layer, CancellationToken cancel);

/// <summary>Shares out each layer's room. The logs alone say who holds it, so there is no table to rebuild.</summary>
internal sealed class Layers(NpgsqlDataSource database, RunningInLayer runningIn) : IDisposable
{
    // Those who wait for the lock would else take every connection from the one who has it.
    private readonly SemaphoreSlim _turn = new(1);

    /// <summary>Gives the definition the room that its share needs, and keeps every node from taking any until it is stored.</summary>
    /// <exception cref="ConflictException">It does not fit.</exception>
    public async Task<T> WithRoomAsync<T>(Definition definition, Func<Definition, Task<T>> store, CancellationToken cancel)
    {
        var design = definition.Design;
        if (design.Layer is not { } layer || design.LayerRoom?.Size >= LayerRoom.SlotsFor(design.TrafficShare))
        {
            return await store(definition);
        }

        await _turn.WaitAsync(cancel);
        try
        {
            await using var connection = await database.OpenConnectionAsync(cancel);
            await using var transaction = await connection.BeginTransactionAsync(cancel);

            // An amendment may take minutes to score its log again.
            await connection.RunAsync(Sql.Command("set local idle_in_transaction_session_timeout = 0"), cancel);
            await connection.RunAsync(Sql.Lock(LockKind.Layer, layer), cancel);
            var room = Fit(design, await runningIn(layer, cancel));
            return await store(definition with { Design = design with { LayerRoom = room } });
        }
        finally
        {
            _turn.Release();
        }
    }

    public void Dispose() => _turn.Dispose();

    /// <exception cref="ConflictException">It does not fit.</exception>
    public static LayerRoom Fit(Design design, List<Design> inLayer) =>
        (design.LayerRoom ?? LayerRoom.None).GrownTo(
            design.TrafficShare,
            inLayer.Where(other => other.Id != design.Id).Select(other => other.LayerRoom ?? LayerRoom.None)
        )
        ?? throw new ConflictException(
            "trafficShare",
            $"{Wording.Percent(design.TrafficShare)} does not fit, because the layer {LayerUse.AllOf(inLayer)[0].Sentence} Ask for less, or wait until one of them ends."
        );
}
