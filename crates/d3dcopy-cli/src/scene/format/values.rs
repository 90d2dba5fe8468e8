//! Numbers, text, arrays, bytes and names.

use std::ops::Range;

use d3dcopy_d3d11::{BindFlags, CopyFlags, CpuAccess, FeatureLevel, MapFlags, MapType, MiscFlags, Usage};
use d3dcopy_model::{FenceId, HeapId, ListId, Mask, ResourceId, Timeline};
use d3dcopy_vk::*;
use toml::de::DeValue;

use super::fields::{Fields, Names, Node, Result, Value, mismatch};
use crate::excerpt;
use crate::names::{Api, parse_format, suggestion};
use crate::scene::{Mistake, Rule};

/// Reads a string and parses it. An error from `parse` is reported at the string's place in the text.
pub fn parsed<T>(node: Node<'_>, parse: impl FnOnce(&str) -> std::result::Result<T, String>) -> Result<T> {
    let Some(text) = node.get_ref().as_str() else { return mismatch(node, "a string in quotes") };
    parse(text).map_err(|message| Mistake::new(node.span().start, message))
}

pub fn quoted(text: &str) -> String {
    // JSON's escapes are all TOML's too, which also forbids a bare DEL.
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}

/// The choice with this name, whatever its letter case, underscores and `prefix`.
pub fn choose<N: AsRef<str> + Clone, T: Clone>(
    name: &str,
    what: &str,
    prefix: &str,
    choices: &[(N, T)],
) -> std::result::Result<(N, T), String> {
    let squeezed = |name: &str| name.to_ascii_uppercase().replace(['_', '-', '.'], "");
    let upper = name.trim().to_ascii_uppercase();
    let bare = upper.strip_prefix(prefix).unwrap_or(&upper);
    let wanted = squeezed(bare);
    choices.iter().find(|(choice, _)| squeezed(choice.as_ref()) == wanted).cloned().ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|(choice, _)| choice.as_ref()).collect();
        let mut hint = suggestion(bare, &names);
        if hint.is_empty() && names.len() <= 24 {
            hint = format!("; choose from {}", names.join(", "));
        }
        // D3D11 has flags for these two, and a scene has keys.
        match (what, &wanted[..]) {
            ("misc flag", "BUFFERSTRUCTURED") => {
                hint = "; `structure_stride` alone makes a structured buffer".to_owned()
            }
            ("misc flag", "TEXTURECUBE") => hint = "; write `cube = true`".to_owned(),
            _ => {}
        }
        format!("`{}` is not a known {what}{hint}", excerpt::name(name))
    })
}

fn number_in(text: &str) -> Option<i128> {
    text.strip_prefix("0x").map_or_else(|| text.parse(), |hex| i128::from_str_radix(hex, 16)).ok()
}

macro_rules! integers {
    ($($type:ty),*) => {$(
        impl Value for $type {
            fn read(node: Node<'_>, _: &Names) -> Result<Self> {
                let number = match node.get_ref() {
                    DeValue::Integer(integer) => i128::from_str_radix(integer.as_str(), integer.radix()).ok(),
                    DeValue::String(text) => number_in(text.trim()),
                    _ => return mismatch(node, "a whole number"),
                };
                number.and_then(|number| number.try_into().ok()).ok_or_else(|| {
                    Mistake::new(node.span().start, format!("a number from {} to {} is needed here", Self::MIN, Self::MAX))
                })
            }

            /// TOML's integers end at 63 bits, so a larger number is written as a string.
            fn write(&self, _: &Names) -> String {
                if *self as i128 > i64::MAX.into() { format!("\"{self:#x}\"") } else { self.to_string() }
            }
        }
    )*};
}
integers!(u8, u16, u32, u64, usize, i32);

impl Value for f32 {
    fn read(node: Node<'_>, names: &Names) -> Result<Self> {
        match node.get_ref() {
            DeValue::Float(float) => float.as_str().parse().or_else(|_| mismatch(node, "a number")),
            DeValue::Integer(_) => i32::read(node, names).map(|whole| whole as f32),
            DeValue::String(bits) if bits.starts_with("0x") => u32::read(node, names).map(f32::from_bits),
            _ => mismatch(node, "a number"),
        }
    }

    fn write(&self, _: &Names) -> String {
        if self.is_nan() { format!("\"{:#x}\"", self.to_bits()) } else { format!("{self:?}") }
    }
}

impl Value for bool {
    fn read(node: Node<'_>, _: &Names) -> Result<Self> {
        node.get_ref().as_bool().map_or_else(|| mismatch(node, "true or false"), Ok)
    }

