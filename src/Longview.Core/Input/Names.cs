using System.Text.Json;

namespace Longview.Core.Input;

/// <summary>The spelling of an enum's values in JSON: lower case, with hyphens between words.</summary>
public static class Names
{
    public static string Name<T>(this T value)
        where T : struct, Enum => Of<T>.Names[Array.IndexOf(Of<T>.Values, value)];

    public static T Choice<T>(this JsonField field)
        where T : struct, Enum => Of<T>.Values[Array.IndexOf(Of<T>.Names, field.OneOf(Of<T>.Names))];

    public static T Choice<T>(this JsonField field, T ifAbsent)
        where T : struct, Enum => field.IsPresent ? field.Choice<T>() : ifAbsent;

    private static class Of<T>
        where T : struct, Enum
    {
        public static readonly T[] Values = Enum.GetValues<T>();
        public static readonly string[] Names = [.. Enum.GetNames<T>().Select(JsonNamingPolicy.KebabCaseLower.ConvertName)];
    }
}
