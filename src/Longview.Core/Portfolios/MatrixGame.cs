namespace Longview.Core.Portfolios;

/// <summary>
/// The mix of rows whose worst column is best, for positive payoffs. It is the dual of "maximise the sum of x, with
/// Ax at most 1", which the revised simplex method solves; a new column starts from the last basis.
/// </summary>
internal sealed class MatrixGame
{
    private const double Tiny = 1e-11;

    private readonly int _rows;
    private readonly List<double[]> _columns = [];
    private readonly double[][] _inverse;
    private readonly double[] _levels;
    private readonly double[] _prices;
    private readonly double[] _entering;

    public MatrixGame(int rows)
    {
        _rows = rows;
        _inverse =
        [
            .. Enumerable
                .Range(0, rows)
                .Select(row => Enumerable.Range(0, rows).Select(column => row == column ? 1.0 : 0).ToArray()),
        ];
        _levels = [.. Enumerable.Repeat(1.0, rows)];
        (_prices, _entering) = (new double[rows], new double[rows]);
    }

    public void AddColumn(double[] payoffs) => _columns.Add(payoffs);

    public (double Value, double[] Mix) Solve()
    {
        // The bound guards against cycling. Any mix is still a valid portfolio.
        for (var pivots = 0; pivots < 50 + (4 * _rows) && Pivot(); pivots++) { }

        var total = _prices.Sum(price => Math.Max(0, price));
        return (1 / total, Array.ConvertAll(_prices, price => Math.Max(0, price) / total));
    }

    private static double Dot(double[] left, double[] right)
    {
        var sum = 0.0;
        for (var i = 0; i < left.Length; i++)
        {
            sum += left[i] * right[i];
        }

        return sum;
    }

    private bool Pivot()
    {
        var gain = ChooseEntering();
        var leaving = -1;
        for (var row = 0; gain > Tiny && row < _rows; row++)
        {
            if (_entering[row] > Tiny && (leaving < 0 || _levels[row] * _entering[leaving] < _levels[leaving] * _entering[row]))
            {
                leaving = row;
            }
        }

        if (leaving < 0)
        {
            return false;
        }

        var pivotRow = _inverse[leaving];
        _levels[leaving] /= _entering[leaving];
        for (var i = 0; i < _rows; i++)
        {
            pivotRow[i] /= _entering[leaving];
            _prices[i] += gain * pivotRow[i];
        }

        for (var row = 0; row < _rows; row++)
        {
            for (var i = 0; row != leaving && i < _rows; i++)
            {
                _inverse[row][i] -= _entering[row] * pivotRow[i];
            }

            _levels[row] = row == leaving ? _levels[row] : Math.Max(0, _levels[row] - (_entering[row] * _levels[leaving]));
        }

        return true;
    }

    /// <summary>Finds the column or slack with the greatest gain, and expresses it in the present basis.</summary>
    private double ChooseEntering()
    {
        var slack = Array.IndexOf(_prices, _prices.Min());
        (double Gain, double[]? Column) best = (-_prices[slack], null);
        foreach (var column in _columns)
        {
            best = 1 - Dot(_prices, column) is var gain && gain > best.Gain ? (gain, column) : best;
        }

        for (var row = 0; row < _rows; row++)
        {
            _entering[row] = best.Column is null ? _inverse[row][slack] : Dot(_inverse[row], best.Column);
        }

        return best.Gain;
    }
}
