//! The `simcluster` command.

fn main() -> std::process::ExitCode {
    simcluster::cli::run(&simcluster::Registry::default(), std::env::args_os())
}
