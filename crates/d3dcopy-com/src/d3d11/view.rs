//! Views. Their seven descriptions are all words: a format, a dimension, and then numbers that the dimension names.

use d3dcopy_d3d11::{
    BindFlags, BufferView, ClearView, Desc, Dimension, Elements, Format, ResourceView, UnorderedAccessView,
};
use windows::Win32::Graphics::Direct3D11::*;

use super::child::{Owner, hand_out};
use super::resource::Resource;
use crate::abi::*;
use crate::convert;
use crate::failure::{Answer, Failure, require};
use crate::object::{Hold, Object};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Shader,
    Unordered,
    Target,
    Depth,
}

/// The longest description.
type Words = [u32; 7];

/// What a word of a description means.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Field {
    Mip,
    Mips,
    First,
    Count,
    /// A sixth of the count.
    Cubes,
    Plane,
    Flags,
}

/// The dimensions of a view, as a shader resource view numbers them.
const BUFFER: u32 = 1;
const TEXTURE_1D: u32 = 2;
const TEXTURE_2D: u32 = 4;
const MULTISAMPLED: u32 = 6;
const MULTISAMPLED_ARRAY: u32 = 7;
const VOLUME: u32 = 8;
const CUBE: u32 = 9;
const CUBES: u32 = 10;
const BUFFER_WITH_FLAGS: u32 = 11;

impl Kind {
    /// A depth-stencil view has no buffers, so its dimensions are one lower. It has a word of flags after them.
    fn shift(self) -> u32 {
        (self == Self::Depth).into()
    }

    /// The fields of a dimension, if the resource has such views.
    fn fields(self, dimension: u32, desc: &Desc) -> Option<Vec<Field>> {
        use Field::*;
        let (is_shader, shape) = (self == Self::Shader, &desc.shape);
        let mips: &[Field] = if is_shader { &[Mip, Mips] } else { &[Mip] };
        // An array has the number after that of one slice.
        let slices: &[Field] = if dimension % 2 == 1 { &[First, Count] } else { &[] };
        Some(match (shape.dimension, shape.sample_count > 1, dimension) {
            (Dimension::Buffer, _, BUFFER) if self == Self::Unordered => vec![First, Count, Flags],
            (Dimension::Buffer, _, BUFFER) if self != Self::Depth => vec![First, Count],
            (Dimension::Buffer, _, BUFFER_WITH_FLAGS) if is_shader => vec![First, Count, Flags],
            (Dimension::Texture1D, _, TEXTURE_1D..TEXTURE_2D) => [mips, slices].concat(),
            (Dimension::Texture2D, false, TEXTURE_2D..MULTISAMPLED) if self == Self::Depth => [mips, slices].concat(),
            (Dimension::Texture2D, false, TEXTURE_2D..MULTISAMPLED) => [mips, slices, &[Plane]].concat(),
            (Dimension::Texture2D, _, MULTISAMPLED..=MULTISAMPLED_ARRAY) if self != Self::Unordered => slices.to_vec(),
            (Dimension::Texture3D, _, VOLUME) if is_shader => mips.to_vec(),
            (Dimension::Texture3D, _, VOLUME) if self != Self::Depth => vec![Mip, First, Count],
            (Dimension::Texture2D, _, CUBE) if is_shader && desc.cube => mips.to_vec(),
            (Dimension::Texture2D, _, CUBES) if is_shader && desc.cube => vec![Mip, Mips, First, Cubes],
            _ => return None,
        })
    }

    /// The description that a null one stands for: all of the resource, in its own format.
    fn whole(self, desc: &Desc) -> Answer<Words> {
        let (shape, is_array) = (&desc.shape, u32::from(desc.shape.array_size() > 1));
        let dimension = match shape.dimension {
            Dimension::Buffer => BUFFER,
            Dimension::Texture1D => TEXTURE_1D + is_array,
            Dimension::Texture3D => VOLUME,
            _ if desc.cube && self == Self::Shader => CUBE + u32::from(shape.array_size() >= 12),
            _ if shape.sample_count > 1 => MULTISAMPLED + is_array,
            _ => TEXTURE_2D + is_array,
        };
        require(!shape.is_buffer() || desc.structure_stride.is_some(), "a view of this buffer needs a description")?;
        let count = desc.structure_stride.map_or(u32::MAX, |stride| shape.width as u32 / stride);
        let mut words = [0, dimension - self.shift(), 0, 0, 0, 0, 0];
        for (word, field) in
            words[2 + self.shift() as usize..].iter_mut().zip(self.fields(dimension, desc).unwrap_or_default())
        {
            *word = if matches!(field, Field::Mips | Field::Count | Field::Cubes) { count } else { 0 };
        }
        Ok(words)
    }
}

