//! The `processors` and `network` keys.

use super::files::Files;
use crate::error::{Error, Result};
use crate::input::Node;
use crate::limits;
use crate::platform::{Group, Model, Network, OperatingPoint, Sharing, read_power_table};
use crate::units::{Bandwidth, Energy, Frequency, Power, Range, Time, Voltage};

pub(crate) const MODELS: [(&str, &str); 9] = [
    ("XScale", "Intel XScale, 150 MHz to 1 GHz"),
    ("Crusoe", "Transmeta Crusoe, 300 to 667 MHz"),
    ("Synthetic1", "the paper's convex processor, 500 MHz to 1 GHz"),
    ("Synthetic2", "the paper's non-convex processor, 300 MHz to 1 GHz"),
    ("Levels", "([(frequency, power)]): your own table"),
    ("Cubic", "(lambda, frequencies): P = λf³"),
    ("Cmos", "(lambda, mu, levels: [(frequency, voltage)]): P = λfv² + µv"),
    ("File", "(path, cpu): a table in CSV; a flag may give just the path"),
    ("Profiled", "the levels of a Pipeline's profile"),
];

pub(super) fn groups(node: &Node, files: &mut Files) -> Result<Vec<Group>> {
    let groups = node.list()?.iter().map(|node| group(node, files)).collect::<Result<Vec<_>>>()?;
    if groups.is_empty() {
        let error = Error::new("there are no processors").hint("add (count: 4, model: XScale)");
        return Err(node.blame(error));
    }
    let total = groups.iter().map(|group| group.count as u128).sum::<u128>();
    limits::PROCESSORS.check(total).map_err(|error| node.blame(error))?;
    Ok(groups)
}

fn group(node: &Node, files: &mut Files) -> Result<Group> {
    let record = node.record(&[
        "count",
        "model",
        "idle_power",
        "switch_latency",
        "switch_energy",
        "work_per_cycle",
    ])?;
    let latency = Range { low: Time::from_nanos(30_000), high: Time::from_nanos(150_000) };
    Ok(Group {
        count: count(record.required("count")?)?,
        model: model(record.required("model")?, files)?,
        idle_power: record.or("idle_power", Power::default(), Node::quantity)?,
        switch_latency: record.or("switch_latency", latency, |node| node.read(Range::parse))?,
        switch_energy: record.or("switch_energy", Energy::default(), Node::quantity)?,
        work_per_cycle: record.get("work_per_cycle").map(work_per_cycle).transpose()?,
    })
}

fn work_per_cycle(node: &Node) -> Result<f64> {
    let factor = Some(node.number()?).filter(|factor| (1e-6..=1e6).contains(factor));
    factor.ok_or_else(|| node.error("the work for each cycle must be between 1e-6 and 1e6"))
}

pub(super) fn count(node: &Node) -> Result<usize> {
    limits::PROCESSORS.check(node.count()?).map_err(|error| node.blame(error))
}

pub(super) fn model(node: &Node, files: &mut Files) -> Result<Model> {
    let text = node.text();
    if node.source().is_flag()
        && !text.ends_with(')')
        && (text.contains(['.', '/'])
            || std::path::Path::new(text).is_file() && Model::preset(text).is_none())
    {
        return read_power_table(&files.read(node)?, text, None);
    }
    let (name, arguments) = node.choice("model", &MODELS.map(|(name, _)| name))?;
    if let Some(preset) = Model::preset(name).or_else(|| (name == "Profiled").then(Model::profiled))
    {
        return arguments.arguments().map(|()| preset);
    }
    let levels = match name {
        "File" => {
            let record = arguments.record(&["path", "cpu"])?;
            let cpu = record.get("cpu").map(Node::whole_number).transpose()?;
            return read_power_table(&files.read(record.required("path")?)?, &node.label(), cpu);
        }
        "Levels" => {
            let list = arguments.tuple(1..2, "a list such as ([(\"1 GHz\", \"1.6 W\")])")?;
            each_level(&list[0], |level| {
                let level = level.tuple(2..3, "a level such as (\"1 GHz\", \"1.6 W\")")?;
                Ok((level[0].quantity()?, level[1].quantity()?))
            })
        }
        "Cubic" => {
            let record = arguments.record(&["lambda", "frequencies"])?;
            let lambda = record.required("lambda")?.number()?;
            each_level(record.required("frequencies")?, |level| {
                let frequency: Frequency = level.quantity()?;
                Ok((frequency, Power(lambda * frequency.hertz().powi(3))))
            })
        }
        _ => {
            let record = arguments.record(&["lambda", "mu", "levels"])?;
            let (lambda, mu) =
                (record.required("lambda")?.number()?, record.or("mu", 0.0, Node::number)?);
            each_level(record.required("levels")?, |level| {
                let level = level.tuple(2..3, "a level such as (\"1 GHz\", \"1.2 V\")")?;
                let (frequency, Voltage(volts)): (Frequency, _) =
                    (level[0].quantity()?, level[1].quantity()?);
                Ok((frequency, Power(lambda * frequency.hertz() * volts * volts + mu * volts)))
            })
        }
    };
    Model::new(name, levels?).map_err(|error| node.blame(error))
}

fn each_level(
    list: &Node,
    read: impl Fn(&Node) -> Result<(Frequency, Power)>,
) -> Result<Vec<OperatingPoint>> {
    let point = |level| read(level).map(|(frequency, power)| OperatingPoint { frequency, power });
    let levels = list.list()?;
    limits::LEVELS.check(levels.len()).map_err(|error| list.blame(error))?;
    levels.iter().map(point).collect()
}

pub(super) fn network(node: &Node) -> Result<Network> {
    let record = node.record(&["latency", "bandwidth", "sharing"])?;
    let bandwidth = |node: &Node| match node.quantity::<Bandwidth>()? {
        bandwidth if bandwidth.bytes_per_second() >= 1e-9 => Ok(bandwidth),
        _ => Err(node.error("the bandwidth must be above zero, and at least 1e-9 B/s")),
    };
    Ok(Network {
        latency: record.or("latency", Time::from_nanos(50_000), Node::quantity)?,
        bandwidth: record.or("bandwidth", Bandwidth(125e6), bandwidth)?,
        sharing: record.or("sharing", Sharing::None, |node| {
            node.keyword("sharing", &[("None", Sharing::None), ("Fair", Sharing::Fair)])
        })?,
    })
}
