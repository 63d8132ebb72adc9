//! Figures from an independent implementation, and the right readings of public files.

use std::collections::HashMap;

use crate::support::{Folder, assert_close, shared};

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
        if line["policy"] == "Global" || line["scenario"] == "heft.ron" {
            continue;
        }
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
        if !line["file"].starts_with("wfformat") {
            continue;
        }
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
