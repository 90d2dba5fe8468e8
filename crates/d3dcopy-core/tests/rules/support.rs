//! Resources to call with, and the two judgements: a call is valid in both modes, or breaks one named rule.

use std::fmt::Debug;

use d3dcopy_core::*;

pub const RGBA8: Format = Format::R8G8B8A8_UNORM;
pub const D24S8: Format = Format::D24_UNORM_S8_UINT;
pub const RT: ResourceFlags = ResourceFlags::ALLOW_RENDER_TARGET;
pub const DS: ResourceFlags = ResourceFlags::ALLOW_DEPTH_STENCIL;
pub const UAV: ResourceFlags = ResourceFlags::ALLOW_UNORDERED_ACCESS;
pub const SIMULTANEOUS: ResourceFlags = ResourceFlags::ALLOW_SIMULTANEOUS_ACCESS;
pub const SRC: Option<Side> = Some(Side::Source);
pub const DST: Option<Side> = Some(Side::Destination);

pub fn flat(format: Format, width: u32, height: u32) -> ResourceDesc {
    ResourceDesc::texture_2d(format, width, height)
}

pub fn create(desc: ResourceDesc) -> ResourceInfo {
    ResourceInfo::new(&desc, HeapType::Default).unwrap()
}

pub fn texture(format: Format, width: u32, height: u32) -> ResourceInfo {
    create(flat(format, width, height))
}

/// An 8x8 render target or depth-stencil buffer.
pub fn target(format: Format, samples: u32) -> ResourceInfo {
    let flags = if format.is_depth() || format.has_stencil() { DS } else { RT };
    create(flat(format, 8, 8).with_flags(flags).with_samples(samples))
}

pub fn buffer(size: u64) -> ResourceInfo {
    buffer_in(HeapType::Default, size)
}

pub fn buffer_in(heap: HeapType, size: u64) -> ResourceInfo {
    ResourceInfo::new(&ResourceDesc::buffer(size), heap).unwrap()
}

/// One slice at offset 0, with a pitch of 256.
pub fn footprint(format: Format, width: u32, height: u32) -> Footprint {
    Footprint { offset: 0, format, width, height, depth: 1, row_pitch: 256 }
}

pub fn blocks(width: u64, height: u32, depth: u32) -> BlockExtent {
    BlockExtent { width, height, depth }
}

/// A block of subresource 0.
pub fn at(x: u32, y: u32, z: u32) -> Surface {
    Surface::Texture { subresource: Subresource::default(), origin: BlockOrigin { x, y, z } }
}

/// A call on a type of list, to be made under each policy.
pub struct Case<F>(ListType, F);

pub fn call<T, F: Fn(&mut Checker) -> Result<T, Finding>>(call: F) -> Case<F> {
    Case(ListType::Direct, call)
}

impl<T: Debug + PartialEq, F: Fn(&mut Checker) -> Result<T, Finding>> Case<F> {
    pub fn on(self, list: ListType) -> Self {
        Self(list, self.1)
    }

    pub fn under(&self, validation: Validation) -> (Result<T, Finding>, Vec<Finding>) {
        let mut checker = Checker::for_list(validation, self.0);
        (self.1(&mut checker), checker.take_findings())
    }

    /// Both modes accept it with no finding, and plan it alike.
    #[track_caller]
    pub fn valid(&self) -> T {
        let strict = self.under(Validation::Strict);
        assert_eq!(strict, self.under(Validation::Compatible));
        assert_eq!(strict.1, []);
        strict.0.unwrap()
    }

    /// The error that `Strict` gives.
    #[track_caller]
    pub fn error(&self) -> Finding {
        let (result, tolerated) = self.under(Validation::Strict);
        assert_eq!(tolerated, []);
        result.unwrap_err()
    }

    #[track_caller]
    fn strictly_refused(&self, side: Option<Side>, violation: Violation) -> Finding {
        let error = self.error();
        assert_eq!((error.violation(), error.side(), error.outcome()), (violation, side, Outcome::Refused));
        error
    }

