//! The two calls that compute with texels: clears and resolves.

use d3dcopy_core::{Channel, Format, Numeric, ResolveMode};

use super::Byte;
use crate::Program;

/// One channel of a texel.
#[derive(Clone, Copy)]
struct Field {
    channel: Channel,
    numeric: Numeric,
    bits: u32,
}

/// What a channel may hold.
#[derive(Clone, Copy)]
enum Code {
    Exact(i64),
    /// This code, or the one just above or below it.
    Near(i64),
    /// A 32-bit float whose last byte depends on the order of a sum.
    Summed(i64),
    Any,
}

/// The channels of a colour format, or the depth of a depth-stencil one.
fn fields(format: Format) -> Vec<Field> {
    let channels = if format.has_stencil() { &format.channels()[..1] } else { format.channels() };
    let field = |&(channel, bits): &(Channel, u8)| {
        let is_linear = format.numeric() == Numeric::Srgb && matches!(channel, Channel::A | Channel::X);
        Field { channel, numeric: if is_linear { Numeric::Unorm } else { format.numeric() }, bits: bits.into() }
    };
    channels.iter().map(field).collect()
}

impl Field {
    fn pick<T>(self, [red, green, blue, alpha]: [T; 4]) -> T {
        match self.channel {
            Channel::R => red,
            Channel::G => green,
            Channel::B => blue,
            _ => alpha,
        }
    }

    fn ones(self) -> i64 {
        (1 << self.bits) - 1
    }

    fn is_signed(self) -> bool {
        matches!(self.numeric, Numeric::Snorm | Numeric::Sint)
    }

    /// Bits in a narrow float's fraction. Its exponent has five.
    fn fraction_bits(self) -> u32 {
        if self.bits == 16 { 10 } else { self.bits - 5 }
    }

    fn decode(self, code: i64) -> f64 {
        let is_negative = self.is_signed() && code > self.ones() / 2;
        let integer = if is_negative { code - self.ones() - 1 } else { code } as f64;
        let unorm = integer / self.ones() as f64;
        match self.numeric {
            Numeric::Uint | Numeric::Sint => integer,
            Numeric::Snorm => (integer / (self.ones() / 2) as f64).max(-1.0),
            Numeric::Srgb if unorm <= 0.04045 => unorm / 12.92,
            Numeric::Srgb => ((unorm + 0.055) / 1.055).powf(2.4),
            Numeric::Float if self.bits == 32 => f32::from_bits(code as u32).into(),
            Numeric::Float => {
                let one = 1 << self.fraction_bits();
                let fraction = (code % one) as f64 / one as f64;
                let magnitude = match code / one % 32 {
                    0 => fraction * 2.0_f64.powi(-14),
                    31 if fraction == 0.0 => f64::INFINITY,
                    31 => f64::NAN,
                    exponent => (1.0 + fraction) * 2.0_f64.powi(exponent as i32 - 15),
                };
                if code / one >= 32 { -magnitude } else { magnitude }
            }
            _ => unorm,
        }
    }

    /// Normalised values round to the nearest step; integers and narrow floats towards zero. NaN becomes 0.
    fn encode(self, value: f64) -> i64 {
        let (ones, half) = (self.ones() as f64, (self.ones() / 2) as f64);
        let number = match self.numeric {
            Numeric::Uint => value.clamp(0.0, ones),
            Numeric::Sint => value.clamp(-half - 1.0, half),
            Numeric::Snorm => (value.clamp(-1.0, 1.0) * half).round(),
            Numeric::Srgb if value <= 0.003_130_8 => (value.max(0.0) * 12.92 * ones).round(),
            Numeric::Srgb => ((1.055 * value.clamp(0.0, 1.0).powf(1.0 / 2.4) - 0.055) * ones).round(),
            Numeric::Float if self.bits == 32 => return (value as f32).to_bits().into(),
            Numeric::Float if value.is_sign_negative() => {
                return if self.bits == 16 { 0x8000 | self.encode(-value) } else { 0 };
            }
            Numeric::Float => {
                // Codes rise with their values, so the greatest that is not too large is found bit by bit.
                let trials = (0..self.fraction_bits() + 5).rev().map(|bit| 1 << bit);
                return trials.fold(0, |code, bit| if self.decode(code | bit) <= value { code | bit } else { code });
            }
            _ => (value.clamp(0.0, 1.0) * ones).round(),
        };
        number as i64
    }

    /// What any Direct3D may make of a value. It converts to within 0.6 of a step, and its floats round either way.
    fn convert_anywhere(self, value: f32) -> Code {
        let (value, is_denormal) = (f64::from(value), value.is_subnormal());
        let code = self.encode(value);
        let is_exact = self.decode(code & self.ones()) == value;
        let (least, steps) = if self.is_signed() { (-1.0, self.ones() / 2) } else { (0.0, self.ones()) };
        let scaled = value.clamp(least, 1.0) * steps as f64;
        match self.numeric {
            _ if self.channel == Channel::X || !value.is_finite() || is_denormal => Code::Any,
            Numeric::Uint | Numeric::Sint if !is_exact => Code::Any,
            Numeric::Float if self.bits < 32 && value != 0.0 && value.abs() < 2.0_f64.powi(-14) => Code::Any,
            Numeric::Float if value == 0.0 && value.is_sign_negative() => Code::Any,
            // The least signed value has two codes.
            Numeric::Snorm if code == -steps => Code::Near(code),
            Numeric::Unorm | Numeric::Snorm if self.bits < 24 && (scaled - scaled.round()).abs() < 0.39 => {
                Code::Exact(code)
            }
            _ if is_exact => Code::Exact(code),
            _ => Code::Near(code),
        }
    }

