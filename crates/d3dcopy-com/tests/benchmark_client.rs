//! Runs every workload of the benchmark client, which checks the bytes that it gets, under the validation layer.

mod support;

use std::path::Path;

use support::{INSTALLED, build, succeed, validated};

#[test]
fn every_workload_is_correct_and_valid() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/client/bench.cpp");
    let client = build("g++ -O1 -std=c++17 -DBENCH_RUNS=1", &source);
    let (table, errors) = succeed(validated(&client).arg(INSTALLED.join("libd3dcopy_com.so")));
    assert_eq!((table.lines().skip(1).count(), errors.as_str()), (8, ""), "{table}");
}
