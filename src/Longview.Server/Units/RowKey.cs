namespace Longview.Server.Units;

/// <summary>
/// A number that leads the indexes of units and of ids, so that a search compares numbers and almost never text. Its upper
/// half is the experiment's hash, which keeps an experiment's entries together. The text itself tells equal keys apart.
/// </summary>
internal static class RowKey
{
    /// <summary>Rewrites the table of units once.</summary>
    public static readonly string Migration = $"""
        alter table longview.units drop constraint units_pkey,
            add column key bigint generated always as ({Of("experiment", "unit")}) stored,
            add primary key (key, experiment, unit)
        """;

    /// <summary>This and the rest take SQL expressions, and give SQL.</summary>
    public static string Of(string experiment, string id) => $"({First(experiment)} + (hashtext({id}) & 2147483647))";

    /// <summary>A condition for one row.</summary>
    /// <param name="column">The one that holds the id.</param>
    public static string Finds(string experiment, string column, string id) =>
        $"key = {Of(experiment, id)} and experiment = {experiment} and {column} = {id}";

    /// <summary>A condition for the rows of any of the ids in any of the experiments. Both are arrays.</summary>
    public static string FindsAny(string experiments, string column, string ids) =>
        $"""
            key = any(array(select {Of(
                "each_experiment",
                "each_id"
            )} from unnest({experiments}) each_experiment, unnest({ids}) each_id))
                and array_position({experiments}, experiment) > 0 and array_position({ids}, {column}) > 0
            """;

    /// <summary>A condition for all of an experiment's rows.</summary>
    public static string FindsAll(string experiment) =>
        $"key between {First(experiment)} and {First(experiment)} + 2147483647 and experiment = {experiment}";

    /// <summary>A query that gives a row for each experiment in <c>$1</c>, with an array of those ids in <c>$2</c> that the table has.</summary>
    public static string SelectKnown(string table, string column) =>
        $"""
            select wanted, array(
                select {column} from unnest($2::text[]) as given
                cross join lateral (select {column} from {table} where {Finds("wanted", column, "given")} limit 1) found)
            from unnest($1::text[]) as wanted
            """;

    private static string First(string experiment) => $"(hashtext({experiment})::bigint << 32)";
}
