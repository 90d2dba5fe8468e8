//! The batch, which needs no device.

use ash::vk::{self, ImageLayout as Layout};
use d3dcopy_core::{BlockExtent, BlockOrigin};

use super::*;
use crate::resource::{Ids, Slot, SubresourceIndex};
use crate::route::Pitched;

fn ids(object: u32) -> Ids {
    Ids { slot: Slot(object), object: ObjectId(object), first_space: Space(object * 10) }
}

fn bytes(object: u32, span: Span, is_write: bool) -> Access {
    let scope = if is_write { Scope::COPY_WRITE } else { Scope::COPY_READ };
    Access { ids: ids(object), extent: Extent::Bytes(span), scope, is_write }
}

fn texel(subresource: u32, x: u32, layout: Layout) -> Access {
    let cuboid = Cuboid::of(BlockOrigin { x, y: 0, z: 0 }, BlockExtent { width: 1, height: 1, depth: 1 });
    let extent = Extent::Blocks(SubresourceIndex(subresource), cuboid, layout);
    Access { ids: ids(0), extent, scope: Scope::COPY_WRITE, is_write: true }
}

fn key(dst: u32, src: u32) -> Key {
    Key::new(Phase::Store, Kind::Bytes, Endpoint::buffer(ObjectId(dst)), Endpoint::buffer(ObjectId(src)))
}

#[test]
fn accesses_conflict_only_where_they_overlap_and_one_writes() {
    let mut batch = Batch::default();
    let mut admit = |object, start, is_write| batch.admit(&[bytes(object, Span::range(start, 8), is_write)]);
    assert_eq!([admit(0, 0, false), admit(0, 4, false), admit(0, 12, true), admit(1, 12, true)], [Ok(()); 4]);
    assert_eq!([admit(0, 0, true), admit(0, 19, false), admit(0, 19, true)], [Err(Conflict::Overlap); 3]);
}

#[test]
fn a_subresource_has_one_layout_in_a_batch() {
    let mut batch = Batch::default();
    assert_eq!(batch.admit(&[texel(0, 0, Layout::GENERAL), texel(1, 0, Layout::TRANSFER_DST_OPTIMAL)]), Ok(()));
    assert_eq!(batch.admit(&[texel(0, 1, Layout::TRANSFER_DST_OPTIMAL)]), Err(Conflict::Layout));
}

#[test]
fn a_step_that_conflicts_adds_none_of_its_accesses() {
    let (mut batch, all) = (Batch::default(), Span::range(0, 8));
    batch.admit(&[bytes(0, all, true)]).unwrap();
    assert_eq!(batch.admit_pair(&bytes(1, all, true), &bytes(0, all, false)), Err(Conflict::Overlap));
    assert!(batch.uses_object(ObjectId(0)) && !batch.uses_object(ObjectId(1)));
}

#[test]
fn both_sides_of_a_copy_within_one_buffer_are_one_use() {
    let mut batch = Batch::default();
    batch.admit_pair(&bytes(0, Span::range(0, 8), true), &bytes(0, Span::range(8, 8), false)).unwrap();
    let scopes: Vec<_> = batch.uses().iter().map(|entry| entry.usage.scope).collect();
    assert_eq!(scopes, [Scope::COPY_WRITE | Scope::COPY_READ]);
}

#[test]
fn rows_between_other_rows_are_noted_and_do_not_conflict() {
    let mut batch = Batch::default();
    for offset in [0, 8] {
        assert!(!batch.has_interleaved());
        let rows = Pitched { offset, row_pitch: 256, slice_pitch: 0 };
        batch.admit(&[bytes(0, Span::of(rows, BlockExtent { width: 8, height: 4, depth: 1 }, 1), true)]).unwrap();
    }
    assert!(batch.has_interleaved() && batch.uses()[0].is_interleaved);
}

#[test]
fn regions_gather_in_one_group_for_each_pair_of_buffers_and_neighbours_join() {
    for pairs in [2, 100] {
        let mut batch = Batch::default();
        let range = |start: u64, size| ByteCopy { src: start, dst: start, size };
        for start in [0, 100, 200] {
            for dst in 1..=pairs {
                assert!(!batch.add_region(key(dst, 0), range(start, 4)));
                assert!(batch.add_region(key(dst, 0), range(start + 4, 4)));
            }
        }
        batch.complete();
        assert_eq!(batch.group_count(), pairs);
        for ((_, work), dst) in batch.groups().zip(1..) {
            let regions: Vec<ByteCopy> = batch.regions(work).flatten().copied().collect();
            assert_eq!((work.key, regions), (key(dst, 0), [0, 100, 200].map(|start| range(start, 8)).to_vec()));
        }
    }
}

#[test]
fn clears_of_neighbouring_layers_join_and_raise_the_queue_that_is_needed() {
    let mut batch = Batch::default();
    let groups = [0, 1, 3].map(|layer| {
        let range = vk::ImageSubresourceRange::default().level_count(1).base_array_layer(layer).layer_count(1);
        batch
            .add_command(Phase::Store, Command::ZeroColor { image: vk::Image::null(), layout: Layout::GENERAL, range })
            .0
    });
    assert_eq!((groups, batch.needs()), ([0, 0, 1], QueueClass::Compute));
}

#[test]
fn a_reset_forgets_every_access_and_region() {
    let (mut batch, all) = (Batch::default(), Span::range(0, 8));
    for objects in [[0, 1], [1, 0]] {
        for object in objects {
            assert!(!batch.uses_object(ObjectId(object)));
            assert_eq!(batch.admit(&[bytes(object, all, true)]), Ok(()));
        }
        assert!(!batch.add_region(key(0, 1), ByteCopy { src: objects[0].into(), dst: objects[0].into(), size: 1 }));
        batch.reset();
        assert!(batch.is_empty());
    }
}
