//! How near two texels are, counted in the least steps of each channel.

use d3dcopy_vk::{Format, Numeric};

/// The channels of a format, and how far each may be off.
#[derive(Clone, Debug)]
pub struct Tolerance {
    /// The first bit and the width of each. A format with no channels has one of 8 bits.
    channels: Vec<(u32, u32)>,
    numeric: Numeric,
    steps: u32,
}

fn number(texel: &[u8]) -> u128 {
    texel.iter().rev().fold(0, |bits, &byte| bits << 8 | u128::from(byte))
}

impl Tolerance {
    pub fn new(format: Format, steps: u32) -> Self {
        let widths = format.channels().iter().map(|channel| u32::from(channel.1));
        let channels: Vec<_> =
            widths.scan(0, |start, bits| Some((std::mem::replace(start, *start + bits), bits))).collect();
        match channels.is_empty() || steps == 0 {
            true => Self { channels: vec![(0, 8)], numeric: Numeric::Uint, steps },
            false => Self { channels, numeric: format.numeric(), steps },
        }
    }

    /// The bytes that are compared together.
    pub fn texel_len(&self) -> usize {
        self.channels.iter().map(|channel| channel.1 as usize).sum::<usize>().div_ceil(8)
    }

    /// A channel's place in the order of its values.
    fn rank(&self, texel: u128, (start, bits): (u32, u32)) -> i64 {
        let (code, sign) = ((texel >> start) as i64 & ((1 << bits) - 1), 1_i64 << (bits - 1));
        match self.numeric {
            Numeric::Snorm | Numeric::Sint if code >= sign => code - 2 * sign,
            Numeric::Float if bits >= 16 && code >= sign => sign - code,
            _ => code,
        }
    }

    fn is_near(&self, wanted: u128, found: u128, channel: (u32, u32)) -> bool {
        match self.steps {
            0 => (wanted ^ found) >> channel.0 & ((1 << channel.1) - 1) == 0,
            steps => self.rank(wanted, channel).abs_diff(self.rank(found, channel)) <= steps.into(),
        }
    }

    /// The first byte of the first channel of a texel that is too far off.
    pub fn first_wrong(&self, wanted: &[u8], found: &[u8]) -> Option<usize> {
        let wrong = self.channels.iter().find(|&&channel| !self.is_near(number(wanted), number(found), channel))?;
        Some(wrong.0 as usize / 8)
    }

    /// The values that each byte of a near texel may have. Taken byte by byte, they admit a little more.
    pub fn choices(&self, wanted: &[u8]) -> Vec<Vec<u8>> {
        let texel = number(wanted);
        let of_byte = |index: usize| {
            let mut values = vec![0_u8];
            for &(start, bits) in
                self.channels.iter().filter(|it| (it.0 / 8..(it.0 + it.1).div_ceil(8)).contains(&(index as u32)))
            {
                let (ones, reach) = ((1_u128 << bits) - 1, i128::from(self.steps.min(1 << 12)));
                // The other zero of a float is near too.
                let codes = [texel >> start, texel >> start ^ (ones / 2 + 1)]
                    .into_iter()
                    .flat_map(|code| (-reach..=reach).map(move |step| code.wrapping_add_signed(step)));
                let near =
                    codes.map(|code| (code & ones) << start).filter(|&other| self.is_near(texel, other, (start, bits)));
                let parts: std::collections::BTreeSet<u8> = near.map(|other| (other >> (8 * index)) as u8).collect();
                values = values.iter().flat_map(|value| parts.iter().map(move |part| value | part)).collect();
            }
            values
        };
        (0..wanted.len()).map(|index| if self.steps > 1 << 12 { (0..=255).collect() } else { of_byte(index) }).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_are_those_of_a_channel_and_not_of_a_byte() {
        for (format, wanted, near, far) in [
            (Format::R16_UNORM, [0xff, 0x00], [0x00, 0x01], [0xff, 0x01]),
            (Format::R16_SNORM, [0x00, 0x00], [0xff, 0xff], [0xfe, 0xff]),
            (Format::R16_FLOAT, [0x00, 0x00], [0x01, 0x80], [0xff, 0xff]),
            (Format::B5G6R5_UNORM, [0x00, 0x00], [0x21, 0x08], [0x40, 0x00]),
            (Format::R8G8_UNORM, [0x00, 0xff], [0x01, 0xfe], [0xff, 0xff]),
        ] {
            let tolerance = Tolerance::new(format, 1);
            assert_eq!(
                [near, far].map(|found| tolerance.first_wrong(&wanted, &found).is_some()),
                [false, true],
                "{format}"
            );
            assert!(
                tolerance
                    .choices(&wanted)
                    .iter()
                    .zip(near)
                    .all(|(values, byte)| values.contains(&byte) && values.len() <= 8),
                "{format}"
            );
        }
    }
}
