//! A processor's levels from CSV: freqbench's results, or a table typed by hand.

use std::collections::BTreeMap;

use super::{Model, OperatingPoint};
use crate::error::{Error, Result};
use crate::input::{Source, Table};
use crate::limits;

const FREQUENCY: &[&str] = &["frequency", "freq", "clock", "f", "cpu frequency", "clock frequency"];
const POWER: &[&str] = &["power", "p", "avg power", "average power", "power consumption"];

/// `cpu` picks the cluster, in a table that has a `CPU` column.
pub(crate) fn read_power_table(source: &Source, name: &str, cpu: Option<u64>) -> Result<Model> {
    let table = Table::read(source, &[FREQUENCY, POWER])?;
    let (frequency, mut power) = (table.required(FREQUENCY)?, table.required(POWER)?);
    let (cluster, score) = (table.column(&["cpu"])?, table.column(&["CoreMarks/MHz"])?);
    // freqbench writes only milliwatts, so its header is clear in any letter case.
    if score.is_some() && power.unit.eq_ignore_ascii_case("mW") {
        power.unit = "mW".into();
    }
    let mut clusters: BTreeMap<Option<u64>, (Vec<OperatingPoint>, f64)> = BTreeMap::new();
    for line in &table.lines {
        let cluster = cluster.as_ref().map(|column| table.number(line, column)).transpose()?;
        let (levels, scores) = clusters.entry(cluster.map(|number| number as u64)).or_default();
        let point = OperatingPoint {
            frequency: table.quantity(line, &frequency, "")?,
            power: table.quantity(line, &power, "")?,
        };
        limits::LEVELS.check(levels.len() + 1).map_err(|error| error.within(source.name()))?;
        if levels.iter().any(|level| level.frequency == point.frequency) {
            return Err(
                table.error(line, format!("the frequency {} is listed twice", point.frequency))
            );
        }
        levels.push(point);
        *scores += score.as_ref().map_or(Ok(0.0), |column| table.number(line, column))?;
    }

    let known: Vec<_> = clusters.keys().flatten().map(u64::to_string).collect();
    let chosen = match cpu {
        None if clusters.len() > 1 => {
            Err(format!("the table has several CPUs: {}", known.join(", ")))
        }
        None => Ok(clusters.pop_first().unwrap_or_default().1),
        Some(_) if known.is_empty() => {
            return Err(Error::new("`cpu` is given, but the table has no such column")
                .within(source.name()));
        }
        Some(cpu) => clusters
            .remove(&Some(cpu))
            .ok_or_else(|| format!("there is no CPU {cpu}; the table has {}", known.join(", "))),
    };
    let hint = |message| {
        Error::new(message).hint(format!(
            "pick one, as in File(path: {:?}, cpu: {})",
            source.name(),
            known[0]
        ))
    };
    let (levels, scores) = chosen.map_err(|message| hint(message).within(source.name()))?;
    // A cluster's score for each cycle varies only by the noise of measuring it.
    let score = (scores > 0.0 && scores.is_finite()).then(|| scores / levels.len() as f64);
    Ok(Model::new(name, levels).map_err(|error| error.within(source.name()))?.with_score(score))
}
