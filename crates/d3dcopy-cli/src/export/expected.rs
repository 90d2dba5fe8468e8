//! The bytes that a program expects, said briefly: as rows of its own data, or of a few bytes that repeat.

use std::collections::HashMap;

use d3dcopy_model::Byte;
use d3dcopy_model::portable::Readings;

use super::code::{byte_list, list};
use crate::scene::{Mistake, Scene, Selection, Source, Values};

#[derive(Clone, PartialEq)]
pub enum Allowed {
    Any,
    One(u8),
    Among(Vec<u8>),
}

/// For each reading, its bytes.
pub type Expected = Vec<Vec<Allowed>>;

impl Allowed {
    fn among(mut values: Vec<u8>) -> Self {
        let mut seen = [false; 256];
        values.retain(|&value| !std::mem::replace(&mut seen[usize::from(value)], true));
        match values[..] {
            [one] => Self::One(one),
            _ if values.len() == 256 => Self::Any,
            _ => Self::Among(values),
        }
    }

    fn of(byte: Byte) -> Self {
        match byte {
            Byte::UNDEFINED => Self::Any,
            _ if byte.is_exact() => Self::One(byte.value()),
            _ => Self::among(admitted(byte)),
        }
    }
}

/// The likeliest comes first.
fn admitted(byte: Byte) -> Vec<u8> {
    std::iter::once(byte.value()).chain((0..=255).filter(|&value| !byte.is_exact() && byte.admits(value))).collect()
}

/// The scene's own expectations, over those of the model if the scene asks for that or has none.
pub fn of_scene(scene: &Scene, source: &Source, readings: &Readings) -> Result<Expected, Mistake> {
    let claims = scene.claims(source).into_iter().collect::<Result<Vec<_>, _>>()?;
    let of_model = |&byte: &Byte| if scene.model || claims.is_empty() { Allowed::of(byte) } else { Allowed::Any };
    let mut expected: Expected =
        readings.0.iter().map(|reading| reading.expected.iter().map(of_model).collect()).collect();
    for claim in &claims {
        let unreadable = || Mistake::new(claim.at, Selection::UNREADABLE);
        let promised = claim.selection.promised(readings).ok_or_else(unreadable)?;
        let wanted = match &claim.values {
            Values::Bytes(bytes) => bytes.iter().copied().map(Byte::exact).collect(),
            Values::Equal(other) => other.promised(readings).ok_or_else(unreadable)?,
        };
        let values: Vec<_> = wanted.iter().map(|byte| byte.value()).collect();
        let near = values.chunks(claim.tolerance.texel_len()).flat_map(|texel| claim.tolerance.choices(texel));
        let mut allowed = near.zip(wanted).zip(promised).map(|((near, wanted), promised)| {
            let also = if promised.admits(wanted.value()) { admitted(promised) } else { Vec::new() };
            Allowed::among([admitted(wanted), near, also].concat())
        });
        for (index, range) in claim.selection.places() {
            let reading = claim.selection.reading(readings, index).ok_or_else(unreadable)?;
            expected[reading][range].iter_mut().zip(&mut allowed).for_each(|(place, allowed)| *place = allowed);
        }
    }
    Ok(expected)
}

#[derive(PartialEq)]
enum Origin {
    /// The data with this number.
    Data(usize),
    /// These bytes, over and over.
    Bytes(Vec<Allowed>),
}

/// Rows of one size, at even steps both in what was found and in their origin.
struct Rows {
    origin: Origin,
    size: usize,
    count: usize,
    starts: [usize; 2],
    pitches: [usize; 2],
}

impl Rows {
    fn next_starts(&self) -> [usize; 2] {
        [0, 1].map(|side| self.starts[side] + self.count * self.pitches[side])
    }

    /// Takes in one more row, if that goes on from these.
    fn absorb(&mut self, row: &Self) -> bool {
        let follows = if self.count == 1 { row.starts[1] >= self.starts[1] } else { row.starts == self.next_starts() };
        let suits = self.origin == row.origin && self.size == row.size && follows;
        if suits && self.count == 1 {
            self.pitches = [0, 1].map(|side| row.starts[side] - self.starts[side]);
        }
        self.count += usize::from(suits);
        suits
    }

    fn line(&self) -> String {
        let place =
            list([self.starts[0], self.size, self.count, self.pitches[0]].into_iter().take(if self.count > 1 {
                4
            } else {
                2
            }));
        let byte = |allowed: &Allowed| match allowed {
            Allowed::Among(values) => byte_list(values),
            Allowed::One(value) => byte_list(&[*value]),
            Allowed::Any => byte_list(&[0]),
        };
        match &self.origin {
            Origin::Data(index) => {
                let from = list([self.starts[1], self.pitches[1]].into_iter().take(self.count));
                format!("expect_data(found, {{{place}}}, data{index}, {from});")
            }
            Origin::Bytes(bytes) => format!(
                "expect_bytes(found, {{{place}}}, std::vector<Bytes>{{{}}});",
                list(bytes.iter().map(|it| format!("Bytes{}", byte(it))))
            ),
        }
    }
}

/// The shortest piece that is worth looking up in the data.
const KEY: usize = 3;

