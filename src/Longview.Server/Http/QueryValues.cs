using System.Globalization;
using Longview.Core.Input;

namespace Longview.Server.Http;

internal static class QueryValues
{
    /// <exception cref="InvalidInputException">The value is no whole number in the range.</exception>
    public static long WholeNumber(string? value, string name, long ifAbsent, long least, long most)
    {
        if (value is null)
        {
            return ifAbsent;
        }

        if (!long.TryParse(value, CultureInfo.InvariantCulture, out var number) || number < least || number > most)
        {
            throw new InvalidInputException(
                name,
                $"must be a whole number from {Wording.Count(least)} to {Wording.Count(most)}, not {Wording.Quote(value)}."
            );
        }

        return number;
    }
}