pub struct View {
    pub kind: Kind,
    pub part: ResourceView,
    pub unordered: Option<UnorderedAccessView>,
    pub resource: Hold<Resource>,
    /// As `GetDesc` gives them, with each "all the rest" counted.
    words: Words,
    pub owner: Owner,
}

class!(
    View,
    "",
    [
        vtable!(View: ID3D11DeviceChild, ID3D11View, ID3D11ShaderResourceView, ID3D11ShaderResourceView1; child, view, shader),
        vtable!(View: ID3D11DeviceChild, ID3D11View, ID3D11UnorderedAccessView, ID3D11UnorderedAccessView1; child, view, unordered),
        vtable!(View: ID3D11DeviceChild, ID3D11View, ID3D11RenderTargetView, ID3D11RenderTargetView1; child, view, target),
        vtable!(View: ID3D11DeviceChild, ID3D11View, ID3D11DepthStencilView; child, view, depth),
    ]
);

child! { child(View)
    fn variant(&self) -> usize {
        self.kind as usize
    }
}

/// The numbers of a description, by their meaning.
struct Numbers([u32; 7]);

impl Numbers {
    /// Reads them, and writes back what "all the rest" comes to. The first version of a description has no plane.
    fn resolve(kind: Kind, desc: &Desc, words: &mut Words, has_plane: bool) -> Answer<Self> {
        let (shape, dimension) = (&desc.shape, words[1].wrapping_add(kind.shift()));
        let fields = kind
            .fields(dimension, desc)
            .ok_or_else(|| Failure::invalid("the resource has no view of this dimension"))?;
        let places = &mut words[2 + kind.shift() as usize..];
        let mut numbers = [0, 1, 0, if dimension == CUBE { 6 } else { 1 }, 0, 0, 0];
        for (&field, &word) in fields.iter().zip(&*places).filter(|(field, _)| has_plane || **field != Field::Plane) {
            numbers[field as usize] = word;
        }
        let [mip, mips, first, count, cubes, ..] = &mut numbers;
        let slices = if dimension == VOLUME { shape.mip_extent(*mip).depth } else { shape.array_size() };
        if !shape.is_buffer() {
            let rest = slices.saturating_sub(*first);
            for (number, rest) in
                [(mips, shape.mip_count().saturating_sub(*mip)), (&mut *count, rest), (&mut *cubes, rest / 6)]
            {
                *number = if *number == u32::MAX { rest } else { *number };
            }
        }
        *count = if dimension == CUBES { cubes.saturating_mul(6) } else { *count };
        places.fill(0);
        places.iter_mut().zip(fields).for_each(|(word, field)| *word = numbers[field as usize]);
        Ok(Self(numbers))
    }

    fn part(&self, desc: &Desc, format: Format) -> Answer<ResourceView> {
        let [mip, _, first, count, _, plane, flags] = self.0;
        if !desc.shape.is_buffer() {
            return Ok(
                ClearView { format: Some(format), mip, first_slice: first, slice_count: Some(count), plane }.into()
            );
        }
        let elements = match (flags & D3D11_BUFFER_UAV_FLAG_RAW.0 as u32 != 0, format, desc.structure_stride) {
            (true, Format::R32_TYPELESS, _) => Elements::Raw,
            (true, ..) => return Err(Failure::invalid("the format of a raw view is R32_TYPELESS")),
            (false, Format::UNKNOWN, Some(stride)) => Elements::Structured(stride),
            (false, ..) => Elements::Typed(format),
        };
        Ok(BufferView { elements, first: first.into(), count }.into())
    }
}

