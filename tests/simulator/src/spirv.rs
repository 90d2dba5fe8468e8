//! Reads which descriptors a shader uses, and changes what it writes.

use std::collections::{HashMap, HashSet};

const HEADER: usize = 5;
const BOUND: usize = 3;

const TYPE_BOOL: u32 = 20;
const TYPE_INT: u32 = 21;
const TYPE_FLOAT: u32 = 22;
const TYPE_POINTER: u32 = 32;
const CONSTANT: u32 = 43;
const FUNCTION: u32 = 54;
const VARIABLE: u32 = 59;
const STORE: u32 = 62;
const ACCESS_CHAIN: u32 = 65;
const DECORATE: u32 = 71;
const MEMBER_DECORATE: u32 = 72;
const INTEGER_MULTIPLY: u32 = 132;
const SELECT: u32 = 169;
const FLOAT_GREATER_OR_EQUAL: u32 = 190;

const BUILT_IN: u32 = 11;
const NON_WRITABLE: u32 = 24;
const BINDING: u32 = 33;
const DESCRIPTOR_SET: u32 = 34;

const SAMPLE_MASK: u32 = 20;
const FRAGMENT_DEPTH: u32 = 22;

/// Each instruction, as its opcode and its operands.
fn instructions(code: &[u32]) -> impl Iterator<Item = (u32, &[u32])> {
    let mut rest = &code[HEADER..];
    std::iter::from_fn(move || {
        let words = rest.split_off(..(*rest.first()? >> 16) as usize)?;
        Some((words[0] & 0xffff, &words[1..]))
    })
}

fn push(code: &mut Vec<u32>, opcode: u32, operands: &[u32]) {
    code.push((operands.len() as u32 + 1) << 16 | opcode);
    code.extend(operands);
}

#[derive(Clone, Copy)]
pub struct Binding {
    pub set: u32,
    pub binding: u32,
    pub is_read_only: bool,
}

pub fn bindings(code: &[u32]) -> Vec<Binding> {
    let (mut decorations, mut read_only, mut found) = (HashMap::new(), HashSet::new(), Vec::new());
    for instruction in instructions(code) {
        match instruction {
            (DECORATE, &[id, NON_WRITABLE]) | (MEMBER_DECORATE, &[id, _, NON_WRITABLE]) => _ = read_only.insert(id),
            (DECORATE, &[id, decoration, value]) => _ = decorations.insert((id, decoration), value),
            (TYPE_POINTER, &[id, _, target]) if read_only.contains(&target) => _ = read_only.insert(id),
            (VARIABLE, &[kind, id, ..]) => {
                if let [Some(&set), Some(&binding)] = [DESCRIPTOR_SET, BINDING].map(|it| decorations.get(&(id, it))) {
                    found.push(Binding {
                        set,
                        binding,
                        is_read_only: read_only.contains(&kind) || read_only.contains(&id),
                    });
                }
            }
            _ => {}
        }
    }
    found
}

/// A shader that is being changed.
struct Patch<'a> {
    original: &'a [u32],
    next_id: u32,
    declarations: Vec<u32>,
}

impl<'a> Patch<'a> {
    fn new(original: &'a [u32]) -> Self {
        Self { original, next_id: original[BOUND], declarations: Vec::new() }
    }

    fn new_id(&mut self) -> u32 {
        self.next_id += 1;
        self.next_id - 1
    }

    fn type_id(&mut self, opcode: u32, details: &[u32]) -> u32 {
        let existing = instructions(self.original).find(|it| it.0 == opcode && &it.1[1..] == details);
        existing.map(|(_, operands)| operands[0]).unwrap_or_else(|| {
            let id = self.new_id();
            push(&mut self.declarations, opcode, &[&[id], details].concat());
            id
        })
    }

    fn constant(&mut self, kind: u32, bits: u32) -> u32 {
        let id = self.new_id();
        push(&mut self.declarations, CONSTANT, &[kind, id, bits]);
        id
    }

    /// Has `change` compute another value wherever one is stored to a built-in. It gets two unused ids, and its result
    /// goes to the first.
    fn finish(mut self, built_in: u32, change: impl Fn(&mut Vec<u32>, u32, [u32; 2])) -> Vec<u32> {
        let (mut code, mut pointers) = (self.original[..HEADER].to_vec(), HashSet::new());
        for (opcode, operands) in instructions(self.original) {
            match (opcode, operands) {
                (DECORATE, &[id, BUILT_IN, which]) if which == built_in => _ = pointers.insert(id),
                (ACCESS_CHAIN, &[_, id, base, ..]) if pointers.contains(&base) => _ = pointers.insert(id),
                (FUNCTION, _) => code.append(&mut self.declarations),
                (STORE, &[pointer, value, ..]) if pointers.contains(&pointer) => {
                    let ids = [self.new_id(), self.new_id()];
                    change(&mut code, value, ids);
                    push(&mut code, STORE, &[pointer, ids[0]]);
                    continue;
                }
                _ => {}
            }
            push(&mut code, opcode, operands);
        }
        code[BOUND] = self.next_id;
        code
    }
}

/// A fragment shader that writes 0 for a depth that is NaN, denormal or negative.
pub fn flushing_depth(code: &[u32]) -> Vec<u32> {
    let mut patch = Patch::new(code);
    let (float, boolean) = (patch.type_id(TYPE_FLOAT, &[32]), patch.type_id(TYPE_BOOL, &[]));
    let [zero, least] = [0.0, f32::MIN_POSITIVE].map(|value| patch.constant(float, value.to_bits()));
    patch.finish(FRAGMENT_DEPTH, |code, depth, [result, is_kept]| {
        push(code, FLOAT_GREATER_OR_EQUAL, &[boolean, is_kept, depth, least]);
        push(code, SELECT, &[float, result, is_kept, depth, zero]);
    })
}

/// A fragment shader for two samples that writes each of them to two of lavapipe's four, which keeps their average.
pub fn doubling_sample_mask(code: &[u32]) -> Vec<u32> {
    let mut patch = Patch::new(code);
    let integer = patch.type_id(TYPE_INT, &[32, 1]);
    let twice = patch.constant(integer, 0b0101);
    patch.finish(SAMPLE_MASK, |code, mask, [result, _]| push(code, INTEGER_MULTIPLY, &[integer, result, mask, twice]))
}
