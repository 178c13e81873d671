using System.Buffers.Binary;
using System.Numerics;
using System.Text;

namespace Longview.Core.Numerics;

/// <summary>Places a unit on [0, 1) by SipHash-2-4. The key takes in the experiment's id, so a shared seed gives no shared units.</summary>
internal readonly struct UnitHash
{
    private readonly ulong _key0;
    private readonly ulong _key1;

    public UnitHash(string experimentId, ulong seed, DrawPurpose purpose)
    {
        _key0 = new Draws(seed, purpose).Bits(0);
        _key1 = SipHash(_key0, 0, Encoding.UTF8.GetBytes(experimentId));
    }

    public UnitHash((ulong, ulong) key) => (_key0, _key1) = key;

    public double Fraction(string unit)
    {
        var most = Encoding.UTF8.GetMaxByteCount(unit.Length);
        var bytes = most <= 256 ? stackalloc byte[256] : new byte[most];
        return Draws.ToFraction(SipHash(_key0, _key1, bytes[..Encoding.UTF8.GetBytes(unit, bytes)]));
    }

    internal static ulong SipHash(ulong key0, ulong key1, ReadOnlySpan<byte> message)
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

        public void Absorb(ulong word)
        {
            _d ^= word;
            Stir(rounds: 2);
            _a ^= word;
        }

        public ulong Finish()
        {
            _c ^= 0xff;
            Stir(rounds: 4);
            return _a ^ _b ^ _c ^ _d;
        }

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
