//! Runs every workload of the client whose source `D3DCOPY_BENCHMARK_CLIENT` names.
//!
//! The client takes a library and a workload's name, checks the bytes that it gets, and prints a row for each workload.
//! Each runs again under the validation layer, but for those that `D3DCOPY_UNVALIDATED_WORKLOADS` lists.

mod support;

use support::{INSTALLED, build, succeed, validated};

#[test]
fn every_workload_is_correct_and_valid() {
    let source =
        std::env::var("D3DCOPY_BENCHMARK_CLIENT").expect("D3DCOPY_BENCHMARK_CLIENT must name the client's source");
    let client = build("g++ -O1 -std=c++17", &std::fs::canonicalize(source).unwrap());
    let run = || {
        let mut command = validated(&client);
        command.arg(INSTALLED.join("libd3dcopy_com.so"));
        command
    };
    let (table, errors) = succeed(run().env("D3DCOPY_VULKAN_VALIDATION", "0"));
    assert_eq!(errors, "");
    let workloads: Vec<_> = table.lines().skip(1).filter_map(|row| row.split(' ').next()).collect();
    assert!(!workloads.is_empty(), "the client ran nothing");
    println!("{table}");

    let too_slow = std::env::var("D3DCOPY_UNVALIDATED_WORKLOADS").unwrap_or_default();
    for workload in workloads.into_iter().filter(|&workload| too_slow.split(' ').all(|slow| slow != workload)) {
        assert_eq!(succeed(run().arg(workload)).1, "", "{workload}, under the validation layer");
    }
}
