using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Longview.Benchmarks.Platform;

internal sealed record LoadResult(double PerSecond, double MedianMs, double P99Ms);

/// <summary>
/// Load on loopback, bounded in time and count. It speaks HTTP over bare sockets, because it shares its cores
/// with the server and an ordinary client would take more of them than the server does.
/// </summary>
internal static class HttpLoad
{
    private const int MostRequests = 5_000_000;

    /// <param name="request">From a request's number, from 0: its path, and its body if it is a POST.</param>
    /// <param name="perSecond">A rate that does not wait for replies. A request is then timed from when it was due.</param>
    /// <param name="most">Stops early after so many requests.</param>
    public static async Task<LoadResult> RunAsync(
        Api[] nodes,
        int connections,
        double seconds,
        Func<int, (string Path, string? Body)> request,
        int most = MostRequests,
        double? perSecond = null
    )
    {
        var sockets = await Task.WhenAll(Enumerable.Range(0, connections).Select(i => ConnectAsync(nodes[i % nodes.Length])));
        var buffers = Array.ConvertAll(sockets, _ => new byte[perSecond is null ? 1 << 18 : 1 << 12]);
        var (clock, sent) = (Stopwatch.StartNew(), -1);
        using var due = new SemaphoreSlim(0);
        var pacing = perSecond is { } rate
            ? Task.Factory.StartNew(
                () => Pace(due, clock, rate, seconds, connections),
                default,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            )
            : Task.CompletedTask;
        async Task<List<double>> DriveAsync(Socket connected, byte[] buffer)
        {
            using var socket = connected;
            var latencies = new List<double>();
            while (clock.Elapsed.TotalSeconds < seconds)
            {
                if (perSecond is not null)
                {
                    await due.WaitAsync();
                }

                var number = Interlocked.Increment(ref sent);
                if (number >= most || number >= perSecond * seconds)
                {
                    break;
                }

                var (path, body) = request(number);
                var length = Encoding.ASCII.GetBytes(
                    $"{(body is null ? "GET" : "POST")} {path} HTTP/1.1\r\nHost: localhost\r\nX-API-Key: {Api.AdminKey}\r\nContent-Length: {body?.Length ?? 0}\r\n\r\n{body}",
                    buffer
                );
                var started = perSecond is null ? clock.Elapsed : TimeSpan.FromSeconds(number / perSecond.Value);
                await socket.SendAsync(buffer.AsMemory(0, length));
                length = 0;
                do
                {
                    length += await socket.ReceiveAsync(buffer.AsMemory(length)) is > 0 and var count
                        ? count
                        : throw new IOException("The server closed the connection.");
                } while (!IsWhole(buffer.AsSpan(0, length)));

                latencies.Add((clock.Elapsed - started).TotalMilliseconds);
            }

            return latencies;
        }

        var all = (await Task.WhenAll(sockets.Zip(buffers, DriveAsync))).SelectMany(latencies => latencies).ToList();
        await pacing;
        return new(all.Count / clock.Elapsed.TotalSeconds, all.Median(), all.Quantile(0.99));
    }

    private static async Task<Socket> ConnectAsync(Api node)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        await socket.ConnectAsync(IPAddress.Loopback, new Uri(node.Url).Port);
        return socket;
    }

    // Timers tick too coarsely for this, so it has a thread of its own.
    private static void Pace(SemaphoreSlim due, Stopwatch clock, double perSecond, double seconds, int connections)
    {
        for (var released = 0; clock.Elapsed.TotalSeconds < seconds; Thread.Sleep(1))
        {
            var more = (int)(clock.Elapsed.TotalSeconds * perSecond) - released;
            if (more > 0)
            {
                due.Release(more);
                released += more;
            }
        }

        due.Release(connections + (int)perSecond);
    }

    private static bool IsWhole(ReadOnlySpan<byte> response)
    {
        if (!response.StartsWith("HTTP/1.1 200"u8) || response.IndexOf("\"error\":"u8) >= 0)
        {
            throw new InvalidOperationException(
                $"Not a success: {Encoding.UTF8.GetString(response[..Math.Min(response.Length, 600)])}"
            );
        }

        var header = response.IndexOf("Content-Length: "u8);
        if (header < 0)
        {
            return response.EndsWith("\r\n0\r\n\r\n"u8);
        }

        var digits = response[(header + 16)..];
        return response.Length - response.IndexOf("\r\n\r\n"u8) - 4
            == int.Parse(digits[..digits.IndexOf((byte)'\r')], provider: null);
    }
}
