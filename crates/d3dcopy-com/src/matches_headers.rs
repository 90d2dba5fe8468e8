//! Has the C compiler confirm every size, offset, constant and slot against the installed headers.

use std::io::Write;
use std::process::{Command, Stdio};

use crate::abi::{HRESULT, STRUCTURES, constants};
use crate::object::HasVtable;
use crate::{allocator, configuration, debug, descriptors, device, fence, heap, list, query, queue, resource};

impl From<HRESULT> for u32 {
    fn from(code: HRESULT) -> u32 {
        code.0
    }
}

type Claim = (String, usize);

fn slots<T: HasVtable>() -> Vec<Claim> {
    let (interface, methods) = (T::INTERFACE, T::vtable().method_names());
    let size = size_of::<*const ()>();
    let names = methods.iter().enumerate();
    let offsets = names.map(|(slot, name)| (format!("offsetof({interface}Vtbl, {name})"), slot * size));
    offsets.chain([(format!("sizeof({interface}Vtbl)"), methods.len() * size)]).collect()
}

fn compile(claims: &[Claim]) -> Result<(), String> {
    let mut source = "#include <wsl/winadapter.h>\n#include <directx/d3d12.h>\n".to_owned();
    source.extend(claims.iter().map(|(expression, value)| format!("_Static_assert({expression} == {value}, \"\");\n")));
    let mut compiler = Command::new("sh")
        .args(["-c", "gcc -fsyntax-only -fmax-errors=20 $(pkg-config --cflags DirectX-Headers) -xc -"])
        .stdin(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // A compiler that stops early closes the pipe, and its own message says why.
    let _ = compiler.stdin.take().unwrap().write_all(source.as_bytes());
    let output = compiler.wait_with_output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    let claim = |line: &str| source.lines().nth(line.split(':').nth(1)?.parse::<usize>().ok()? - 1);
    let wrong: Vec<_> = errors.lines().filter(|line| line.starts_with("<stdin>")).filter_map(claim).collect();
    if output.status.success() { Ok(()) } else { Err(format!("{errors}\n{}", wrong.join("\n"))) }
}

#[test]
fn every_size_offset_constant_and_slot() {
    let mut claims = [
        slots::<allocator::Allocator>(),
        slots::<debug::Debug>(),
        slots::<debug::Debug1>(),
        slots::<debug::InfoQueue>(),
        slots::<descriptors::DescriptorHeap>(),
        slots::<device::Device>(),
        slots::<fence::Fence>(),
        slots::<heap::Heap>(),
        slots::<query::QueryHeap>(),
        slots::<configuration::DeviceFactory>(),
        slots::<configuration::RemovalSettings>(),
        slots::<configuration::SdkConfiguration>(),
        slots::<list::List>(),
        slots::<queue::Queue>(),
        slots::<resource::Resource>(),
    ]
    .concat();
    for &(name, size, alignment, fields) in STRUCTURES {
        claims.extend([(format!("sizeof({name})"), size), (format!("_Alignof({name})"), alignment)]);
        for &(field, offset, size) in fields {
            claims.push((format!("offsetof({name}, {field})"), offset));
            claims.push((format!("sizeof((({name} *)0)->{field})"), size));
        }
    }
    claims.extend(constants().into_iter().map(|(name, value)| (format!("(UINT){name}"), value as usize)));
    claims.push(("sizeof(WCHAR)".to_owned(), size_of::<crate::platform::WideChar>()));
    compile(&claims).unwrap_or_else(|errors| panic!("{errors}"));
}

#[test]
fn a_wrong_slot_is_noticed() {
    let mut claims = slots::<fence::Fence>();
    claims[8].1 += 8;
    assert!(compile(&claims).unwrap_err().contains("GetCompletedValue"));
}
