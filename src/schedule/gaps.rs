//! The idle gaps of one processor, in a treap that knows each subtree's longest. Finding the
//! first gap that takes a task is logarithmic, where walking the gaps would be linear.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::units::Time;

type Link = Option<u32>;

struct Gap {
    start: Time,
    end: Time,
    longest: Time,
    /// The earlier and the later gaps.
    children: [Link; 2],
}

/// Gaps of no length are kept, because a task without work fits one.
#[derive(Default)]
pub(super) struct Gaps {
    gaps: Vec<Gap>,
    root: Link,
    /// From here on the processor is free for good.
    pub(super) free_from: Time,
    /// No gap with any length ends later.
    pub(super) last_gap_end: Time,
}

fn priority(gap: u32) -> u64 {
    FxBuildHasher.hash_one(FxBuildHasher.hash_one(gap) ^ u64::from(gap))
}

impl Gaps {
    pub(super) fn longest(&self) -> Time {
        self.longest_under(self.root)
    }

    fn longest_under(&self, link: Link) -> Time {
        link.map_or(Time::ZERO, |gap| self.gaps[gap as usize].longest)
    }

    /// The earliest time from `ready` at which the processor is free for `length`.
    pub(super) fn earliest(&self, ready: Time, length: Time) -> Time {
        self.find(self.root, ready + length, length)
            .map_or(self.free_from, |gap| gap.start)
            .max(ready)
    }

    fn find(&self, link: Link, end: Time, length: Time) -> Option<&Gap> {
        let gap = Some(&self.gaps[link? as usize]).filter(|gap| gap.longest >= length)?;
        let up_to_here = || {
            self.find(gap.children[0], end, length)
                .or((gap.end - gap.start >= length).then_some(gap))
        };
        (gap.end >= end)
            .then(up_to_here)
            .flatten()
            .or_else(|| self.find(gap.children[1], end, length))
    }

    /// Takes `start..end`, which `earliest` has offered.
    pub(super) fn occupy(&mut self, start: Time, end: Time) {
        let (from, to) = if start >= self.free_from {
            if start > self.free_from {
                self.last_gap_end = start;
            }
            (std::mem::replace(&mut self.free_from, end), start)
        } else {
            (end, self.shorten(self.root, start, end))
        };
        self.gaps.push(Gap { start: from, end: to, longest: to - from, children: [None; 2] });
        self.root = Some(self.insert(self.root, self.gaps.len() as u32 - 1));
    }

    /// Cuts the gap that holds `start..end` off at `start`, and returns where it ended.
    fn shorten(&mut self, link: Link, start: Time, end: Time) -> Time {
        let Some(index) = link else { return end };
        let gap = &mut self.gaps[index as usize];
        let old_end = if gap.start <= start && end <= gap.end {
            std::mem::replace(&mut gap.end, start)
        } else {
            let child = gap.children[usize::from(gap.end < end)];
            self.shorten(child, start, end)
        };
        self.refresh(index);
        old_end
    }

    /// Returns the subtree's new root.
    fn insert(&mut self, link: Link, new: u32) -> u32 {
        let Some(index) = link else { return new };
        let span = |gap: u32| (self.gaps[gap as usize].start, self.gaps[gap as usize].end);
        let side = usize::from(span(new) >= span(index));
        let child = self.insert(self.gaps[index as usize].children[side], new);
        let rises = priority(child) > priority(index);
        self.gaps[index as usize].children[side] = if rises {
            self.gaps[child as usize].children[1 - side].replace(index)
        } else {
            Some(child)
        };
        self.refresh(index);
        self.refresh(child);
        if rises { child } else { index }
    }

    fn refresh(&mut self, index: u32) {
        let Gap { start, end, children, .. } = self.gaps[index as usize];
        self.gaps[index as usize].longest = children
            .map(|child| self.longest_under(child))
            .into_iter()
            .fold(end - start, Time::max);
    }
}
