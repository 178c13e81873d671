using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Text;

namespace Longview.Core.Numerics;

/// <summary>SipHash-2-4. The client compiles this file too, so it uses nothing else of Core.</summary>
internal static class SipHash
{
    /// <summary>Places text on [0, 1).</summary>
    public static double Fraction(ulong key0, ulong key1, string text)
    {
        var most = Encoding.UTF8.GetMaxByteCount(text.Length);
        var bytes = most <= 256 ? stackalloc byte[256] : new byte[most];
        return (long)(Of(key0, key1, bytes[..Encoding.UTF8.GetBytes(text, bytes)]) >> 11) * (1.0 / (1L << 53));
    }

    public static ulong Of(ulong key0, ulong key1, ReadOnlySpan<byte> message)
    {
        var state = new SipState(key0, key1);
        var last = (ulong)message.Length << 56;
        for (; message.Length >= 8; message = message[8..])
        {
            state.Absorb(BinaryPrimitives.ReadUInt64LittleEndian(message));
        }

        for (var i = 0; i < message.Length; i++)
        {
            last |= (ulong)message[i] << (8 * i);
        }

        state.Absorb(last);
        return state.Finish();
    }

    private struct SipState(ulong key0, ulong key1)
    {
        private ulong _a = key0 ^ 0x736f6d6570736575;
        private ulong _b = key1 ^ 0x646f72616e646f6d;
        private ulong _c = key0 ^ 0x6c7967656e657261;
        private ulong _d = key1 ^ 0x7465646279746573;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Absorb(ulong word)
        {
            _d ^= word;
            Stir(rounds: 2);
            _a ^= word;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public ulong Finish()
        {
            _c ^= 0xff;
            Stir(rounds: 4);
            return _a ^ _b ^ _c ^ _d;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void Stir(int rounds)
        {
            for (var round = 0; round < rounds; round++)
            {
                _a += _b;
                _c += _d;
                _b = BitOperations.RotateLeft(_b, 13) ^ _a;
                _d = BitOperations.RotateLeft(_d, 16) ^ _c;
                _a = BitOperations.RotateLeft(_a, 32) + _d;
                _c += _b;
                _b = BitOperations.RotateLeft(_b, 17) ^ _c;
                _d = BitOperations.RotateLeft(_d, 21) ^ _a;
                _c = BitOperations.RotateLeft(_c, 32);
            }
        }
    }
}
