//! The event queue: at most one pending event for each slot, in time order.

use std::cmp::Reverse;

use priority_queue::PriorityQueue;
use rustc_hash::FxBuildHasher;

use crate::units::Time;

/// Simultaneous events come out in the order that they were set.
pub(super) struct EventQueue<Slot> {
    pending: PriorityQueue<Slot, Reverse<u128>, FxBuildHasher>,
    sequence: u64,
}

impl<Slot: Copy + Eq + std::hash::Hash> EventQueue<Slot> {
    pub(super) fn new() -> Self {
        Self { pending: PriorityQueue::with_hasher(FxBuildHasher), sequence: 0 }
    }

    /// Queues the slot's event, or moves it if one is pending.
    pub(super) fn set(&mut self, slot: Slot, time: Time) {
        self.sequence += 1;
        self.pending
            .push(slot, Reverse(u128::from(time.nanos()) << 64 | u128::from(self.sequence)));
    }

    pub(super) fn cancel(&mut self, slot: Slot) {
        self.pending.remove(&slot);
    }

    /// The next event. It stays queued until its slot is set again or cancelled, because
    /// moving an event costs less than removing one and adding another.
    pub(super) fn peek(&self) -> Option<(Slot, Time)> {
        self.pending.peek().map(|(&slot, key)| (slot, Time::from_nanos((key.0 >> 64) as u64)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn simultaneous_events_run_in_the_order_they_were_queued() {
        let mut queue = EventQueue::new();
        for (slot, nanos) in [('c', 5), ('a', 5), ('d', 9), ('b', 5), ('d', 1), ('c', 5)] {
            queue.set(slot, Time::from_nanos(nanos));
        }
        let mut order = String::new();
        while let Some((slot, _)) = queue.peek() {
            order.push(slot);
            queue.cancel(slot);
        }
        assert_eq!(order, "dabc");
    }
}