impl View {
    /// `D` is a description of this kind, and its second version if it `has_plane`.
    pub fn new<D>(owner: Owner, kind: Kind, resource: Com, raw: In<D>, has_plane: bool) -> Answer<Self> {
        const { assert!(size_of::<D>() <= size_of::<Words>()) };
        let resource = resource.object::<Resource>("the resource")?;
        let (inner, desc, device) = (&resource.inner, resource.inner.desc(), &owner.device);
        let mut words = if raw.is_null() { kind.whole(desc)? } else { [0; 7] };
        if !raw.is_null() {
            // SAFETY: the caller's description is a `D`, which fits the words.
            unsafe { words.as_mut_ptr().cast::<D>().copy_from_nonoverlapping(raw.raw(), 1) };
        }
        words[0] = if words[0] == 0 { desc.shape.format.number() } else { words[0] };
        let numbers = Numbers::resolve(kind, desc, &mut words, has_plane)?;
        let part = numbers.part(desc, convert::format(words[0])?)?;
        let [mips, flags] = [Field::Mips, Field::Flags].map(|field| numbers.0[field as usize]);
        let counted = (D3D11_BUFFER_UAV_FLAG_APPEND.0 | D3D11_BUFFER_UAV_FLAG_COUNTER.0) as u32;
        // An unordered view has at most one of raw, append and counter.
        let is_known = flags <= 1 || (kind == Kind::Unordered && flags < counted && flags.is_power_of_two());
        require(is_known && (kind != Kind::Depth || words[2] <= 3), "the flags of the view are not known")?;
        let check = |bind| device.check_view(inner, bind, part, mips).map(|()| None);
        let unordered = match kind {
            Kind::Unordered if flags & counted != 0 => Some(device.create_counted_view(inner, part)?),
            Kind::Unordered => Some(device.create_unordered_access_view(inner, part)?),
            Kind::Shader => check(BindFlags::SHADER_RESOURCE)?,
            Kind::Target => check(BindFlags::RENDER_TARGET)?,
            Kind::Depth => check(BindFlags::DEPTH_STENCIL)?,
        };
        Ok(Self { kind, part, unordered, resource: resource.hold(), words, owner })
    }

    /// The texture behind an argument that is a view of this kind, and the part that it covers.
    pub fn texture(argument: &Com, kind: Kind) -> Answer<(&d3dcopy_d3d11::Resource, ClearView)> {
        let view = argument.object::<Self>("the view")?;
        match view.part {
            _ if view.kind != kind => Err(Failure::foreign("the view")),
            ResourceView::Texture(part) => Ok((&view.resource.inner, part)),
            ResourceView::Buffer(_) => Err(Failure::not_implemented("clears of a buffer as a render target")),
        }
    }

    /// The `D3D11_DSV_FLAG`s of a depth-stencil view, which have the numbers of the `D3D11_CLEAR_FLAG`s.
    pub fn read_only_planes(&self) -> u32 {
        self.words[2]
    }

    pub fn unordered(argument: &Com) -> Answer<&UnorderedAccessView> {
        argument.object::<Self>("the view")?.unordered.as_ref().ok_or_else(|| Failure::foreign("the view"))
    }
}

fn describe<D: Copy>(this: &Object<View>, out: Out<D>) -> Answer {
    const { assert!(size_of::<D>() <= size_of::<Words>()) };
    // SAFETY: a description is as many words as it has room for.
    out.set(unsafe { this.words.as_ptr().cast::<D>().read() });
    Ok(())
}

methods! { view(this: View) ID3D11View_Vtbl { GetResource(out: Out<Com>) => hand_out(&this.resource, out); }}
methods! { shader(this: View)
    ID3D11ShaderResourceView_Vtbl { GetDesc(out: Out<D3D11_SHADER_RESOURCE_VIEW_DESC>) => describe(this, out); }
    ID3D11ShaderResourceView1_Vtbl { GetDesc1(out: Out<D3D11_SHADER_RESOURCE_VIEW_DESC1>) => describe(this, out); }
}
methods! { unordered(this: View)
    ID3D11UnorderedAccessView_Vtbl { GetDesc(out: Out<D3D11_UNORDERED_ACCESS_VIEW_DESC>) => describe(this, out); }
    ID3D11UnorderedAccessView1_Vtbl { GetDesc1(out: Out<D3D11_UNORDERED_ACCESS_VIEW_DESC1>) => describe(this, out); }
}
methods! { target(this: View)
    ID3D11RenderTargetView_Vtbl { GetDesc(out: Out<D3D11_RENDER_TARGET_VIEW_DESC>) => describe(this, out); }
    ID3D11RenderTargetView1_Vtbl { GetDesc1(out: Out<D3D11_RENDER_TARGET_VIEW_DESC1>) => describe(this, out); }
}
methods! { depth(this: View) ID3D11DepthStencilView_Vtbl { GetDesc(out: Out<D3D11_DEPTH_STENCIL_VIEW_DESC>) => describe(this, out); }}
