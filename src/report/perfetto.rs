//! A run's timelines in the Trace Event Format, which Perfetto and Chrome open.

use std::io::{self, Write};

use serde_json::{Value, json};

use crate::engine::{Segment, SegmentKind};
use crate::platform::{OperatingPoint, ProcessorId};
use crate::study::Run;
use crate::units::Time;

/// A policy is a process, and a processor is a thread with two counters.
pub(crate) fn perfetto_trace(out: impl Write, run: &Run) -> io::Result<()> {
    let mut events = Events { out, separator: "", process: 0 };
    events.out.write_all(b"{\"displayTimeUnit\": \"ns\", \"traceEvents\": [")?;
    for (row, recording) in run.rows.iter().zip(&run.recordings) {
        events.process += 1;
        events.write(json!({"ph": "M", "name": "process_name", "args": {"name": row.policy}}))?;
        for (processor, segments) in recording.lanes(&run.instance.platform) {
            events.lane(run, processor, segments)?;
        }
        events
            .write(json!({"ph": "i", "s": "p", "name": "deadline", "ts": row.deadline_s * 1e6}))?;
    }
    events.out.write_all(b"\n]}\n")
}

struct Events<W> {
    out: W,
    separator: &'static str,
    process: usize,
}

fn micros(time: Time) -> f64 {
    time.as_f64() / 1e3
}

impl<W: Write> Events<W> {
    fn write(&mut self, mut event: Value) -> io::Result<()> {
        event["pid"] = self.process.into();
        write!(self.out, "{}\n{event}", std::mem::replace(&mut self.separator, ","))
    }

    fn lane(&mut self, run: &Run, processor: ProcessorId, segments: &[Segment]) -> io::Result<()> {
        let name = format!("processor {}", processor.index());
        // Viewers take thread 0 for the kernel's idle task, and hide it.
        let thread = processor.index() + 1;
        self.write(
            json!({"ph": "M", "name": "thread_name", "tid": thread, "args": {"name": name}}),
        )?;

        let idle = run.instance.platform.group(processor).idle_power;
        let top = run.instance.levels(processor).top().frequency;
        let mut changes = vec![(Time::ZERO, OperatingPoint { frequency: top, power: idle })];
        for segment in segments {
            let (kind, title) = match (segment.kind, segment.task) {
                (SegmentKind::Run, Some(task)) => ("run", run.instance.workload.name(task)),
                _ => ("switch", "switch".into()),
            };
            self.write(json!({
                "ph": "X", "cat": kind, "name": title, "tid": thread,
                "ts": micros(segment.start), "dur": micros(segment.end - segment.start),
                "args": {"frequency_hz": segment.point.frequency.hertz(), "power_w": segment.point.power.watts()},
            }))?;
            changes.extend([
                (segment.start, segment.point),
                (segment.end, OperatingPoint { power: idle, ..segment.point }),
            ]);
        }
        for simultaneous in changes.chunk_by(|a, b| a.0 == b.0) {
            let (time, point) = simultaneous[simultaneous.len() - 1];
            for (counter, unit, value) in [
                ("frequency", "MHz", point.frequency.hertz() / 1e6),
                ("power", "W", point.power.watts()),
            ] {
                self.write(json!({"ph": "C", "name": format!("{name} {counter}"), "ts": micros(time), "args": {unit: value}}))?;
            }
        }
        Ok(())
    }
}