    fn write(&self, _: &Names) -> String {
        self.to_string()
    }
}

impl Value for String {
    fn read(node: Node<'_>, _: &Names) -> Result<Self> {
        parsed(node, |text| Ok(text.to_owned()))
    }

    fn write(&self, _: &Names) -> String {
        quoted(self)
    }
}

/// An array of one item may be given without brackets.
impl<T: Value> Value for Vec<T> {
    fn read(node: Node<'_>, names: &Names) -> Result<Self> {
        match node.get_ref().as_array() {
            Some(items) => items.iter().map(|item| T::read(item, names)).collect(),
            None => Ok(vec![T::read(node, names)?]),
        }
    }

    fn write(&self, names: &Names) -> String {
        let items: Vec<_> = self.iter().map(|item| item.write(names)).collect();
        if items.len() > 1 && items[0].starts_with('{') {
            format!("[\n    {},\n]", items.join(",\n    "))
        } else {
            format!("[{}]", items.join(", "))
        }
    }
}

impl<T: Value + Clone, const N: usize> Value for [T; N] {
    fn read(node: Node<'_>, names: &Names) -> Result<Self> {
        let wrong = |items: Vec<T>| {
            Mistake::new(node.span().start, format!("{N} numbers are needed here, not {}", items.len()))
        };
        Vec::read(node, names)?.try_into().map_err(wrong)
    }

    fn write(&self, names: &Names) -> String {
        self.to_vec().write(names)
    }
}

impl<T: Value + Copy> Value for Range<T> {
    fn read(node: Node<'_>, names: &Names) -> Result<Self> {
        <[T; 2]>::read(node, names).map(|[start, end]| start..end)
    }

    fn write(&self, names: &Names) -> String {
        [self.start, self.end].write(names)
    }
}

/// One to three numbers: x, then y, then z.
#[derive(Clone, Default, PartialEq)]
pub struct Axes(pub Vec<u32>);

impl Axes {
    pub fn padded(&self, with: u32) -> [u32; 3] {
        std::array::from_fn(|axis| self.0.get(axis).copied().unwrap_or(with))
    }
}

impl Value for Axes {
    fn read(node: Node<'_>, names: &Names) -> Result<Self> {
        let axes = Some(Vec::read(node, names)?).filter(|axes| (1..=3).contains(&axes.len()));
        axes.map(Self).ok_or_else(|| Mistake::new(node.span().start, "one, two or three numbers are needed here"))
    }

    fn write(&self, names: &Names) -> String {
        self.0.write(names)
    }
}

impl Value for Origin {
    fn read(node: Node<'_>, names: &Names) -> Result<Self> {
        Axes::read(node, names).map(|axes| axes.padded(0)).map(|[x, y, z]| Self::new(x, y, z))
    }

    fn write(&self, names: &Names) -> String {
        [self.x, self.y, self.z].write(names)
    }
}

/// Pairs of hexadecimal digits in a string, or an array of numbers.
#[derive(Clone)]
pub struct Bytes(pub Vec<u8>);

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(" ")
}

impl Value for Bytes {
    fn read(node: Node<'_>, names: &Names) -> Result<Self> {
        if !node.get_ref().is_str() {
            return Vec::read(node, names).map(Self);
        }
        parsed(node, |text| {
            let mut bytes = Vec::new();
            for word in text.split_whitespace() {
                let digits = word.chars().map(|digit| digit.to_digit(16)).collect::<Option<Vec<_>>>();
                let digits = digits.filter(|digits| digits.len().is_multiple_of(2));
                let digits = digits
                    .ok_or_else(|| format!("`{word:.40}` is not pairs of hexadecimal digits, as in \"00 ff\""))?;
                bytes.extend(digits.chunks(2).map(|pair| (pair[0] * 16 + pair[1]) as u8));
            }
            Ok(Self(bytes))
        })
    }

    fn write(&self, _: &Names) -> String {
        quoted(&hex(&self.0))
    }
}

impl Value for Format {
    fn read(node: Node<'_>, _: &Names) -> Result<Self> {
        parsed(node, parse_format)
    }

    fn write(&self, _: &Names) -> String {
        quoted(self.name())
    }
}

/// Spells a variant as D3D does, so that `CopyDest` becomes `COPY_DEST`.
fn shouted(variant: impl std::fmt::Debug) -> String {
    let words = format!("{variant:?}")
        .chars()
        .map(|c| if c.is_uppercase() { format!("_{c}") } else { c.to_string() })
        .collect::<String>();
    words.trim_start_matches('_').to_uppercase()
}

