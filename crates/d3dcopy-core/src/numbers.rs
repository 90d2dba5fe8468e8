//! The numbers that D3D gives to enums, for the crates that are called from C.

use crate::d3d11::{FeatureLevel, MapType, Usage};
use crate::{Dimension, ListType, PredicationOp, ResolveMode, TextureLayout};

macro_rules! numbered {
    ($($type:ident { $($variant:ident = $number:literal),* })*) => {$(
        #[doc(hidden)]
        impl $type {
            #[inline]
            pub fn from_number(number: u32) -> Option<Self> {
                match number {
                    $($number => Some(Self::$variant),)*
                    _ => None,
                }
            }

            #[inline]
            pub fn number(self) -> u32 {
                match self {
                    $(Self::$variant => $number,)*
                }
            }
        }
    )*};
}

numbered! {
    Dimension { Buffer = 1, Texture1D = 2, Texture2D = 3, Texture3D = 4 }
    TextureLayout { Unknown = 0, RowMajor = 1, UndefinedSwizzle64K = 2 }
    ListType { Direct = 0, Compute = 2, Copy = 3 }
    ResolveMode { Decompress = 0, Min = 1, Max = 2, Average = 3 }
    PredicationOp { EqualZero = 0, NotEqualZero = 1 }
    Usage { Default = 0, Immutable = 1, Dynamic = 2, Staging = 3 }
    MapType { Read = 1, Write = 2, ReadWrite = 3, WriteDiscard = 4, WriteNoOverwrite = 5 }
    FeatureLevel {
        L9_1 = 0x9100, L9_2 = 0x9200, L9_3 = 0x9300, L10_0 = 0xa000, L10_1 = 0xa100, L11_0 = 0xb000, L11_1 = 0xb100
    }
}
