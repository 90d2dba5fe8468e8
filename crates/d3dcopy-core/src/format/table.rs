//! Every `DXGI_FORMAT`, by type group.

use super::{Block, Channel, Channel::*, Numeric};

pub(super) const RT: u8 = 1;
pub(super) const DS: u8 = 2;
pub(super) const UAV: u8 = 4;

/// What the members of a type group share.
pub(super) struct Group {
    pub head: Format,
    /// `None` when the format has no layout that a copy could use.
    pub block: Option<Block>,
    /// Footprint format, and log2 of the subsampling in x and y. Empty when the format is its own single plane.
    pub planes: &'static [(Format, u8, u8)],
    /// From the least significant bit up. Empty when texels are not plain channels.
    pub channels: &'static [(Channel, u8)],
    pub support: u8,
}

pub(super) struct Row {
    pub name: &'static str,
    pub numeric: Numeric,
    pub group: Group,
}

const fn block(width: u32, height: u32, bytes: u32) -> Option<Block> {
    Some(Block { width, height, bytes })
}

const fn texel(bytes: u32) -> Option<Block> {
    block(1, 1, bytes)
}

macro_rules! formats {
    ($($block:expr, $planes:expr, $channels:expr, $support:expr => { $($name:ident = $number:literal $numeric:ident),+ })*) => {
        /// A `DXGI_FORMAT`. Its discriminant is DXGI's number.
        #[doc(alias = "DXGI_FORMAT")]
        #[allow(non_camel_case_types)]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        #[repr(u32)]
        pub enum Format {
            $($(#[doc = concat!("DXGI format ", $number, ".")] $name = $number,)+)*
        }

        pub(super) const ALL: &[Format] = &[$($(Format::$name,)+)*];

        pub(super) static ROWS: [Row; 256] = {
            use Format::*;
            const UNUSED: Group = Group { head: UNKNOWN, block: None, planes: &[], channels: &[], support: 0 };
            let mut rows = [const { Row { name: "", numeric: Numeric::Other, group: UNUSED } }; 256];
            $({
                const GROUP: Group = Group {
                    head: [$($name),+][0], block: $block, planes: &$planes, channels: &$channels, support: $support
                };
                $(rows[$number] = Row { name: stringify!($name), numeric: Numeric::$numeric, group: GROUP };)+
            })*
            rows[OPAQUE_420 as usize].name = "420_OPAQUE";
            rows
        };
    };
}

formats! {
    // block, planes, channels, support => { the group's typeless or only member first }
    texel(1), [], [], 0 => { UNKNOWN = 0 Other }
    texel(16), [], [(R, 32), (G, 32), (B, 32), (A, 32)], RT | UAV => {
        R32G32B32A32_TYPELESS = 1 Typeless, R32G32B32A32_FLOAT = 2 Float, R32G32B32A32_UINT = 3 Uint,
        R32G32B32A32_SINT = 4 Sint }
    texel(12), [], [(R, 32), (G, 32), (B, 32)], RT => {
        R32G32B32_TYPELESS = 5 Typeless, R32G32B32_FLOAT = 6 Float, R32G32B32_UINT = 7 Uint, R32G32B32_SINT = 8 Sint }
    texel(8), [], [(R, 16), (G, 16), (B, 16), (A, 16)], RT | UAV => {
        R16G16B16A16_TYPELESS = 9 Typeless, R16G16B16A16_FLOAT = 10 Float, R16G16B16A16_UNORM = 11 Unorm,
        R16G16B16A16_UINT = 12 Uint, R16G16B16A16_SNORM = 13 Snorm, R16G16B16A16_SINT = 14 Sint }
    texel(8), [], [(R, 32), (G, 32)], RT | UAV => {
        R32G32_TYPELESS = 15 Typeless, R32G32_FLOAT = 16 Float, R32G32_UINT = 17 Uint, R32G32_SINT = 18 Sint }
    texel(8), [(R32_TYPELESS, 0, 0), (R8_TYPELESS, 0, 0)], [(R, 32), (G, 8), (X, 24)], DS => {
        R32G8X24_TYPELESS = 19 Typeless, D32_FLOAT_S8X24_UINT = 20 Float, R32_FLOAT_X8X24_TYPELESS = 21 Float,
        X32_TYPELESS_G8X24_UINT = 22 Uint }
    texel(4), [], [(R, 10), (G, 10), (B, 10), (A, 2)], RT | UAV => {
        R10G10B10A2_TYPELESS = 23 Typeless, R10G10B10A2_UNORM = 24 Unorm, R10G10B10A2_UINT = 25 Uint,
        R10G10B10_XR_BIAS_A2_UNORM = 89 Other }
    texel(4), [], [(R, 11), (G, 11), (B, 10)], RT | UAV => { R11G11B10_FLOAT = 26 Float }
    texel(4), [], [(R, 8), (G, 8), (B, 8), (A, 8)], RT | UAV => {
        R8G8B8A8_TYPELESS = 27 Typeless, R8G8B8A8_UNORM = 28 Unorm, R8G8B8A8_UNORM_SRGB = 29 Srgb,
        R8G8B8A8_UINT = 30 Uint, R8G8B8A8_SNORM = 31 Snorm, R8G8B8A8_SINT = 32 Sint }
    texel(4), [], [(R, 16), (G, 16)], RT | UAV => {
        R16G16_TYPELESS = 33 Typeless, R16G16_FLOAT = 34 Float, R16G16_UNORM = 35 Unorm, R16G16_UINT = 36 Uint,
        R16G16_SNORM = 37 Snorm, R16G16_SINT = 38 Sint }
    texel(4), [], [(R, 32)], RT | DS | UAV => {
        R32_TYPELESS = 39 Typeless, D32_FLOAT = 40 Float, R32_FLOAT = 41 Float, R32_UINT = 42 Uint, R32_SINT = 43 Sint }
    texel(4), [(R32_TYPELESS, 0, 0), (R8_TYPELESS, 0, 0)], [(R, 24), (G, 8)], DS => {
        R24G8_TYPELESS = 44 Typeless, D24_UNORM_S8_UINT = 45 Unorm, R24_UNORM_X8_TYPELESS = 46 Unorm,
        X24_TYPELESS_G8_UINT = 47 Uint }
    texel(2), [], [(R, 8), (G, 8)], RT | UAV => {
        R8G8_TYPELESS = 48 Typeless, R8G8_UNORM = 49 Unorm, R8G8_UINT = 50 Uint, R8G8_SNORM = 51 Snorm,
        R8G8_SINT = 52 Sint }
    texel(2), [], [(R, 16)], RT | DS | UAV => {
        R16_TYPELESS = 53 Typeless, R16_FLOAT = 54 Float, D16_UNORM = 55 Unorm, R16_UNORM = 56 Unorm,
        R16_UINT = 57 Uint, R16_SNORM = 58 Snorm, R16_SINT = 59 Sint }
    texel(1), [], [(R, 8)], RT | UAV => {
        R8_TYPELESS = 60 Typeless, R8_UNORM = 61 Unorm, R8_UINT = 62 Uint, R8_SNORM = 63 Snorm, R8_SINT = 64 Sint }
    texel(1), [], [(A, 8)], RT | UAV => { A8_UNORM = 65 Unorm }
    block(8, 1, 1), [], [], 0 => { R1_UNORM = 66 Unorm }
    texel(4), [], [], 0 => { R9G9B9E5_SHAREDEXP = 67 Other }
    block(2, 1, 4), [], [], 0 => { R8G8_B8G8_UNORM = 68 Unorm }
    block(2, 1, 4), [], [], 0 => { G8R8_G8B8_UNORM = 69 Unorm }
    block(4, 4, 8), [], [], 0 => { BC1_TYPELESS = 70 Typeless, BC1_UNORM = 71 Unorm, BC1_UNORM_SRGB = 72 Srgb }
    block(4, 4, 16), [], [], 0 => { BC2_TYPELESS = 73 Typeless, BC2_UNORM = 74 Unorm, BC2_UNORM_SRGB = 75 Srgb }
    block(4, 4, 16), [], [], 0 => { BC3_TYPELESS = 76 Typeless, BC3_UNORM = 77 Unorm, BC3_UNORM_SRGB = 78 Srgb }
    block(4, 4, 8), [], [], 0 => { BC4_TYPELESS = 79 Typeless, BC4_UNORM = 80 Unorm, BC4_SNORM = 81 Snorm }
    block(4, 4, 16), [], [], 0 => { BC5_TYPELESS = 82 Typeless, BC5_UNORM = 83 Unorm, BC5_SNORM = 84 Snorm }
    texel(2), [], [(B, 5), (G, 6), (R, 5)], RT | UAV => { B5G6R5_UNORM = 85 Unorm }
    texel(2), [], [(B, 5), (G, 5), (R, 5), (A, 1)], RT | UAV => { B5G5R5A1_UNORM = 86 Unorm }
    texel(4), [], [(B, 8), (G, 8), (R, 8), (A, 8)], RT | UAV => {
        B8G8R8A8_TYPELESS = 90 Typeless, B8G8R8A8_UNORM = 87 Unorm, B8G8R8A8_UNORM_SRGB = 91 Srgb }
    texel(4), [], [(B, 8), (G, 8), (R, 8), (X, 8)], RT | UAV => {
        B8G8R8X8_TYPELESS = 92 Typeless, B8G8R8X8_UNORM = 88 Unorm, B8G8R8X8_UNORM_SRGB = 93 Srgb }
    block(4, 4, 16), [], [], 0 => { BC6H_TYPELESS = 94 Typeless, BC6H_UF16 = 95 Float, BC6H_SF16 = 96 Float }
    block(4, 4, 16), [], [], 0 => { BC7_TYPELESS = 97 Typeless, BC7_UNORM = 98 Unorm, BC7_UNORM_SRGB = 99 Srgb }
    texel(4), [], [], UAV => { AYUV = 100 Other }
    texel(4), [], [], UAV => { Y410 = 101 Other }
    texel(8), [], [], UAV => { Y416 = 102 Other }
    block(2, 2, 6), [(R8_TYPELESS, 0, 0), (R8G8_TYPELESS, 1, 1)], [], RT | UAV => { NV12 = 103 Other }
    block(2, 2, 12), [(R16_TYPELESS, 0, 0), (R16G16_TYPELESS, 1, 1)], [], RT | UAV => { P010 = 104 Other }
    block(2, 2, 12), [(R16_TYPELESS, 0, 0), (R16G16_TYPELESS, 1, 1)], [], RT | UAV => { P016 = 105 Other }
    None, [], [], 0 => { OPAQUE_420 = 106 Other }
    block(2, 1, 4), [], [], UAV => { YUY2 = 107 Other }
    block(2, 1, 8), [], [], UAV => { Y210 = 108 Other }
    block(2, 1, 8), [], [], UAV => { Y216 = 109 Other }
    block(4, 1, 6), [(R8_TYPELESS, 0, 0), (R8G8_TYPELESS, 2, 0)], [], RT | UAV => { NV11 = 110 Other }
    texel(1), [], [], 0 => { AI44 = 111 Other }
    texel(1), [], [], 0 => { IA44 = 112 Other }
    texel(1), [], [], 0 => { P8 = 113 Other }
    texel(2), [], [], 0 => { A8P8 = 114 Other }
    texel(2), [], [(B, 4), (G, 4), (R, 4), (A, 4)], RT | UAV => { B4G4R4A4_UNORM = 115 Unorm }
    block(2, 1, 4), [(R8_TYPELESS, 0, 0), (R8G8_TYPELESS, 1, 0)], [], 0 => { P208 = 130 Other }
    block(1, 2, 4), [(R8_TYPELESS, 0, 0), (R8_TYPELESS, 0, 1), (R8_TYPELESS, 0, 1)], [], 0 => { V208 = 131 Other }
    texel(3), [(R8_TYPELESS, 0, 0), (R8_TYPELESS, 0, 0), (R8_TYPELESS, 0, 0)], [], 0 => { V408 = 132 Other }
    None, [], [], 0 => { SAMPLER_FEEDBACK_MIN_MIP_OPAQUE = 189 Other }
    None, [], [], 0 => { SAMPLER_FEEDBACK_MIP_REGION_USED_OPAQUE = 190 Other }
    texel(2), [], [(A, 4), (B, 4), (G, 4), (R, 4)], RT => { A4B4G4R4_UNORM = 191 Unorm }
}
