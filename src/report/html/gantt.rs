//! The data from which `report.js` draws a Gantt chart for each policy.

use indexmap::IndexSet;
use serde_json::json;

use super::page::Page;
use crate::engine::{Segment, SegmentKind};
use crate::report::layout::{shorten, time};
use crate::study::Run;
use crate::units::Time;
use crate::workload::TaskId;

/// These keep the page of any run under 10 MB.
const MOST_BLOCKS: usize = 100_000;
const MOST_NAME_BYTES: usize = 4_000_000;
const MOST_LANES: usize = 128;

/// Gap since the block before and length in ns, kHz, the first task's name (0 for a stall), and
/// the number of pieces that were merged into it.
type Block = [u64; 5];

pub(super) fn gantt(page: &mut Page, run: &Run, horizon: Time) {
    let platform = &run.instance.platform;
    let lanes =
        || run.recordings.iter().map(|recording| recording.lanes(platform).take(MOST_LANES));
    let pieces: usize = lanes().flatten().map(|(_, segments)| segments.len()).sum();
    let used = lanes().flatten().filter(|(_, segments)| !segments.is_empty()).count();
    let resolution = if pieces > MOST_BLOCKS {
        horizon.scaled(used as f64 / MOST_BLOCKS as f64)
    } else {
        Time::ZERO
    };

    let mut tasks = IndexSet::new();
    let policies = run.rows.iter().zip(lanes()).map(|(row, lanes)| {
        let lanes: Vec<_> =
            lanes.map(|(_, segments)| blocks(segments, resolution, &mut tasks).concat()).collect();
        json!({"name": row.policy, "lanes": lanes})
    });
    let policies: Vec<_> = policies.collect();
    let room = (MOST_NAME_BYTES / tasks.len().max(1)).min(200);
    let name = |&task: &TaskId| {
        let name = run.instance.workload.name(task);
        let widest = if name.chars().all(|c| matches!(c, ' '..='~') && !"<\"\\".contains(c)) {
            1
        } else {
            6
        };
        shorten(&name, room / widest)
    };
    let names: Vec<_> = tasks.iter().map(name).collect();
    let deadline = Time::from_seconds(run.rows[0].deadline_s).nanos();
    let data = json!({"horizon": horizon.nanos().max(1), "deadline": deadline, "names": names, "policies": policies});

    page.paragraph("Drag across a chart to zoom all of them, and hover for a task.");
    if resolution > Time::ZERO {
        let resolution = time(resolution.seconds());
        page.paragraph(&format!("This run is large, so pieces are merged into blocks of about {resolution} at their mean frequency, stalls included. --trace has every piece."));
    }
    if platform.processors().len() > MOST_LANES {
        page.paragraph(&format!("Only the first {MOST_LANES} processors are drawn."));
    }
    // No task's name may close the script element.
    let data = data.to_string().replace('<', "\\u003c");
    page.markup(&format!("<div id=\"gantt\"></div><script type=\"application/json\" id=\"timelines\">{data}</script>\n"));
}

fn blocks(mut segments: &[Segment], resolution: Time, tasks: &mut IndexSet<TaskId>) -> Vec<Block> {
    let (mut blocks, mut reached) = (Vec::new(), Time::ZERO);
    while let Some(first) = segments.first() {
        let merged;
        let count = 1 + segments[1..]
            .iter()
            .take_while(|next| next.start - first.start < resolution)
            .count();
        (merged, segments) = segments.split_at(count);
        let end = merged[count - 1].end;
        let weight = |segment: &Segment| (segment.end - segment.start).as_f64().max(1e-3);
        let cycles: f64 =
            merged.iter().map(|segment| segment.point.frequency.hertz() * weight(segment)).sum();
        let hertz = cycles / merged.iter().map(weight).sum::<f64>();
        let task = merged
            .iter()
            .find(|segment| segment.kind == SegmentKind::Run)
            .and_then(|segment| segment.task);
        let name = task.map_or(0, |task| tasks.insert_full(task).0 as u64 + 1);
        blocks.push([
            (first.start - reached).nanos(),
            (end - first.start).nanos(),
            (hertz / 1e3).round() as u64,
            name,
            count as u64,
        ]);
        reached = end;
    }
    blocks
}
