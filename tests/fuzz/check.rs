//! What every fuzz target asks of an input.

use simcluster::{Registry, Scenario};

/// `text` is refused with a message, or gives finite results that keep `SwitchAware`'s promise.
pub fn check(text: &str) {
    match Scenario::parse(text, &Registry::default())
        .and_then(|scenario| simcluster::run(&scenario))
    {
        Err(error) => assert!(!error.to_string().is_empty()),
        Ok(rows) => {
            for row in rows {
                assert!(
                    row.energy_j >= 0.0 && row.energy_j.is_finite() && row.saving_pct.is_finite()
                );
                assert!(row.policy != "SwitchAware" || !row.is_late());
            }
        }
    }
}
