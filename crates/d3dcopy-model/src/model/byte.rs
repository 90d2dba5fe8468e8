//! What the model knows of one byte.

/// The values that a byte may have: one, a few after an average resolve, or any where D3D leaves it undefined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Byte {
    /// The byte's value if its channels are as computed, if they are one step lower, and if they are one step higher.
    choices: [u8; 3],
    /// A mask of the bits at which a channel starts. Each channel may take its bits from a different one of `choices`.
    starts: u8,
}

impl Byte {
    /// A byte that may be anything.
    pub const UNDEFINED: Self = Self { choices: [0, 0, 0xff], starts: 0xff };

    /// A byte with one value.
    pub const fn exact(value: u8) -> Self {
        Self { choices: [value; 3], starts: 0 }
    }

    pub(crate) fn among(choices: [u8; 3], starts: u8) -> Self {
        if choices == [choices[0]; 3] { Self::exact(choices[0]) } else { Self { choices, starts } }
    }

    /// Its value, or the likeliest one.
    pub fn value(self) -> u8 {
        self.choices[0]
    }

    /// Whether it has only one value.
    pub fn is_exact(self) -> bool {
        self == Self::exact(self.value())
    }

    /// Whether it may have this value.
    pub fn admits(self, actual: u8) -> bool {
        actual == self.value() || {
            let mut channel = 0;
            (0..8).rev().all(|bit| {
                channel |= 1 << bit;
                let complete = bit == 0 || self.starts & (1 << bit) != 0;
                let mask = if complete { std::mem::take(&mut channel) } else { 0 };
                self.choices.iter().any(|choice| choice & mask == actual & mask)
            })
        }
    }
}

/// Two hexadecimal digits, after a `~` if it is inexact; `??` if it is undefined.
impl std::fmt::Display for Byte {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Self::UNDEFINED => f.write_str("??"),
            _ => write!(f, "{}{:02x}", if self.is_exact() { "" } else { "~" }, self.value()),
        }
    }
}
