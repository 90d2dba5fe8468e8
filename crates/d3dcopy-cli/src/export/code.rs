//! The text of a program as it grows: its lines, its data, and the helpers that those need.

use std::collections::HashSet;
use std::fmt::Display;
use std::ops::Range;

use d3dcopy_model::Contents;
use d3dcopy_model::portable::{Data, Reading, Readings};
use d3dcopy_vk::{ClearValues, Format, Rect, Region};

use super::expected::{Allowed, Expected, comparisons};

pub struct Code<'a> {
    lines: Vec<String>,
    /// The data so far, which is `data0` and so on.
    data: Vec<(Data, Vec<u8>)>,
    readings: &'a [Reading],
    expected: Expected,
    next_reading: usize,
    variables: usize,
}

/// Adds a line of `main`.
macro_rules! emit {
    ($code:expr, $($argument:tt)*) => {{
        let line = format!($($argument)*);
        $code.push(line)
    }};
}
pub(super) use emit;

impl<'a> Code<'a> {
    pub fn new(readings: &'a Readings, expected: Expected) -> Self {
        Self { lines: Vec::new(), data: Vec::new(), readings: &readings.0, expected, next_reading: 0, variables: 0 }
    }

    pub fn push(&mut self, line: String) {
        if !line.is_empty() || self.lines.last().is_some_and(|last| !last.is_empty()) {
            self.lines.push(line);
        }
    }

    /// A name that nothing else has.
    pub fn variable(&mut self, stem: &str) -> String {
        self.variables += 1;
        format!("{stem}{}", self.variables)
    }

    /// Declares data unless it has been, and returns its name.
    pub fn data(&mut self, data: &Data) -> String {
        if let Some(index) = self.data.iter().position(|known| known.0 == *data) {
            return format!("data{index}");
        }
        let mut value = match &data.contents {
            Contents::Pattern(seed) => format!("noise({seed}u, {})", data.len),
            Contents::Bytes(bytes) => {
                match (1..=64.min(bytes.len() / 3)).find(|&period| bytes[period..] == bytes[..bytes.len() - period]) {
                    Some(period) => format!("repeated({}, {})", byte_list(&bytes[..period]), bytes.len()),
                    None => byte_list(bytes),
                }
            }
        };
        if data.depth_words > 0 {
            value = format!("with_24_bit_depth({value}, {})", data.depth_words);
        }
        emit!(self, "const Bytes data{} = {value};", self.data.len());
        self.data.push((data.clone(), data.bytes()));
        format!("data{}", self.data.len() - 1)
    }

    /// Takes the next readings. It also says whether anything is expected of them.
    pub fn take_readings(&mut self, count: usize) -> (Range<usize>, bool) {
        let range = self.next_reading..self.next_reading + count;
        self.next_reading = range.end;
        (range.clone(), self.expected[range].iter().flatten().any(|byte| *byte != Allowed::Any))
    }

