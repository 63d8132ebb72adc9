//! Replays a plan of the binary in SimGrid, through `benches/peers/replay.cpp`.

use std::collections::HashMap;
use std::fmt::Write;
use std::fs::{self, File};
use std::path::PathBuf;
use std::process::Command;

use simcluster::Row;
use tempfile::TempDir;

/// XScale, as (hertz, watts).
const LEVELS: [(f64, f64); 5] = [(1e9, 1.6), (8e8, 0.9), (6e8, 0.4), (4e8, 0.17), (1.5e8, 0.08)];

pub struct Replay {
    pub makespan_s: f64,
    pub energy_j: f64,
    /// Of the replay alone, without reading the plan or building the platform.
    pub seconds: f64,
}

pub struct SimGrid(TempDir);

fn stdout(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).expect("text")
}

impl SimGrid {
    pub fn build() -> Self {
        let peer = Self(TempDir::new().expect("a scratch folder"));
        let source = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers/replay.cpp");
        let flags = ["-O2", "-std=c++17", "-Wall", "-Wextra", "-Werror", source, "-lsimgrid", "-o"];
        stdout(Command::new("g++").args(flags).arg(peer.path("replay")));
        peer
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Runs `Mvfs` with free switches as `scenario.ron`, and keeps its plan for `replay`.
    pub fn prepare(&self, workload: &str, processors: usize, is_fair: bool) -> Row {
        let sharing = if is_fair { "Fair" } else { "None" };
        let scenario = format!(
            r#"(workload: {workload}, policies: [Mvfs], network: (sharing: {sharing}),
            processors: [(count: {processors}, model: XScale, idle_power: "40 mW", switch_latency: "0 s")])"#
        );
        fs::write(self.path("scenario.ron"), scenario).expect("a scratch file");
        let ours = |arguments: &[&str]| {
            stdout(
                Command::new(env!("CARGO_BIN_EXE_simcluster"))
                    .args(arguments)
                    .current_dir(self.0.path()),
            )
        };
        let results = ours(&["scenario.ron", "--format", "csv", "--plan", "plan.csv"]);
        let graph = ours(&["convert", "scenario.ron", "--to", "dot"]);

        type Piece = (String, usize, String, f64, f64);
        let mut plan = csv::Reader::from_path(self.path("plan.csv")).expect("the plan");
        let pieces: Vec<Piece> = plan
            .deserialize()
            .map(|piece| piece.expect("a piece"))
            .filter(|piece: &Piece| piece.0 == "Mvfs")
            .collect();
        let (mut body, mut tasks, mut edges) = (String::new(), HashMap::new(), 0);
        LEVELS.iter().for_each(|(hertz, watts)| writeln!(body, "{hertz} {watts}").expect("room"));
        for task in pieces.chunk_by(|a, b| a.2 == b.2) {
            tasks.insert(task[0].2.as_str(), (tasks.len(), task[0].1));
            writeln!(body, "{} {}", task[0].1, task.len()).expect("room");
            for &(.., hertz, seconds) in task {
                let level =
                    LEVELS.iter().position(|level| level.0 == hertz).expect("a level of XScale");
                writeln!(body, "{level} {}", hertz * seconds).expect("room");
            }
        }
        for line in graph.lines() {
            if let [_, from, " -> ", to, _, bytes, _] = line.split('"').collect::<Vec<_>>()[..]
                && tasks[from].1 != tasks[to].1
            {
                writeln!(body, "{} {} {bytes}", tasks[from].0, tasks[to].0).expect("room");
                edges += 1;
            }
        }
        let header = format!(
            "{} {processors} {} {} {edges} 0.04 50e-6 125e6\n",
            u8::from(is_fair),
            LEVELS.len(),
            tasks.len()
        );
        fs::write(self.path("plan.txt"), header + &body).expect("a scratch file");
        csv::Reader::from_reader(results.as_bytes())
            .deserialize()
            .nth(1)
            .expect("the row of Mvfs")
            .expect("a row")
    }

    pub fn replay(&self) -> Replay {
        let plan = File::open(self.path("plan.txt")).expect("a prepared plan");
        let output =
            stdout(Command::new(self.path("replay")).arg("--log=root.thres:critical").stdin(plan));
        let numbers: Vec<f64> =
            output.split_whitespace().map(|number| number.parse().expect("a number")).collect();
        Replay { makespan_s: numbers[0], energy_j: numbers[1], seconds: numbers[2] }
    }
}

impl Replay {
    /// Panics unless the makespan and the energy agree with `ours` to 1e-6.
    pub fn check(&self, ours: &Row) {
        // We bill idle time up to the deadline, and SimGrid up to the makespan.
        let idle_after =
            0.04 * ours.processors as f64 * (ours.deadline_s - ours.makespan_s).max(0.0);
        for (theirs, ours) in
            [(self.makespan_s, ours.makespan_s), (self.energy_j, ours.energy_j - idle_after)]
        {
            assert!(
                (ours / theirs - 1.0).abs() <= 1e-6,
                "we have {ours}, and SimGrid {theirs} after {} s",
                self.seconds
            );
        }
    }
}
