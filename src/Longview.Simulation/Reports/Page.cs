namespace Longview.Simulation.Reports;

/// <summary>The frame of a self-contained report: one file with no script, which loads nothing.</summary>
public static class Page
{
    public static string Render(string title, Html body) =>
        Html.Of(
                $$"""
                <!doctype html>
                <html lang="en">
                <head>
                <meta charset="utf-8">
                <meta name="viewport" content="width=device-width, initial-scale=1">
                <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
                <title>{{title}}</title>
                <style>
                :root { color-scheme: light dark; --ink: #1a2230; --soft: #5a6578; --line: #dde2ea; --paper: #fff; --good: #00684a; --bad: #b3261e;
                  --c0: #0072b2; --c1: #d55e00; --c2: #009e73; --c3: #cc79a7; --c4: #e69f00; --c5: #56b4e9; --c6: #6b7280; }
                @media (prefers-color-scheme: dark) { :root { --ink: #e7ebf2; --soft: #9aa6b8; --line: #2c3544; --paper: #11161f; --good: #4cd3a5; --bad: #ff8f85; --c0: #4aa8e8; --c5: #a6dcff; } }
                body { font: 16px/1.55 system-ui, sans-serif; color: var(--ink); background: var(--paper); max-width: 56rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
                h2 { margin: 2.5rem 0 .25rem; } h2 + p, .soft, th { color: var(--soft); }
                table { border-collapse: collapse; width: 100%; font-size: .875rem; font-variant-numeric: tabular-nums; overflow-wrap: break-word; }
                th, td { text-align: left; vertical-align: top; padding: .4rem .75rem .4rem 0; border-bottom: 1px solid var(--line); }
                .number { text-align: right; white-space: nowrap; } code { font-size: .875em; } pre { white-space: pre-wrap; font-size: .8rem; }
                .verdict h2 { margin-top: .5rem; } .verdict p { color: inherit; }
                .verdict { border-left: .35rem solid; padding: .25rem 1rem; } .good { border-color: var(--good); } .bad { border-color: var(--bad); }
                svg { width: 100%; height: auto; font-size: 13px; } svg text { fill: var(--ink); } svg .tick { fill: var(--soft); } svg .grid { stroke: var(--line); }
                </style>
                </head>
                <body><main>
                <h1>{{title}}</h1>
                {{body}}
                </main></body>
                </html>

                """
            )
            .ToString();

    public static Html Table(Column[] header, IEnumerable<string[]> rows)
    {
        string Kind(int column) => header[column].IsNumeric ? "number" : "text";
        var headings = header.Select((column, i) => Html.Of($"""<th class="{Kind(i)}">{column.Heading}</th>"""));
        var lines = rows.Select(row =>
            Html.Of($"<tr>{row.Select((cell, column) => Html.Of($"""<td class="{Kind(column)}">{cell}</td>"""))}</tr>\n")
        );
        return $"<table><thead><tr>{headings}</tr></thead><tbody>\n{lines}</tbody></table>\n";
    }
}
