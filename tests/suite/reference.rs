//! Figures from an independent implementation, and the right readings of public files.

use std::collections::HashMap;

use crate::support::{Folder, assert_close, assert_mentions, shared};

fn table(path: &str) -> Vec<HashMap<String, String>> {
    let mut reader = csv::ReaderBuilder::new().delimiter(b'\t').from_path(shared(path)).unwrap();
    let lines: Vec<_> = reader.deserialize().map(Result::unwrap).collect();
    assert!(!lines.is_empty());
    lines
}

#[test]
#[ignore = "needs ../shared"]
fn the_worked_cases_hold() {
    for line in table("cases/expected.tsv") {
        let scenario = shared(&format!("cases/{}", line["scenario"]));
        let arguments: Vec<_> =
            [&*scenario].into_iter().chain(line["options"].split(' ')).collect();
        let json = Folder::new().json(&arguments);
        let mut rows = json["results"].as_array().unwrap().iter();
        let row = rows.find(|row| row["policy"] == *line["policy"]).unwrap();
        println!("{line:?}");
        assert_close(row[&line["field"]].as_f64().unwrap(), line["value"].parse().unwrap(), 1e-6);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn public_graphs_are_read_rightly() {
    for line in table("data/expected.tsv") {
        let json = Folder::new().json(&[&shared(&format!("data/{}", line["file"]))]);
        for (field, expected) in line.iter().filter(|(field, _)| *field != "file") {
            println!("{} {field}", line["file"]);
            assert_close(
                json["results"][0][field].as_f64().unwrap(),
                expected.parse().unwrap(),
                1e-8,
            );
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn gpt3_agrees_with_perseus() {
    let scenario = shared("cases/gpt3.ron");
    let baseline = &Folder::new().rows(&[&scenario])[0];
    assert_close(baseline.makespan_s, 2.8365, 1e-5);
    assert_close(baseline.energy_j, 7339.0, 1e-5);

    let mut published =
        csv::Reader::from_path(shared("data/profiles/gpt3-175b-a100-frontier-12.csv")).unwrap();
    let points = published.deserialize::<(f64, f64)>().map(Result::unwrap);
    for (seconds, joules) in points.filter(|&(seconds, _)| seconds > 2.837).step_by(20) {
        let rows = Folder::new().rows(&[
            &scenario,
            "--deadline",
            &format!("{seconds}s"),
            "--policy",
            "Global(split: false)",
        ]);
        let bound = rows[1].lower_bound_j.unwrap();
        assert!(!rows[1].is_late() && rows[1].energy_j <= 1.01 * bound);
        assert_close(bound, joules, 0.025);
        // Their times are rounded down to 1 ms, which flatters them only where time is dear.
        assert!(bound < joules || seconds < 3.0, "{seconds}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn public_files_that_are_impossible_or_ambiguous_are_refused() {
    let (folder, graph) = (Folder::new(), shared("data/dax/Montage_25.xml"));
    assert_mentions(
        &folder.refusal(&[&shared("data/dot/cycle.dot")]),
        &["1 -> 2 -> 3 -> 4 -> 5 -> 6 -> 1"],
    );
    assert_mentions(
        &folder.refusal(&[&graph, "--model", &shared("data/power/gs101.csv")]),
        &["1, 4, 6"],
    );
    let model =
        |name: &str| format!("File(path: {:?}, cpu: 1)", shared(&format!("data/power/{name}.csv")));
    assert_mentions(&folder.refusal(&[&graph, "--model", &model("t8103")]), &["power is zero"]);
    assert_close(
        folder.rows(&[&graph, "--model", &model("sdm845")])[0].energy_j,
        227.75 * 0.193_281_783,
        1e-8,
    );
}
