//! The signals that would otherwise leave something half done.

use std::sync::Arc;

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

// Where a handler cannot be set, the signal keeps its usual effect, which is no reason to stop.

/// Turns a write past the limit on file size into an error like a full disk's.
pub(super) fn survive_file_size_limit() {
    let _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
}

/// Takes the programs of `Exec` policies along when this process is told to end.
pub(super) fn end_programs_too() {
    let Ok(mut signals) = Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM]) else { return };
    std::thread::spawn(move || {
        for signal in &mut signals {
            let _no_more_programs = crate::policy::kill_all();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}
