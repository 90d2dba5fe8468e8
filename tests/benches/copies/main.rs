//! The benchmark behind `docs/performance.md`. Each figure is a median, beside what it is compared with in the same run.

mod d3d11;
mod fallbacks;
mod memory;
mod raw;
mod scaling;
mod timing;
mod workloads;

#[global_allocator]
static METER: d3dcopy_tests::HeapMeter = d3dcopy_tests::HeapMeter;

fn main() {
    let sections: [(&str, fn()); 6] = [
        ("workloads", workloads::run),
        ("d3d11", d3d11::run),
        ("fallbacks", fallbacks::run),
        ("growth", scaling::growth),
        ("memory", memory::run),
        ("threads", scaling::threads),
    ];
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let adapter = timing::open(Default::default()).adapter().clone();
    println!("{}, {}", adapter.name, adapter.driver);
    for (name, run) in
        sections.into_iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name))
    {
        println!("\n## {name}");
        run();
    }
}
