//! A processor's table of frequencies and powers.

use std::fmt;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::limits;
use crate::units::{Frequency, LARGEST, Power};

/// A row of a processor's table, numbered from the highest frequency down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Level(u16);

impl Level {
    /// The highest frequency, at which every processor starts.
    pub const TOP: Self = Self(0);

    /// The level `index` steps below the top. The engine refuses one that the processor lacks.
    pub fn new(index: usize) -> Self {
        Self(u16::try_from(index).unwrap_or(u16::MAX))
    }

    /// How many steps below the top this level is.
    pub fn index(self) -> usize {
        usize::from(self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct OperatingPoint {
    pub(crate) frequency: Frequency,
    pub(crate) power: Power,
}

#[derive(Clone)]
pub(crate) struct Model {
    name: Arc<str>,
    levels: Arc<[OperatingPoint]>,
    /// Work for each cycle, as a benchmark measured it.
    score: Option<f64>,
}

impl Model {
    /// Table 2 of Rizvandi, Taheri and Zomaya (2011), as (MHz, W).
    pub(crate) const PRESETS: [(&str, &[(u32, f64)]); 4] = [
        ("XScale", &[(1000, 1.6), (800, 0.9), (600, 0.4), (400, 0.17), (150, 0.08)]),
        ("Crusoe", &[(667, 5.3), (600, 4.2), (533, 3.0), (400, 1.9), (300, 1.3)]),
        (
            "Synthetic1",
            &[(1000, 7.2), (900, 5.95), (800, 4.84), (700, 3.85), (600, 3.0), (500, 2.03)],
        ),
        ("Synthetic2", &[(1000, 5.0), (900, 3.29), (500, 2.05), (400, 1.64), (300, 0.97)]),
    ];

    pub(crate) fn preset(name: &str) -> Option<Self> {
        let (name, rows) = Self::PRESETS.into_iter().find(|preset| preset.0 == name)?;
        let point = |&(megahertz, watts): &(u32, f64)| OperatingPoint {
            frequency: Frequency(f64::from(megahertz) * 1e6),
            power: Power(watts),
        };
        Some(Self { name: name.into(), levels: rows.iter().map(point).collect(), score: None })
    }

    /// Takes its levels from the workload.
    pub(crate) fn profiled() -> Self {
        Self { name: "Profiled".into(), levels: Arc::new([]), score: None }
    }

    pub(crate) fn is_profiled(&self) -> bool {
        self.levels.is_empty()
    }

    /// Takes the levels in any order.
    pub(crate) fn new(name: &str, mut levels: Vec<OperatingPoint>) -> Result<Self> {
        limits::LEVELS.check(levels.len())?;
        levels.sort_by(|a, b| b.frequency.0.total_cmp(&a.frequency.0));
        let repeated = levels.windows(2).find(|pair| pair[0].frequency == pair[1].frequency);
        let problem = match (levels.last(), repeated) {
            (None, _) => "a processor needs at least one level".to_owned(),
            (Some(last), _) if last.frequency.0 < 1e-3 => {
                format!("a level of {} does no work", last.frequency)
            }
            (_, Some(pair)) => format!("the frequency {} is listed twice", pair[0].frequency),
            _ if !levels.iter().all(|level| level.power.0 <= LARGEST) => {
                "a level's power is too large".into()
            }
            _ if levels.iter().all(|level| level.power.0 == 0.0) => {
                "every level's power is zero, so there is no energy to compare".into()
            }
            _ => return Ok(Self { name: name.into(), levels: levels.into(), score: None }),
        };
        Err(Error::new(problem))
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn with_score(self, score: Option<f64>) -> Self {
        Self { score, ..self }
    }

    pub(crate) fn score(&self) -> Option<f64> {
        self.score
    }

    /// From the top down.
    pub(crate) fn levels(&self) -> &[OperatingPoint] {
        &self.levels
    }
}

impl fmt::Display for Model {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.levels {
            [] => out.write_str(&self.name),
            [only] => write!(out, "{} (one level, {})", self.name, only.frequency),
            all @ [top, .., bottom] => {
                let (count, low, high) = (all.len(), bottom.frequency, top.frequency);
                write!(out, "{} ({count} levels, {low} to {high})", self.name)
            }
        }
    }
}
