//! The quantities that are real numbers.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Sub};

use super::Time;

macro_rules! measure {
    ($(#[$doc:meta])* $visibility:vis $name:ident in $unit:ident, shown as $units:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
        $visibility struct $name(pub(crate) f64);

        impl $name {
            #[doc = concat!("The value in ", stringify!($unit), ".")]
            $visibility fn $unit(self) -> f64 {
                self.0
            }
        }

        impl Add for $name {
            type Output = Self;
            fn add(self, other: Self) -> Self {
                Self(self.0 + other.0)
            }
        }

        impl AddAssign for $name {
            fn add_assign(&mut self, other: Self) {
                self.0 += other.0;
            }
        }

        impl Sub for $name {
            type Output = Self;
            fn sub(self, other: Self) -> Self {
                Self(self.0 - other.0)
            }
        }

        impl Sum for $name {
            fn sum<I: Iterator<Item = Self>>(values: I) -> Self {
                values.fold(Self(0.0), Add::add)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.pad(&super::scaled(self.0, &$units))
            }
        }
    };
}

measure! {
    /// A clock frequency.
    pub Frequency in hertz, shown as [("Hz", 1.0), ("kHz", 1e3), ("MHz", 1e6), ("GHz", 1e9)]
}
measure! {
    /// A rate of using energy. `Power * Time` is an [`Energy`].
    pub Power in watts, shown as [("mW", 1e-3), ("W", 1.0), ("kW", 1e3)]
}
measure! {
    /// An amount of energy.
    pub Energy in joules, shown as [("µJ", 1e-6), ("mJ", 1e-3), ("J", 1.0), ("kJ", 1e3), ("MJ", 1e6)]
}
measure! {
    /// An amount of data.
    pub(crate) Bytes in bytes, shown as [("B", 1.0), ("kB", 1e3), ("MB", 1e6), ("GB", 1e9), ("TB", 1e12)]
}
measure! {
    /// Work, counted in clock cycles.
    pub(crate) Cycles in cycles,
    shown as [("cycles", 1.0), ("kcycles", 1e3), ("Mcycles", 1e6), ("Gcycles", 1e9)]
}
measure! {
    /// The speed of a link.
    pub(crate) Bandwidth in bytes_per_second,
    shown as [("bit/s", 0.125), ("kbit/s", 125.0), ("Mbit/s", 125e3), ("Gbit/s", 125e6)]
}

impl Mul<Time> for Power {
    type Output = Energy;
    fn mul(self, time: Time) -> Energy {
        Energy(self.0 * time.as_f64() * 1e-9)
    }
}

impl Power {
    pub(crate) fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }
}