struct Finder<'a> {
    expected: &'a [Allowed],
    data: &'a [&'a [u8]],
    /// Some places in the data of each short piece.
    places: HashMap<[u8; KEY], Vec<(usize, usize)>>,
}

impl Finder<'_> {
    /// The longest row at `at`. With `is_masked`, it may span undefined bytes.
    fn row(&self, at: usize, recent: &[Rows], is_masked: bool) -> Rows {
        let rest = &self.expected[at..];
        let reach = |suits: &dyn Fn(usize, &Allowed) -> Option<bool>| {
            let agrees = |(index, byte): &(usize, &Allowed)| {
                suits(*index, byte).is_some_and(|suits| if **byte == Allowed::Any { is_masked } else { suits })
            };
            rest.iter()
                .enumerate()
                .take_while(agrees)
                .filter(|it| *it.1 != Allowed::Any)
                .last()
                .map_or(0, |it| it.0 + 1)
        };
        let key: Option<Vec<u8>> =
            rest.iter().take(KEY).map(|it| if let Allowed::One(value) = it { Some(*value) } else { None }).collect();
        let listed = key.and_then(|key| self.places.get(&key[..])).into_iter().flatten().copied();
        let continued = recent
            .iter()
            .filter_map(|rows| if let Origin::Data(index) = rows.origin { Some((index, rows)) } else { None });
        let likely = continued
            .flat_map(|(index, rows)| [(index, rows.next_starts()[1]), (index, rows.starts[1] + at - rows.starts[0])]);
        let in_data =
            likely.chain(listed).chain((0..self.data.len().min(16)).map(|index| (index, at))).map(|(index, start)| {
                (
                    reach(&|offset, byte| Some(*byte == Allowed::One(*self.data[index].get(start + offset)?))),
                    Origin::Data(index),
                    start,
                )
            });
        let repeating = [1, 2, 4, 8, 12, 16].into_iter().filter(|&period| period <= rest.len()).map(|period| {
            let size = reach(&|offset, byte| Some(*byte == rest[offset % period]));
            (if size > period { size } else { 0 }, Origin::Bytes(rest[..period].to_vec()), 0)
        });
        let best = in_data.chain(repeating).reduce(|best, other| if other.0 > best.0 { other } else { best });
        let (size, origin, start) =
            best.filter(|best| best.0 >= KEY).unwrap_or_else(|| (1, Origin::Bytes(rest[..1].to_vec()), 0));
        Rows { origin, size, count: 1, starts: [at, start], pitches: [0; 2] }
    }

    fn lines(&self, is_masked: bool) -> Vec<String> {
        const RECENT: usize = 6;
        let (mut all, mut at) = (Vec::<Rows>::new(), 0);
        while let Some(skipped) = self.expected[at..].iter().position(|byte| *byte != Allowed::Any) {
            let first = all.len().saturating_sub(RECENT);
            let row = self.row(at + skipped, &all[first..], is_masked);
            at = row.starts[0] + row.size;
            match (all.last_mut(), &row.origin) {
                // Single bytes gather into a list.
                (Some(Rows { origin: Origin::Bytes(bytes), size, count: 1, .. }), Origin::Bytes(new))
                    if row.size == 1 && skipped == 0 && *size == bytes.len() && *size < 16 =>
                {
                    bytes.extend(new.clone());
                    *size += 1;
                }
                _ => {
                    if row.size == 1 || !all[first..].iter_mut().rev().any(|rows| rows.absorb(&row)) {
                        all.push(row);
                    }
                }
            }
        }
        is_masked.then(|| self.mask()).into_iter().chain(all.iter().map(Rows::line)).collect()
    }

    fn mask(&self) -> String {
        let digit = |four: &[Allowed]| {
            (0..4).fold(0, |bits, index| bits << 1 | u32::from(four.get(index) != Some(&Allowed::Any)))
        };
        let digits: String = self.expected.chunks(4).filter_map(|four| char::from_digit(digit(four), 16)).collect();
        let period = (1..=8.min(digits.len()))
            .find(|&period| digits[period..] == digits[..digits.len() - period])
            .unwrap_or(digits.len());
        let lines: Vec<_> = digits.as_bytes()[..period]
            .chunks(100)
            .map(|line| format!("\"{}\"", String::from_utf8_lossy(line)))
            .collect();
        format!("found.defined = {};", lines.join("\n    "))
    }
}

/// The lines that compare `found` with these bytes.
pub fn comparisons(expected: &[Allowed], data: &[&[u8]]) -> Vec<String> {
    let mut places = HashMap::<_, Vec<_>>::new();
    for (index, bytes) in data.iter().enumerate() {
        for (start, piece) in bytes.array_windows::<KEY>().enumerate().take(1 << 20) {
            let known = places.entry(*piece).or_default();
            known.extend((known.len() < 16).then_some((index, start)));
        }
    }
    let finder = Finder { expected, data, places };
    let ways = [false, true].map(|is_masked| finder.lines(is_masked));
    ways.into_iter().min_by_key(|lines| lines.iter().map(String::len).sum::<usize>()).unwrap_or_default()
}