    pub fn reading(&self, index: usize) -> &'a Reading {
        &self.readings[index]
    }

    /// Compares the variable `found`, which holds these readings one after another.
    pub fn compare(&mut self, readings: Range<usize>) {
        let data: Vec<_> = self.data.iter().map(|it| &it.1[..]).collect();
        self.lines.extend(comparisons(&self.expected[readings].concat(), &data));
    }

    /// `main`, after those of the helpers that it needs. Each helper starts with `//@ NAME`, and uses only those before it.
    pub fn finish(mut self, helpers: &str) -> String {
        self.push(String::new());
        self.lines.extend([r#"puts(failures ? "Failed" : "Passed");"#, "return failures != 0;"].map(str::to_owned));
        let body: String = self
            .lines
            .iter()
            .map(|line| format!("    {}", line.replace('\n', "\n    ")).trim_end().to_owned() + "\n")
            .collect();
        let words = |text: &str| -> Vec<String> {
            let code = text.lines().flat_map(|line| line.split("//").next().unwrap_or_default().split('"').step_by(2));
            code.flat_map(|part| part.split(|c: char| !c.is_ascii_alphanumeric() && c != '_'))
                .map(str::to_owned)
                .collect()
        };
        let (mut used, mut parts): (HashSet<_>, _) =
            (words(&body).into_iter().collect(), vec![format!("int main() {{\n{body}}}\n")]);
        let all = [include_str!("helpers/common.h"), helpers].concat().replace('\r', "");
        for (name, helper) in all.rsplit("//@ ").filter_map(|helper| helper.split_once('\n')) {
            if used.contains(name) {
                used.extend(words(helper));
                parts.push(helper.trim_end().to_owned() + if helper.trim_end().contains('\n') { "\n\n" } else { "\n" });
            }
        }
        parts.into_iter().rev().collect()
    }
}

pub fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// The same, with so many to a line.
pub fn wrapped(items: &[String], width: usize) -> String {
    items.chunks(width).map(list).collect::<Vec<_>>().join(",\n    ")
}

pub fn byte_list(bytes: &[u8]) -> String {
    format!("{{{}}}", wrapped(&bytes.iter().map(|byte| format!("{byte:#04x}")).collect::<Vec<_>>(), 20))
}

/// A resource's name as a variable, and as text. The number keeps it apart from every other name.
pub fn identifier(name: &str, index: usize) -> String {
    let letters: String =
        name.chars().filter(char::is_ascii_alphanumeric).skip_while(char::is_ascii_digit).take(24).collect();
    format!("{}_r{index}", if letters.is_empty() { "resource" } else { &letters })
}

pub fn quoted(name: &str) -> String {
    format!(
        "\"{}\"",
        name.chars()
            .take(60)
            .map(|c| if c.is_ascii_alphanumeric() || " -_.".contains(c) { c } else { '_' })
            .collect::<String>()
    )
}

pub fn format(format: Format) -> String {
    // Older headers end at 132.
    if format.number() > 132 {
        format!("DXGI_FORMAT({})", format.number())
    } else {
        format!("DXGI_FORMAT_{}", format.name())
    }
}

/// The flags that have a bit each by their names, and the rest as a number.
pub fn flags<F: bitflags::Flags<Bits = u32>>(prefix: &str, value: F, none: &str) -> String {
    let named: Vec<_> = F::FLAGS
        .iter()
        .filter(|flag| flag.value().bits().is_power_of_two() && value.bits() & flag.value().bits() != 0)
        .collect();
    let rest = value.bits() & !named.iter().fold(0, |bits, flag| bits | flag.value().bits());
    let parts: Vec<_> = named
        .iter()
        .map(|flag| format!("{prefix}{}", flag.name()))
        .chain((rest != 0).then(|| format!("{rest:#x}")))
        .collect();
    if parts.is_empty() { none.to_owned() } else { parts.join(" | ") }
}

pub fn float(value: f32) -> String {
    if value.is_normal() || value == 0.0 { format!("{value:?}f") } else { format!("float_of({:#x})", value.to_bits()) }
}

/// A pointer to a temporary array.
pub fn array(of: &str, items: impl IntoIterator<Item = impl Display>) -> String {
    format!("std::vector<{of}>{{{}}}.data()", list(items))
}

/// A pointer to four numbers, and the end of the name of the clear that takes them.
pub fn values(values: ClearValues) -> (String, &'static str) {
    match values {
        ClearValues::Uint(all) => (array("UINT", all.map(|it| format!("{it:#x}"))), "Uint"),
        ClearValues::Float(all) => (array("float", all.map(float)), "Float"),
    }
}

/// `ResolveSubresource`, which both APIs spell alike. Each end is a resource's name and a subresource's index.
pub fn resolve(on: &str, (dst, to): (String, u32), (src, from): (String, u32), meaning: Format) -> String {
    format!("{on}->ResolveSubresource({dst}, {to}, {src}, {from}, {});", format(meaning))
}

pub fn region(api: &str, region: Option<Region>) -> String {
    region.map_or("nullptr".to_owned(), |it| {
        format!("ptr({api}_BOX{{{}}})", list([it.left, it.top, it.front, it.right, it.bottom, it.back]))
    })
}

pub fn rects(all: &[Rect]) -> String {
    let each = all.iter().map(|it| format!("{{{}}}", list([it.left, it.top, it.right, it.bottom])));
    if all.is_empty() { "nullptr".to_owned() } else { array("RECT", each) }
}
