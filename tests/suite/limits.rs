//! Past a limit the refusal comes before the memory is taken; below it, depth and width are fine.

use crate::support::{Folder, assert_mentions, run, stderr};

#[test]
#[cfg(target_os = "linux")]
fn input_past_a_limit_is_refused_within_a_gigabyte() {
    let scenario =
        |workload: &str, group: &str| format!("(workload: {workload}, processors: [({group})])");
    let on_xscale = |workload| scenario(workload, "count: 2, model: XScale");
    let levels: String = (1..5000).map(|megahertz| format!("\"{megahertz} MHz\",")).collect();
    let wide: String = (0..20_000).map(|node| format!("{node} ")).collect();
    for (text, expected) in [
        (on_xscale("Lu(order: 1000000)"), "too many tasks"),
        (on_xscale("GaussJordan(order: 18446744073709551615)"), "too many tasks"),
        (on_xscale("Random(tasks: 1000000, max_parents: 1000)"), "too many edges"),
        (on_xscale(r#"Lu(order: 3, work: "1e300 cycles")"#), "too large"),
        (on_xscale(r#"Lu(order: 3, work: "1e20 cycles")"#), "100 years"),
        (on_xscale(r#"Lu(order: 30, work: "800000 h")"#), "100 years"),
        (on_xscale(r#"Lu(order: 9, data: "1e24 B")"#), "100 years"),
        (scenario("Lu(order: 3)", "count: 4000000000, model: XScale"), "too many processors"),
        (
            scenario(
                "Lu(order: 3)",
                &format!("count: 1, model: Cubic(lambda: 1e-27, frequencies: [{levels}])"),
            ),
            "too many levels",
        ),
        (
            scenario(
                "Lu(order: 3)",
                r#"count: 1, model: Cubic(lambda: NaN, frequencies: ["1 GHz"])"#,
            ),
            "not a finite",
        ),
        (
            scenario(
                "Lu(order: 3)",
                r#"count: 1, model: Cubic(lambda: 1e300, frequencies: ["1 GHz"])"#,
            ),
            "too large",
        ),
        ("1000000000000\n0 0 0\n".into(), "too many tasks"),
        ("1\n0 0 1000000000000\n".into(), "expected a predecessor"),
        ("(".repeat(100_000), "nesting"),
        ("{\"a\": ".to_owned() + &"[".repeat(100_000), "nesting"),
        ("digraph ".to_owned() + &"{".repeat(100_000), "nesting"),
        ("<adag>".to_owned() + &"<a>".repeat(100_000), "nesting"),
        (format!("digraph {{ {{{wide}}} -> {{{wide}}} }}"), "too many edges"),
        (
            r#"<!DOCTYPE a [<!ENTITY x "y"><!ENTITY z "&x;&x;">]><adag name="&z;"/>"#.into(),
            "entities",
        ),
        (on_xscale(r#"File(path: "/dev/zero")"#), "not a text file"),
        (on_xscale(r#"File(path: "sparse")"#), "too many bytes"),
    ] {
        let folder = Folder::with("f", &text);
        std::fs::File::create(folder.path("sparse")).unwrap().set_len(1 << 33).unwrap();
        let output = folder.output_after("ulimit -v 1000000", &["f"]);
        assert_eq!(output.status.code(), Some(1), "{expected}");
        assert_mentions(&stderr(&output), &[expected, "┌ f"]);
    }
}

#[test]
fn deep_chains_and_wide_fans_need_no_deep_stack() {
    const TASKS: u64 = 50_000;
    // Declared last to first, so that the order has to be worked out.
    let nodes: String = (0..TASKS).rev().map(|task| format!("{task} [size=1e6]\n")).collect();
    let chain: String = (1..TASKS).map(|task| format!(" -> {task}")).collect();
    for (edges, critical_path) in
        [(chain.clone(), 50.0), (format!(" -> {{{}}}", chain.replace("->", "")), 0.002)]
    {
        let row = &run(&format!("digraph {{ {nodes} 0{edges} }}"))[0];
        assert_eq!((row.tasks, row.edges, row.critical_path_s), (TASKS, TASKS - 1, critical_path));
    }
}

#[test]
fn the_stated_numbers_of_processors_and_levels_run() {
    let levels: String = (1..=1024).map(|step| format!("\"{} MHz\",", 200 + step)).collect();
    let rows = run(&format!(
        r#"(workload: Lu(order: 12), scheduler: Heft, policies: [Mvfs, SwitchAware, Global],
        processors: [(count: 65536, model: Cubic(lambda: 1e-27, frequencies: [{levels}]))])"#
    ));
    assert!(
        rows[2..].iter().all(|row| !row.is_late() && row.saving_pct > 0.8 * rows[1].saving_pct)
    );
}
