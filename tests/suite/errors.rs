//! Bad scenarios get the place, the cause and the fix.

use crate::support::{assert_mentions, error_of};

const GOOD: &str = r#"(
    workload: Graph(tasks: [("a", "7 ms"), ("b", "3 ms")], edges: [("a", "b", "1 kB")]),
    processors: [(count: 2, model: XScale, idle_power: "40 mW")],
    scheduler: Lpt,
    policies: [Rdvfs, Mvfs],
    deadline: "+0%",
)"#;

#[test]
fn each_mistake_is_pointed_at() {
    let mistakes: &[(&str, &str, &[&str])] = &[
        ("Mvfs", "Mvsf", &["unknown policy `Mvsf`", ":5:23", "^^^^ did you mean `Mvfs`?"]),
        ("Mvfs", "Mvfs(fill: true)", &["unknown key `fill`", ":5:28", "`fill_window`"]),
        ("Rdvfs", "Rdvfs(x: 1)", &["takes no parameters", ":5:"]),
        ("Mvfs", "\"Mvfs\"", &["without quotes", ":5:23"]),
        ("idle_power", "idle_pwr", &["unknown key `idle_pwr`", ":3:44", "`idle_power`"]),
        ("scheduler: Lpt", "deadline: \"1 s\"", &["given twice", ":6:5"]),
        ("count: 2, ", "", &["`count` is missing", ":3:18"]),
        ("count: 2", "count: 0", &["at least 1", ":3:26"]),
        ("count: 2", "count: -2", &["not a whole number", ":3:26"]),
        ("XScale", "XScal", &["did you mean `XScale`?"]),
        ("XScale", r#"Levels([("1 GHz", "1 W"), ("1000 MHz", "2 W")])"#, &["listed twice", ":3:"]),
        ("XScale", "Levels([])", &["at least one level"]),
        ("\"40 mW\"", "40", &["has no unit", ":3:56", "mW"]),
        ("40 mW", "40 ms", &["not a unit of power", ":3:56"]),
        ("\"b\", \"1 kB\")", "\"c\", \"1 kB\")", &["unknown task `c`", ":2:74"]),
        ("\"1 kB\")", "\"1 kB\"), (\"b\", \"a\", \"0 B\")", &["cycle: a -> b -> a", ":2:"]),
        ("\"1 kB\")", "\"1 kB\"), (\"a\", \"b\", \"0 B\")", &["a -> b is listed twice"]),
        ("(\"b\", \"3 ms\")", "(\"a\", \"3 ms\")", &["two tasks are called `a`", ":2:45"]),
        ("Lpt", r#"Fixed([["b", "a"]])"#, &["deadlocks", "a -> b -> a", ":4:"]),
        ("Lpt", r#"Fixed([["a"]])"#, &["omits task `b`", ":4:16"]),
        ("Lpt", r#"Fixed([["a", "b"], ["b"]])"#, &["task `b` twice", ":4:36"]),
        ("Lpt", r#"Fixed([["a", "x"]])"#, &["unknown task `x`", ":4:29"]),
        ("Lpt", r#"Fixed([["a"], [], ["b"]])"#, &["3 lists", "2 processors"]),
        ("+0%", "9 ms", &["0.009 s", "0.01 s", ":6:15"]),
        ("+0%", "5%", &["\"+5%\""]),
        ("Lpt,", "Lpt", &["expected a comma", ":5:5"]),
    ];
    for (good, bad, expected) in mistakes {
        assert_mentions(&error_of(&GOOD.replacen(good, bad, 1)), expected);
    }
}

#[test]
fn every_truncation_is_an_error_and_not_a_panic() {
    for end in 0..GOOD.len() {
        assert_mentions(&error_of(&GOOD[..end]), &["scenario:"]);
    }
}
