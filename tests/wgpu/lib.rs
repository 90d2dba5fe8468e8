#![doc = include_str!("../../docs/wgpu.md")]
