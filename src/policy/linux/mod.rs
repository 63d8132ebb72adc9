//! The cpufreq governors of Linux 6.1, as its documentation and source describe them.

mod conservative;
mod ondemand;
mod powersave;
mod sampler;
mod schedutil;

pub(crate) use conservative::Conservative;
pub(crate) use ondemand::Ondemand;
pub(crate) use powersave::Powersave;
pub(crate) use schedutil::Schedutil;
