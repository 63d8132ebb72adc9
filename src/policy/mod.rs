//! Energy policies, one to a file, and the traits that they implement.

mod continuous;
mod mmf;
mod mvfs;
mod problem;
mod rdvfs;
mod smfs;
mod traits;
mod window;

pub(crate) use continuous::Continuous;
pub(crate) use mmf::Mmf;
pub(crate) use mvfs::Mvfs;
pub use problem::Problem;
pub(crate) use rdvfs::Rdvfs;
pub(crate) use smfs::Smfs;
pub use traits::{Policy, Strategy, WindowPolicy};
pub use window::Window;
pub(crate) use window::windows;
