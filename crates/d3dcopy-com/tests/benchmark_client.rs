//! Runs every workload of the benchmark clients, which check the bytes that they get, under the validation layer.

mod support;

use std::path::Path;

use support::{INSTALLED, build, succeed, validated};

fn run(name: &str, scale: &str, workloads: usize) {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/client").join(name);
    let client = build("g++ -O1 -std=c++17 -DBENCH_RUNS=1", &source);
    let (table, errors) = succeed(validated(&client).arg(INSTALLED.join("libd3dcopy_com.so")).args(["all", scale]));
    assert_eq!((table.lines().skip(1).count(), errors.as_str()), (workloads, ""), "{table}");
}

#[test]
fn every_workload_is_correct_and_valid() {
    run("bench.cpp", "1", 8);
    run("engine.cpp", "1", 8);
    run("tools.cpp", "0.25", 3);
}