fn variants<T: std::fmt::Debug + Copy>(all: &[T]) -> Vec<(String, T)> {
    all.iter().map(|&variant| (shouted(variant), variant)).collect()
}

macro_rules! choices {
    ($($type:ty: $what:literal, $prefix:literal, $choices:expr;)*) => {$(
        impl Value for $type {
            fn read(node: Node<'_>, _: &Names) -> Result<Self> {
                parsed(node, |name| Ok(choose(name, $what, $prefix, &$choices)?.1))
            }

            fn write(&self, _: &Names) -> String {
                $choices.iter().find(|(_, choice)| choice == self).map(|(name, _)| quoted(name)).unwrap_or_default()
            }
        }
    )*};
}

fn rules() -> Vec<(&'static str, Rule)> {
    Violation::NAMES
        .iter()
        .chain(DescError::NAMES)
        .chain(&[Rule::OUT_OF_RANGE.0, Rule::WRONG_CONTEXT.0])
        .map(|&name| (name, Rule(name)))
        .collect()
}

choices! {
    Validation: "validation mode", "", [("strict", Validation::Strict), ("compatible", Validation::Compatible)];
    ListType: "list type", "D3D12_COMMAND_LIST_TYPE_", LIST_TYPES;
    Timeline: "timeline", "", [vec![("cpu", Timeline::Cpu)], LIST_TYPES.map(|(name, queue)| (name, Timeline::Queue(queue))).to_vec()].concat();
    BarrierLayout: "barrier layout", "D3D12_BARRIER_LAYOUT_", variants(BarrierLayout::ALL);
    Split: "split", "D3D12_RESOURCE_BARRIER_FLAG_", [("NONE", Split::Whole), ("BEGIN_ONLY", Split::Begin), ("END_ONLY", Split::End)];
    ResolveMode: "resolve mode", "D3D12_RESOLVE_MODE_",
        variants(&[ResolveMode::Average, ResolveMode::Min, ResolveMode::Max, ResolveMode::Decompress]);
    CpuPage: "page property", "D3D12_CPU_PAGE_PROPERTY_", variants(&[CpuPage::NotAvailable, CpuPage::WriteCombine, CpuPage::WriteBack]);
    MemoryPool: "memory pool", "D3D12_MEMORY_POOL_", variants(&[MemoryPool::L0, MemoryPool::L1]);
    TextureLayout: "texture layout", "D3D12_TEXTURE_LAYOUT_", [
        ("UNKNOWN", TextureLayout::Unknown), ("ROW_MAJOR", TextureLayout::RowMajor),
        ("64KB_UNDEFINED_SWIZZLE", TextureLayout::UndefinedSwizzle64K),
    ];
    PredicationOp: "operation", "D3D12_PREDICATION_OP_", variants(&[PredicationOp::EqualZero, PredicationOp::NotEqualZero]);
    ImmediateMode: "mode", "D3D12_WRITEBUFFERIMMEDIATE_MODE_",
        variants(&[ImmediateMode::Default, ImmediateMode::MarkerIn, ImmediateMode::MarkerOut]);
    TileCopy: "direction", "", [("to_buffer", TileCopy::ToBuffer), ("from_buffer", TileCopy::FromBuffer)];
    Rule: "rule", "", rules();
    Api: "API", "", [("d3d12", Api::D3d12), ("d3d11", Api::D3d11)];
    FeatureLevel: "feature level", "D3D_FEATURE_LEVEL_",
        FeatureLevel::ALL.iter().map(|&level| (level.to_string(), level)).collect::<Vec<_>>();
    Usage: "usage", "D3D11_USAGE_", variants(&[Usage::Default, Usage::Immutable, Usage::Dynamic, Usage::Staging]);
    MapType: "map type", "D3D11_MAP_",
        variants(&[MapType::Read, MapType::Write, MapType::ReadWrite, MapType::WriteDiscard, MapType::WriteNoOverwrite]);
}

pub const LIST_TYPES: [(&str, ListType); 3] =
    [("direct", ListType::Direct), ("compute", ListType::Compute), ("copy", ListType::Copy)];

impl Value for Mask {
    fn read(node: Node<'_>, _: &Names) -> Result<Self> {
        let masks: Vec<_> = Mask::ALL.iter().map(|mask| (mask.name(), *mask)).collect();
        parsed(node, |name| Ok(choose(name, "mask", "", &masks)?.1))
    }

    fn write(&self, _: &Names) -> String {
        quoted(self.name())
    }
}

