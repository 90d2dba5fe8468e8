//! The `d3dcopy` command.
#![deny(unsafe_code)]

#[macro_use]
mod output;

mod check;
mod commands;
mod excerpt;
mod export;
mod gpu;
mod names;
mod report;
mod scene;
mod system;
mod texture;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Direct3D's copies, performed on Vulkan.
#[derive(Parser)]
#[command(name = "d3dcopy", version)]
struct Cli {
    #[command(subcommand)]
    invocation: Invocation,
}

#[derive(Subcommand)]
enum Invocation {
    #[command(flatten)]
    ByUser(Box<Command>),
    #[command(hide = true)]
    CheckWorker(check::worker::Choice),
}

#[derive(Subcommand)]
enum Command {
    /// Upload a DDS file, copy it on the device, and write what comes back
    Copy(commands::copy::Args),
    /// Test whether Direct3D's copies work on a driver, or in the system's Direct3D
    Check(check::Args),
    /// Run the Direct3D calls of scene files
    Run(scene::run::Args),
    /// Write a scene as a standalone C++ program for Windows
    Export(export::Args),
    /// Print the footprints of a DDS file, or of a description
    Footprints(commands::footprints::Args),
    /// List the devices, and how each stores each format
    Info(commands::info::Args),
    /// Write a sample texture
    Generate(commands::generate::Args),
    /// Show a DDS file in a window
    View(commands::view::Args),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

fn completions(shell: clap_complete::Shell) -> anyhow::Result<()> {
    let mut script = Vec::new();
    // The scripts would offer even a hidden command, so they are made from the user's commands alone.
    let mut commands = Command::augment_subcommands(clap::Command::new("d3dcopy").version(env!("CARGO_PKG_VERSION")));
    clap_complete::generate(shell, &mut commands, "d3dcopy", &mut script);
    say!("{}", String::from_utf8(script)?.trim_end());
    Ok(())
}

fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Copy(args) => commands::copy::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Run(args) => scene::run::run(&args),
        Command::Export(args) => export::run(&args),
        Command::Footprints(args) => commands::footprints::run(&args),
        Command::Info(args) => commands::info::run(&args),
        Command::Generate(args) => commands::generate::run(&args),
        Command::View(args) => commands::view::run(&args),
        Command::Completions { shell } => completions(shell),
    }
}

fn parse_arguments() -> Cli {
    Cli::try_parse().unwrap_or_else(|error| {
        // clap repeats a wrong argument whole. Its own printing is kept otherwise, for the colours.
        let whole = error.to_string();
        let shown = excerpt::lines(&whole);
        if shown == whole {
            error.exit();
        }
        eprint!("{shown}");
        std::process::exit(error.exit_code())
    })
}

fn main() -> ExitCode {
    // Findings and the layer's messages are reported by the commands, so the log is only for those who ask.
    env_logger::Builder::from_env(env_logger::Env::default().default_filter_or("off")).init();
    let result = match parse_arguments().invocation {
        Invocation::ByUser(command) => run(*command),
        Invocation::CheckWorker(choice) => check::worker::serve(&choice),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {}", excerpt::lines(&format!("{error:#}")));
            ExitCode::FAILURE
        }
    }
}
