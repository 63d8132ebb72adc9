//! The input follows what marks it as STG.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| simcluster_fuzz::check(&format!("0{text}")));
