//! The input follows what marks it as DOT.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| simcluster_fuzz::check(&format!("digraph {text}")));