impl Value for HeapType {
    fn read(node: Node<'_>, names: &Names) -> Result<Self> {
        if node.get_ref().is_table() {
            let (mut page, mut pool) = (CpuPage::NotAvailable, MemoryPool::L0);
            Fields::read(node, names, |fields| {
                fields.required("cpu_page", &mut page);
                fields.required("pool", &mut pool);
            })?;
            return Ok(Self::Custom(page, pool));
        }
        let types = variants(&[Self::Default, Self::Upload, Self::Readback, Self::GpuUpload]);
        parsed(node, |name| Ok(choose(name, "heap type", "D3D12_HEAP_TYPE_", &types)?.1))
    }

    fn write(&self, names: &Names) -> String {
        match self {
            Self::Custom(page, pool) => format!("{{ cpu_page = {}, pool = {} }}", page.write(names), pool.write(names)),
            plain => quoted(&shouted(plain)),
        }
    }
}

/// Flags are read and written as `A | B`. Bits that have no name appear as a number.
macro_rules! flags {
    ($($type:ty: $what:literal, $prefix:literal, [$($alias:literal = $bits:expr),*];)*) => {$(
        impl Value for $type {
            fn read(node: Node<'_>, names: &Names) -> Result<Self> {
                let named = <Self as bitflags::Flags>::FLAGS.iter().map(|flag| (flag.name(), flag.value().bits()));
                let choices: Vec<_> = named.chain([$(($alias, $bits)),*]).collect();
                let bits = |name: &str| match number_in(name.trim()).and_then(|number| number.try_into().ok()) {
                    Some(bits) => Ok(bits),
                    None => choose(name.trim(), $what, $prefix, &choices).map(|(_, bits)| bits),
                };
                let texts = Vec::<String>::read(node, names)?;
                let all = texts.iter().flat_map(|text| text.split('|')).map(|name| bits(name).map(Self::from_bits_retain));
                all.collect::<std::result::Result<_, _>>().map_err(|message| Mistake::new(node.span().start, message))
            }

            fn write(&self, _: &Names) -> String {
                let mut text = String::new();
                let is_named = bitflags::parser::to_writer(self, &mut text).is_ok() && !self.is_empty();
                quoted(if is_named { &text } else { [$($alias),*][0] })
            }
        }
    )*};
}

flags! {
    ResourceStates: "resource state", "D3D12_RESOURCE_STATE_", ["COMMON" = 0, "PRESENT" = 0, "PREDICATION" = 0x200];
    ResourceFlags: "resource flag", "D3D12_RESOURCE_FLAG_", ["NONE" = 0];
    HeapFlags: "heap flag", "D3D12_HEAP_FLAG_", [
        "NONE" = 0, "ALLOW_ALL_BUFFERS_AND_TEXTURES" = 0, "ALLOW_ONLY_BUFFERS" = 0xc0,
        "ALLOW_ONLY_NON_RT_DS_TEXTURES" = 0x44, "ALLOW_ONLY_RT_DS_TEXTURES" = 0x84
    ];
    BarrierSync: "barrier sync", "D3D12_BARRIER_SYNC_", ["NONE" = 0];
    BarrierAccess: "barrier access", "D3D12_BARRIER_ACCESS_", ["COMMON" = 0];
    BindFlags: "bind flag", "D3D11_BIND_", ["NONE" = 0];
    CpuAccess: "CPU access", "D3D11_CPU_ACCESS_", ["NONE" = 0];
    MiscFlags: "misc flag", "D3D11_RESOURCE_MISC_", ["NONE" = 0];
    CopyFlags: "copy flag", "D3D11_COPY_", ["NONE" = 0];
    MapFlags: "map flag", "D3D11_MAP_FLAG_", ["NONE" = 0];
}

macro_rules! references {
    ($($type:ident: $what:literal, $names:ident;)*) => {$(
        impl Value for $type {
            fn read(node: Node<'_>, names: &Names) -> Result<Self> {
                parsed(node, |name| {
                    names.$names.index_of(name).map(Self).ok_or_else(|| {
                        format!("no {} is called `{}`{}", $what, excerpt::name(name), suggestion(name, names.$names.iter()))
                    })
                })
            }

            fn write(&self, names: &Names) -> String {
                quoted(names.$names.get(self.0).map_or("", String::as_str))
            }
        }
    )*};
}

references! {
    ResourceId: "resource", resources;
    HeapId: "heap", heaps;
    ListId: "list", lists;
}

impl Value for FenceId {
    fn read(node: Node<'_>, names: &Names) -> Result<Self> {
        usize::read(node, names).map(Self)
    }

    fn write(&self, names: &Names) -> String {
        self.0.write(names)
    }
}
