//! Clear values as texel bits. Converting here, not in the driver, gives the same bits on every device.

use super::{Channel, Format, Numeric};

/// The bits of one texel of a typed colour format, from the least significant.
pub(crate) fn color(format: Format, rgba: [f32; 4]) -> u128 {
    let mut texel = 0;
    let mut shift = 0;
    for &(channel, bits) in format.channels() {
        let (value, is_alpha) = match channel {
            Channel::R => (rgba[0], false),
            Channel::G => (rgba[1], false),
            Channel::B => (rgba[2], false),
            Channel::A | Channel::X => (rgba[3], true),
        };
        let bits = u32::from(bits);
        let max = (1_i64 << bits) - 1;
        let field = match format.numeric() {
            Numeric::Srgb if !is_alpha => unorm(srgb_curve(value.into()), bits),
            Numeric::Snorm => (f64::from(value).clamp(-1.0, 1.0) * (max / 2) as f64).round() as i64,
            Numeric::Uint => (value as i64).clamp(0, max),
            Numeric::Sint => (value as i64).clamp(-(max / 2) - 1, max / 2),
            Numeric::Float => float(value, bits).into(),
            _ => unorm(value.into(), bits),
        };
        texel |= ((field & max) as u128) << shift;
        shift += bits;
    }
    texel
}

/// The same from the low bits of each value, with no conversion.
pub(crate) fn bits(format: Format, rgba: [u32; 4]) -> u128 {
    let field = |&(channel, bits): &(Channel, u8)| (rgba[(channel as usize).min(3)] & (u32::MAX >> (32 - bits)), bits);
    format.channels().iter().rev().map(field).fold(0, |texel, (value, bits)| texel << bits | u128::from(value))
}

/// The bits of a depth plane's texel. D3D clamps the value to 0..=1.
pub(crate) fn depth(format: Format, value: f32) -> u128 {
    match format.channels().first() {
        Some(&(_, bits)) if bits < 32 => unorm(value.into(), bits.into()) as u128,
        _ if value > 0.0 => value.min(1.0).to_bits().into(),
        _ => 0,
    }
}

fn unorm(value: f64, bits: u32) -> i64 {
    (value.clamp(0.0, 1.0) * ((1_i64 << bits) - 1) as f64).round() as i64
}

fn srgb_curve(linear: f64) -> f64 {
    if linear <= 0.003_130_8 { linear * 12.92 } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 }
}

/// Narrower floats have five exponent bits, and D3D rounds towards zero into them. Only the 16-bit one has a sign.
fn float(value: f32, bits: u32) -> u32 {
    let (mantissa_bits, sign) = match bits {
        32 => return value.to_bits(),
        16 => (10, value.to_bits() >> 31 << 15),
        _ => (bits - 5, 0),
    };
    let infinity = 31 << mantissa_bits;
    let magnitude = value.abs();
    let unsigned = if value.is_nan() {
        infinity | 1 << (mantissa_bits - 1)
    } else if value < 0.0 && bits != 16 {
        0
    } else if value.is_infinite() {
        infinity
    } else if magnitude < 2.0_f32.powi(-14) {
        (magnitude * 2.0_f32.powi(14 + mantissa_bits as i32)) as u32
    } else {
        ((magnitude.to_bits() - ((127 - 15) << 23)) >> (23 - mantissa_bits)).min(infinity - 1)
    };
    sign | unsigned
}
