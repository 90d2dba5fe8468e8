//! Scenes with many lists or outputs.

use std::process::Command;

use crate::scenes::run;
use crate::support::*;

#[test]
fn there_may_be_more_outputs_than_open_files() {
    let folder = Folder::new();
    let outputs: String = (0..200).map(|index| format!("[[output]]\nresource = 'a'\nfile = '{index}.bin'\n")).collect();
    folder.write("scene.toml", format!("version = 1\nresource.a.size = 1\n{outputs}"));
    let mut command = Command::new("sh");
    command.args(["-c", "ulimit -n 100 && exec \"$0\" run scene.toml", env!("CARGO_BIN_EXE_d3dcopy")]);
    Outcome::of(command.current_dir(folder.path(""))).passed();
    assert_eq!(folder.names().len(), 201);
}

#[test]
fn open_lists_are_executed_in_the_order_of_their_first_calls() {
    let copy = |list, src| format!("[[step]]\ncall = 'CopyResource'\nlist = '{list}'\ndst = 'c'\nsrc = '{src}'\n");
    let steps = [copy("y", "a"), copy("x", "b"), copy("Y", "a")].concat();
    let resources = "resource = { a = { size = 1, fill = 1 }, b = { size = 1, fill = 2 }, c = { size = 1 } }";
    let expect = "expect = [{ resource = 'c', bytes = 2 }]";
    run(format!("version = 1\n{resources}\nlist = {{ x = {{}}, y = {{}} }}\n{expect}\n{steps}"), &[]).passed();
}