    /// Both modes refuse it.
    #[track_caller]
    pub fn refused(&self, side: Option<Side>, violation: Violation) {
        assert_eq!(self.under(Validation::Compatible), (Err(self.strictly_refused(side, violation)), vec![]));
    }

    #[track_caller]
    fn tolerated(&self, side: Option<Side>, violation: Violation, outcome: Outcome) -> T {
        self.strictly_refused(side, violation);
        let (result, findings) = self.under(Validation::Compatible);
        assert_eq!(findings.first().map(|first| (first.violation(), first.side())), Some((violation, side)));
        assert!(findings.iter().all(|finding| finding.outcome() == outcome), "{findings:?}");
        result.unwrap()
    }

    /// `Strict` refuses it, and `Compatible` reports and performs it.
    #[track_caller]
    pub fn performed(&self, side: Option<Side>, violation: Violation) -> T {
        self.tolerated(side, violation, Outcome::Performed)
    }

    /// `Strict` refuses it, and `Compatible` reports and clips it.
    #[track_caller]
    pub fn clipped(&self, side: Option<Side>, violation: Violation) -> T {
        self.tolerated(side, violation, Outcome::Clipped)
    }

    /// `Strict` refuses it, and `Compatible` reports it and plans nothing.
    #[track_caller]
    pub fn skipped(&self, side: Option<Side>, violation: Violation)
    where
        T: Default,
    {
        assert_eq!(self.tolerated(side, violation, Outcome::Skipped), T::default());
    }
}

/// A call, whatever closure makes it.
pub trait Makes<T>: Fn(&mut Checker) -> Result<T, Finding> {}

impl<T, F: Fn(&mut Checker) -> Result<T, Finding>> Makes<T> for F {}

pub fn copy_resource<R: Operand>(dst: &R, src: &R) -> Case<impl Makes<Vec<CopyPlan>>> {
    call(move |checker| Ok(checker.copy_resource(dst, src)?.collect()))
}

pub fn copy_buffer(
    (dst, dst_offset): (&ResourceInfo, u64),
    (src, src_offset): (&ResourceInfo, u64),
    size: u64,
) -> Case<impl Makes<Option<CopyPlan>>> {
    call(move |checker| checker.copy_buffer_region(dst, dst_offset, src, src_offset, size))
}

pub type CopyLocation<'a> = Location<'a, ResourceInfo>;

/// Subresource 0.
pub fn top(resource: &ResourceInfo) -> CopyLocation<'_> {
    Location::Subresource(resource, 0)
}

pub fn copy_region<'a>(
    dst: CopyLocation<'a>,
    [x, y, z]: [u32; 3],
    src: CopyLocation<'a>,
    src_box: impl Into<Option<Region>>,
) -> Case<impl Makes<Option<CopyPlan>>> {
    let src_box = src_box.into();
    call(move |checker| checker.copy_texture_region(dst, Origin::new(x, y, z), src, src_box))
}

pub fn copy_whole<'a>(dst: CopyLocation<'a>, src: CopyLocation<'a>) -> Case<impl Makes<Option<CopyPlan>>> {
    copy_region(dst, [0; 3], src, None)
}

pub fn resolve<'a>(
    dst: &'a ResourceInfo,
    src: &'a ResourceInfo,
    format: Format,
    region: impl Into<Option<Resolve>>,
) -> Case<impl Makes<Option<ResolvePlan>>> {
    let region = region.into();
    call(move |checker| checker.resolve((dst, 0), (src, 0), format, region))
}

pub fn transition(resource: &ResourceInfo, before: ResourceStates, after: ResourceStates) -> Case<impl Makes<bool>> {
    call(move |checker| checker.resource_barrier(&Barrier::transition(resource, before, after)))
}

pub fn discard<'a>(
    resource: &'a ResourceInfo,
    subresources: Option<std::ops::Range<u32>>,
    rects: &'a [Rect],
) -> Case<impl Makes<(std::ops::Range<u32>, Option<ResourceStates>)>> {
    call(move |checker| checker.discard_resource(resource, subresources.clone(), rects))
}
