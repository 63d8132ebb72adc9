//! Energy policies, one to a file, and the traits that they implement.

mod continuous;
mod exec;
mod global;
mod linux;
mod mmf;
mod mvfs;
mod problem;
mod rdvfs;
mod reclaim;
mod retime;
mod sequence;
mod smfs;
mod switch_aware;
pub(crate) mod tradeoff;
mod traits;
mod window;

pub(crate) use continuous::Continuous;
pub(crate) use exec::Exec;
#[cfg(unix)]
pub(crate) use exec::kill_all;
pub(crate) use global::Global;
pub(crate) use linux::{Conservative, Ondemand, Powersave, Schedutil};
pub(crate) use mmf::Mmf;
pub(crate) use mvfs::Mvfs;
pub use problem::Problem;
pub(crate) use problem::Progress;
pub(crate) use rdvfs::Rdvfs;
pub(crate) use reclaim::Reclaim;
pub(crate) use smfs::Smfs;
pub(crate) use switch_aware::SwitchAware;
pub use traits::{Policy, Strategy, WindowPolicy};
pub use window::Window;
pub(crate) use window::windows;
