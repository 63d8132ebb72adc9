//! One run: schedule, baseline, then each policy's plan and its timeline.

use super::Row;
use super::stage::Stage;
use crate::cost::Instance;
use crate::engine::{self, Detail, Histogram, Segment, Timeline};
use crate::error::Result;
use crate::platform::{Platform, ProcessorId};
use crate::policy::{Policy, Problem, Progress, Strategy};
use crate::scenario::{BASELINE, Config, Named};
use crate::units::{Energy, Time};

pub(crate) struct Run {
    pub(crate) instance: Instance,
    /// `Baseline` first.
    pub(crate) rows: Vec<Row>,
    /// Each window, less its task's time at the top level.
    pub(crate) slack: Histogram,
    /// One for each row, where any detail was asked for.
    pub(crate) recordings: Vec<Recording>,
}

pub(crate) struct Recording {
    /// How long after the end of its window each task ended.
    pub(crate) lateness: Histogram,
    pub(crate) stalls: Histogram,
    pub(crate) segments: Vec<Segment>,
}

impl Recording {
    /// Every processor with its segments.
    pub(crate) fn lanes(
        &self,
        platform: &Platform,
    ) -> impl Iterator<Item = (ProcessorId, &[Segment])> {
        let mut rest = &self.segments[..];
        platform.processors().map(move |processor| {
            let own;
            (own, rest) =
                rest.split_at(rest.partition_point(|segment| segment.processor == processor));
            (processor, own)
        })
    }
}

/// What a policy's timeline alone does not tell.
#[derive(Default)]
struct Claims {
    planned: Option<Energy>,
    lower_bound: Option<Energy>,
    note: Option<String>,
}

impl Run {
    pub(crate) fn new(
        config: &Config,
        policies: &[Named<dyn Policy>],
        detail: Detail,
        progress: Progress<'_>,
    ) -> Result<Self> {
        let (stage, baseline) = Stage::new(config, detail)?;
        let mut results = Results::new(config, &stage, &baseline);
        results.add(
            BASELINE,
            Claims { planned: Some(stage.planned_baseline), ..Claims::default() },
            baseline,
        );
        for policy in policies {
            let (claims, timeline) = simulate(&stage, &*policy.plugin, detail, &|news| {
                progress(&format!("{}: {news}", policy.label))
            })
            .map_err(|error| policy.blame("policy", error))?;
            results.add(&policy.label, claims, timeline);
        }
        let Results { rows, recordings, .. } = results;
        let slack = |task| {
            stage.problem().window(task).length() - stage.estimated().costs(task).top().duration
        };
        let slack = stage
            .instance
            .workload
            .tasks()
            .take_while(|_| detail >= Detail::Histograms)
            .map(slack)
            .collect();
        Ok(Self { instance: stage.instance, rows, slack, recordings })
    }
}

fn simulate(
    stage: &Stage,
    policy: &dyn Policy,
    detail: Detail,
    progress: Progress<'_>,
) -> Result<(Claims, Timeline)> {
    let problem = Problem { progress, ..stage.problem() };
    let strategy = policy.prepare(&problem)?;
    match strategy {
        Strategy::Plan(plan) => {
            let timeline = engine::replay(&stage.real(), &plan, detail)?;
            let planned = Some(stage.planned_energy(&plan, &timeline)?);
            Ok((Claims { planned, lower_bound: plan.lower_bound, note: plan.note }, timeline))
        }
        Strategy::Governor(mut governor) => {
            Ok((Claims::default(), engine::steer(&stage.real(), &mut *governor, detail)?))
        }
    }
}

struct Results<'a> {
    stage: &'a Stage,
    /// The fields that are the same for every policy.
    common: Row,
    baseline_energy: Energy,
    baseline_makespan: Time,
    rows: Vec<Row>,
    recordings: Vec<Recording>,
}

impl<'a> Results<'a> {
    fn new(config: &Config, stage: &'a Stage, baseline: &Timeline) -> Self {
        let instance = &stage.instance;
        let common = Row {
            scheduler: config.scheduler_label().to_owned(),
            processors: instance.platform.processors().len() as u64,
            seed: config.seed,
            tasks: instance.workload.task_count() as u64,
            edges: instance.workload.edge_count() as u64,
            edge_bytes: instance.workload.edge_bytes().bytes(),
            total_work_s: instance.total_work_seconds(),
            critical_path_s: instance.critical_path_seconds(),
            deadline_s: stage.deadline.seconds(),
            ..Row::default()
        };
        let (baseline_energy, baseline_makespan) = (stage.energy(baseline), baseline.makespan);
        Self {
            stage,
            common,
            baseline_energy,
            baseline_makespan,
            rows: Vec::new(),
            recordings: Vec::new(),
        }
    }

    fn add(&mut self, policy: &str, claims: Claims, timeline: Timeline) {
        let stage = self.stage;
        let energy = stage.energy(&timeline);
        let saving = |energy: Energy, baseline: Energy| {
            percent((baseline - energy).joules(), baseline.joules())
        };
        let baseline_makespan = self.baseline_makespan.as_f64();
        self.rows.push(Row {
            policy: policy.to_owned(),
            makespan_s: timeline.makespan.seconds(),
            delay_pct: percent(timeline.makespan.as_f64() - baseline_makespan, baseline_makespan),
            switches: timeline.switches,
            energy_j: energy.joules(),
            busy_j: timeline.busy.joules(),
            switch_j: timeline.switching.joules(),
            idle_j: timeline.idle(&stage.instance.platform, stage.deadline).joules(),
            saving_pct: saving(energy, self.baseline_energy),
            planned_energy_j: claims.planned.map(Energy::joules),
            planned_saving_pct: claims
                .planned
                .map(|planned| saving(planned, stage.planned_baseline)),
            lower_bound_j: claims.lower_bound.map(Energy::joules),
            note: claims.note,
            ..self.common.clone()
        });
        if let Some(stalls) = timeline.stalls {
            let lateness = timeline
                .times
                .ends
                .iter()
                .zip(&stage.windows)
                .map(|(&end, window)| end - window.end);
            self.recordings.push(Recording {
                lateness: lateness.collect(),
                stalls,
                segments: timeline.segments,
            });
        }
    }
}

/// An empty run has nothing to save and nothing to delay.
pub(super) fn percent(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { 100.0 * part / whole } else { 0.0 }
}
