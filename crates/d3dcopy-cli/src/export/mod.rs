//! `d3dcopy export`: a scene as a C++ program that makes the calls of `run --system`, and needs nothing of ours.

mod code;
mod d3d11;
mod d3d12;
mod expected;
mod views;

use std::path::PathBuf;

use anyhow::{Result, anyhow, bail, ensure};
use d3dcopy_model::portable::{Ideal, Need, Script, Standing};

use self::code::Code;
use crate::output::write_file;
use crate::scene::{Scene, Source};

/// A program with more to compare would not be short.
const MOST_BYTES: usize = 16 << 20;

#[derive(clap::Args)]
pub struct Args {
    /// The scene
    #[arg(value_name = "SCENE.toml")]
    scene: PathBuf,
    /// Write the program to this file, and not to standard output
    #[arg(short, long, value_name = "FILE.cpp")]
    output: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<()> {
    let source = Source::load(&args.scene)?;
    let scene = Scene::read(&source).map_err(|mistake| anyhow!(source.locate(&mistake)))?;
    let script = scene.calls.script(&Ideal, &scene.wanted_resources());
    let script = script.map_err(|error| anyhow!(scene.describe(&source, &error.into())))?;
    if script.review().standing == Standing::Impossible {
        bail!("Direct3D cannot run this scene: it has {}", script.review().reason);
    }
    if let Some(mistake) = scene.unexpected_refusals(&script).first() {
        bail!(source.locate(mistake));
    }
    let size: usize = script.readings().0.iter().map(|reading| reading.expected.len()).sum();
    ensure!(size <= MOST_BYTES, "the program would compare {size} bytes, and the limit is {} MiB", MOST_BYTES >> 20);
    let expected =
        expected::of_scene(&scene, &source, script.readings()).map_err(|mistake| anyhow!(source.locate(&mistake)))?;
    let mut code = Code::new(script.readings(), expected);
    let (api, header, helpers) = match &script {
        Script::D3d12(script) => {
            d3d12::write(&mut code, &scene, script);
            ("d3d12", "d3d12.h", include_str!("helpers/d3d12.h"))
        }
        Script::D3d11(script) => {
            d3d11::write(&mut code, &scene, script);
            ("d3d11", "d3d11_3.h", include_str!("helpers/d3d11.h"))
        }
    };
    let text = format!(
        "{}#define WIDL_EXPLICIT_AGGREGATE_RETURNS\n#include <windows.h>\n#include <{header}>\n{}\n{}",
        heading(&source, &script, api),
        ["cstdint", "cstdio", "cstdlib", "cstring", "vector"].map(|name| format!("#include <{name}>\n")).concat(),
        code.finish(helpers)
    );
    match &args.output {
        Some(path) => write_file(path, text.as_bytes())?,
        None => say!("{}", text.trim_end()),
    }
    Ok(())
}

fn heading(source: &Source, script: &Script, api: &str) -> String {
    let name = source.path.file_name().unwrap_or_default().to_string_lossy();
    let mut lines = vec![format!("The scene {name}, exported by d3dcopy {}.", env!("CARGO_PKG_VERSION"))];
    lines.extend(
        source.text.lines().map_while(|line| line.strip_prefix('#')).take(10).map(|line| format!("> {}", line.trim())),
    );
    lines.push(String::new());
    lines.push(format!("    x86_64-w64-mingw32-g++ -std=c++17 -static program.cpp -l{api}"));
    lines.push(format!("    cl /std:c++17 /EHsc program.cpp {api}.lib"));
    lines.push(String::new());
    lines.push(
        "It prints what differs from Direct3D's promises, and then exits with 1. It never releases its objects."
            .to_owned(),
    );
    let review = script.review();
    lines.extend(
        review
            .needs
            .iter()
            .filter(|need| matches!(need, Need::Feature(_)))
            .map(|need| format!("The device must have {need}.")),
    );
    match review.standing {
        Standing::Tolerated => {
            lines.push(format!("Microsoft's pages forbid {}, though Windows performs it.", review.reason))
        }
        Standing::Undefined => {
            lines.push(format!("It has {}, so a failure may be no fault of the system's.", review.reason))
        }
        _ => {}
    }
    lines.extend(
        script
            .unsent()
            .iter()
            .map(|step| format!("Step {step} is invalid, and is left out: Windows' answer to it is not known.")),
    );
    // A backslash at the end would take the next line into the comment.
    let comment = |line: &String| {
        format!("// {}", line.replace(|c: char| c.is_control() || c == '\\', " ")).trim_end().to_owned() + "\n"
    };
    lines.iter().map(comment).collect()
}
