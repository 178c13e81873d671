using System.Text.RegularExpressions;
using Longview.Core.Input;

namespace Longview.Core.Tests.Released;

/// <summary>The first promise, for what public members do. The build checks only their signatures.</summary>
public class ReleasedProgramTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void A_program_prints_what_it_printed_with_its_release(int format) =>
        Assert.Equal(
            Read($"tests/golden/format-{format}/program.txt").Split('\n'),
            new ReleasedProgram(format).Run().Split('\n')
        );

    [Fact]
    public void Amounts_read_as_they_did_in_release_0_2()
    {
        var euros = new RewardUnit("€");
        Assert.Equal("€1.5", euros.Of(1.5));
        Assert.Equal("+€1.5", euros.Difference(1.5));
        Assert.Equal("€12,300", euros.Total(12_345));
    }

    [Theory]
    [InlineData("Core", "Longview.Core.Tests/Released", "*.cs")]
    [InlineData("Client", "Longview.Platform.Tests", "ClientTests.cs")]
    public void Every_released_method_is_called_by_such_a_test(string package, string folder, string files)
    {
        // The compiler writes the first of these, and the library itself calls the last.
        string[] unasked =
        [
            "Equals",
            "GetHashCode",
            "ToString",
            "Deconstruct",
            "PrintMembers",
            "Dispose",
            "DisposeAsync",
            "PassOverOpenWindows",
        ];
        var tests = string.Concat(Directory.GetFiles(Path.Combine(Sample.Root, "tests", folder), files).Select(File.ReadAllText));
        var methods = Regex
            .Matches(Read($"src/Longview.{package}/PublicAPI.Shipped.txt"), @"(\w+)\.(\w+)(?:<T>)?\(")
            .Where(method => method.Groups[1].Value != method.Groups[2].Value)
            .Select(method => method.Groups[2].Value);
        Assert.All(methods.Except(unasked), method => Assert.True(Regex.IsMatch(tests, $@"\b{method}\b"), method));
    }

    private static string Read(string path) => File.ReadAllText(Path.Combine(Sample.Root, path));
}