    fn resolve(self, codes: &[i64], mode: ResolveMode) -> Code {
        let values: Vec<f64> = codes.iter().map(|&code| self.decode(code)).collect();
        if self.channel == Channel::X || values.iter().any(|value| value.is_nan()) {
            return Code::Any;
        }
        if mode == ResolveMode::Average {
            return self.average(&values);
        }
        let best = values.iter().copied().fold(values[0], if mode == ResolveMode::Min { f64::min } else { f64::max });
        let winners: Vec<i64> = codes.iter().copied().filter(|&code| self.decode(code) == best).collect();
        let may_flush = self.numeric == Numeric::Float && best != 0.0 && best.abs() < f32::MIN_POSITIVE.into();
        // Both zeros of a float are equal, and so are the two least codes of a signed normalised channel.
        if may_flush || winners.iter().any(|&code| code != winners[0]) { Code::Any } else { Code::Exact(winners[0]) }
    }

    fn average(self, values: &[f64]) -> Code {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        if self.numeric != Numeric::Float {
            return Code::Near(self.encode(mean));
        }
        // Where the sum overflows, underflows or cancels, drivers may differ widely, so any value is allowed.
        let magnitudes: f64 = values.iter().map(|value| value.abs()).sum();
        let least = if self.bits == 32 { f64::from(f32::MIN_POSITIVE) * 2.0_f64.powi(24) } else { 2.0_f64.powi(-14) };
        if magnitudes > f64::from(f32::MAX) / 2.0 || mean.abs() < least.max(magnitudes / 32.0) {
            Code::Any
        } else if self.bits == 32 {
            Code::Summed(self.encode(mean))
        } else {
            Code::Near(self.encode(mean))
        }
    }

    /// Returns the code with its lower and upper neighbours, and a mask of the bits that may have any value.
    fn choices(self, code: Code) -> ([i64; 3], i64) {
        let (least, most) = if self.is_signed() { (-self.ones() / 2 - 1, self.ones() / 2) } else { (0, self.ones()) };
        match code {
            Code::Exact(code) => ([code; 3], 0),
            Code::Near(code) => ([code, (code - 1).max(least), (code + 1).min(most)], 0),
            Code::Summed(code) => ([code, code - 0x80, code + 0x80], 0xff),
            Code::Any => ([0; 3], self.ones()),
        }
    }
}

fn pack(fields: &[Field], codes: impl IntoIterator<Item = Code>, len: usize) -> Vec<Byte> {
    let (mut texels, mut starts, mut shift) = ([0_u128; 3], 0_u128, 0);
    for (field, code) in fields.iter().zip(codes) {
        let ([value, below, above], free) = field.choices(code);
        for (texel, choice) in texels.iter_mut().zip([value, below & !free, above | free]) {
            *texel |= ((choice & field.ones()) as u128) << shift;
        }
        starts |= ((1 | free) as u128) << shift;
        shift += field.bits;
    }
    let byte = |index: usize| Byte::among(texels.map(|texel| texel.to_le_bytes()[index]), starts.to_le_bytes()[index]);
    (0..len).map(byte).collect()
}

/// The `len` bytes of a texel that has been cleared to a colour.
pub(super) fn color(program: &Program, format: Format, rgba: [f32; 4], len: usize) -> Vec<Byte> {
    let fields = fields(format);
    let codes = fields.iter().map(|field| {
        let value = field.pick(rgba);
        let is_some_nan = field.numeric == Numeric::Float && value.is_nan();
        match program.is_portable {
            true => field.convert_anywhere(value),
            false if is_some_nan => Code::Any,
            false => Code::Exact(field.encode(value.into())),
        }
    });
    pack(&fields, codes, len)
}

/// The `len` bytes of a texel whose channels are the low bits of these values.
pub(super) fn low_bits(format: Format, rgba: [u32; 4], len: usize) -> Vec<Byte> {
    let fields = fields(format);
    pack(&fields, fields.iter().map(|field| Code::Exact(field.pick(rgba).into())), len)
}

/// The `len` bytes of a texel that has been cleared to a depth.
pub(super) fn depth(program: &Program, format: Format, value: f32, len: usize) -> Vec<Byte> {
    let mut field = fields(format)[0];
    field.numeric = if field.bits == 32 { Numeric::Float } else { Numeric::Unorm };
    let clamped = if value > 0.0 { value.min(1.0) } else { 0.0 };
    let code =
        if program.is_portable { field.convert_anywhere(value) } else { Code::Exact(field.encode(clamped.into())) };
    pack(&[field], [code], len)
}

/// The texel that these samples resolve to.
pub(super) fn resolve(format: Format, mode: ResolveMode, samples: &[&[Byte]]) -> Vec<Byte> {
    let len = samples[0].len();
    if !samples.iter().flat_map(|sample| sample.iter()).all(|byte| byte.is_exact()) {
        return vec![Byte::UNDEFINED; len];
    }
    let number = |sample: &&[Byte]| sample.iter().rev().fold(0, |bits, byte| bits << 8 | u128::from(byte.value()));
    let mut unread: Vec<u128> = samples.iter().map(number).collect();
    let fields = fields(format);
    let codes = fields.iter().map(|field| {
        let codes: Vec<i64> = unread.iter().map(|&bits| bits as i64 & field.ones()).collect();
        unread.iter_mut().for_each(|bits| *bits >>= field.bits);
        field.resolve(&codes, mode)
    });
    pack(&fields, codes, len)
}
