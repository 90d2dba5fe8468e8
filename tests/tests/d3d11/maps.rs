//! `Map`: what it accepts, what it shows, and what it waits for.

use d3dcopy_d3d11::MapType::*;

use crate::*;

const NO_WAIT: MapFlags = MapFlags::DO_NOT_WAIT;

#[test]
fn the_map_type_suits_the_usage_and_the_access() {
    let (mut rig, shape) = (Rig::strict(), ResourceDesc::buffer(4));
    for (desc, allowed) in [
        (buffer(4), &[][..]),
        (Desc::immutable(shape, SHADER), &[]),
        (dynamic_buffer(4), &[WriteDiscard, WriteNoOverwrite]),
        (Desc::dynamic(flat(R8, 2, 2), SHADER), &[WriteDiscard]),
        (Desc::staging(shape, CpuAccess::READ), &[Read]),
        (Desc::staging(shape, CpuAccess::WRITE), &[Write]),
        (staging(buffer(4)), &[Read, Write, ReadWrite]),
        (buffer(4).with_bind(SHADER).with_cpu_access(CpuAccess::all()), &[Read, Write, ReadWrite]),
    ] {
        let resource = rig.create_noisy(desc, 1);
        for map_type in [Read, Write, ReadWrite, WriteDiscard, WriteNoOverwrite] {
            match rig.map((&resource, 0), map_type, WAIT) {
                Ok(_) => assert!(allowed.contains(&map_type), "{map_type:?} of {desc:?}"),
                refusal => assert_eq!((desc_error(refusal), allowed.contains(&map_type)), ("MapType", false)),
            }
        }
    }
}

#[test]
fn a_map_that_never_waits_takes_no_flag() {
    let mut rig = Rig::strict();
    let dynamic = rig.create(dynamic_buffer(4));
    for map_type in [WriteDiscard, WriteNoOverwrite] {
        assert_eq!(desc_error(rig.map((&dynamic, 0), map_type, NO_WAIT)), "MapDoNotWait");
    }
}

#[test]
fn a_subresource_has_one_map_at_a_time() {
    let mut rig = Rig::strict();
    let texture = rig.create(staging(Desc::new(flat(R8, 4, 4).with_mips(2))));
    let (first, _other) = (rig.map((&texture, 0), Read, WAIT).unwrap(), rig.map((&texture, 1), Write, WAIT).unwrap());
    assert_eq!(desc_error(rig.map((&texture, 0), Read, WAIT)), "AlreadyMapped");
    assert_eq!(desc_error(rig.map((&texture, 2), Read, WAIT)), "SubresourceRange");
    drop(first);
    assert_eq!(rig.map((&texture, 0), Write, WAIT).unwrap().size(), 16);
}

#[test]
fn a_map_reaches_only_what_it_may() {
    let mut rig = Rig::strict();
    let texture = rig.create(staging(Desc::new(flat(R8, 2, 2).with_array_size(2))));
    let (writing, reading) =
        (rig.map((&texture, 0), Write, WAIT).unwrap(), rig.map((&texture, 1), Read, WAIT).unwrap());
    assert_eq!(desc_error(reading.write(0, &[1])), "ReadOnlyMap");
    assert_eq!(writing.write(3, &[1, 2]), Err(Error::OutOfRange { offset: 3, size: 2, available: 4 }));
    assert!(matches!(reading.read(u64::MAX, &mut [0]), Err(Error::OutOfRange { .. })));
    // A map keeps its memory, whatever else has gone.
    let Rig { context, bench } = rig;
    drop((context, texture));
    writing.write(2, &[1, 2]).unwrap();
    assert_eq!(writing.to_vec().unwrap(), [0, 0, 1, 2]);
    drop((writing, reading, bench));
}

#[test]
fn rows_are_tight_and_aligned() {
    let mut rig = Rig::strict();
    for (shape, index, expected) in [
        (ResourceDesc::buffer(77), 0, [77, 77, 77]),
        (flat(Format::R32G32B32_FLOAT, 5, 3).with_array_size(2), 1, [60, 180, 180]),
        (flat(Format::BC1_UNORM, 20, 10).with_mips(2), 1, [24, 48, 48]),
        (ResourceDesc::texture_3d(R8, 7, 7, 7).with_mips(2), 1, [3, 9, 27]),
        (flat(Format::D32_FLOAT_S8X24_UINT, 3, 2), 0, [24, 48, 48]),
        (flat(Format::P010, 6, 4), 0, [12, 72, 72]),
        (flat(Format::NV11, 8, 3), 0, [8, 48, 48]),
    ] {
        let resource = rig.create(staging(Desc::new(shape)));
        let mapped = rig.map((&resource, index), Write, WAIT).unwrap();
        assert_eq!([mapped.row_pitch(), mapped.depth_pitch(), mapped.size()], expected, "{shape:?}");
        assert_eq!(mapped.as_ptr() as usize % 16, 0);
        mapped.write(1, &[9]).unwrap();
        // SAFETY: the subresource is mapped, has more than one byte, and no call uses it.
        assert_eq!(unsafe { mapped.as_ptr().add(1).read() }, 9);
    }
}

#[test]
fn a_map_waits_only_for_work_in_its_way() {
    let mut rig = Rig::strict();
    let desc = Desc::new(flat(R8, 1, 1).with_array_size(2));
    let [read, written, earlier] = [1, 2, 3].map(|seed| rig.create_noisy(staging(desc), seed));
    rig.copy_resource(&earlier, &read).unwrap();
    let gate = rig.stall();
    rig.copy_subresource_region((&written, 0), at(0, 0), (&read, 0), None).unwrap();

    // These would block for ever if they waited for the copy that is held back.
    let expected = rig.map((&read, 0), Read, WAIT).unwrap().to_vec().unwrap();
    assert_eq!(rig.map((&earlier, 0), ReadWrite, WAIT).unwrap().to_vec().unwrap(), expected);
    assert!(rig.map((&written, 1), ReadWrite, WAIT).is_ok());
    for (resource, map_type) in [(&read, Write), (&read, ReadWrite), (&written, Read), (&written, Write)] {
        assert_eq!(rig.map((resource, 0), map_type, NO_WAIT).err(), Some(Error::WasStillDrawing));
    }

    gate.signal(1).unwrap();
    // The maps that did not wait have submitted the copy.
    rig.bench.wait_idle().unwrap();
    assert_eq!(rig.map((&written, 0), Read, NO_WAIT).unwrap().to_vec().unwrap(), expected);
}

#[test]
fn a_discard_renames_and_never_waits() {
    let mut rig = Rig::strict();
    for desc in [dynamic_buffer(4), Desc::dynamic(flat(R8, 2, 2), SHADER)] {
        let (dynamic, gate) = (rig.create(desc), rig.stall());
        let copies = (0..100).map(|value| {
            rig.map((&dynamic, 0), WriteDiscard, WAIT).unwrap().write(0, &[value; 4]).unwrap();
            let copy = rig.create(Desc::new(desc.shape));
            rig.copy_resource(&copy, &dynamic).unwrap();
            if value % 3 == 0 {
                rig.flush().unwrap();
            }
            copy
        });
        let copies: Vec<_> = copies.collect();
        gate.signal(1).unwrap();
        (0..).zip(&copies).for_each(|(value, copy)| assert_eq!(rig.read(copy), [value; 4]));
    }
}

#[test]
fn no_overwrite_keeps_the_contents_and_never_waits() {
    let mut rig = Rig::strict();
    let (dynamic, dst, gate) = (rig.create(dynamic_buffer(4)), rig.create(buffer(6)), rig.stall());
    rig.map((&dynamic, 0), WriteDiscard, WAIT).unwrap().write(0, &[1, 2]).unwrap();
    rig.copy_subresource_region((&dst, 0), at(0, 0), (&dynamic, 0), bytes(0..2)).unwrap();
    rig.map((&dynamic, 0), WriteNoOverwrite, WAIT).unwrap().write(2, &[3, 4]).unwrap();
    rig.copy_subresource_region((&dst, 0), at(2, 0), (&dynamic, 0), None).unwrap();
    gate.signal(1).unwrap();
    assert_eq!(rig.read(&dst), [1, 2, 1, 2, 3, 4]);
}

#[test]
fn a_lost_device_fails_a_map_that_must_wait() {
    let mut rig = Rig::strict();
    let [dst, src] = [(); 2].map(|()| rig.create(staging(buffer(4))));
    rig.copy_resource(&dst, &src).unwrap();
    rig.bench.remove();
    for flags in [WAIT, WAIT, NO_WAIT] {
        assert_eq!(rig.map((&dst, 0), Read, flags).err(), Some(Error::DeviceLost));
    }
}

#[test]
fn a_default_texture_is_reached_by_boxes_and_has_no_address() {
    let mut rig = Rig::strict();
    let image = rig.create_with(texture(R8, 3, 2).with_cpu_access(CpuAccess::all()), &[1, 2, 3, 4, 5, 6]);
    let column = Some(Region::flat(1..2, 0..2));
    assert_eq!(desc_error(rig.map((&image, 0), MapType::Read, WAIT)), "NotMappable");

    let mapped = rig.map_opaque((&image, 0), MapType::Write, WAIT).unwrap();
    mapped.write_to_subresource(column, SubresourceData::pitched(&[8, 0, 0, 9], 3, 0)).unwrap();
    assert!(matches!(mapped.write_to_subresource(None, packed(&[7; 5])), Err(Error::OutOfRange { .. })));
    assert_eq!(desc_error(mapped.write_to_subresource(bytes(2..4), packed(&[7; 2]))), "BoxOutOfBounds");
    assert_eq!(desc_error(mapped.read_from_subresource(None, &mut [0; 6], None)), "WriteOnlyMap");
    drop(mapped);

    rig.update_subresource((&image, 0), bytes(0..1), packed(&[7])).unwrap();
    let (mapped, mut seen) = (rig.map_opaque((&image, 0), MapType::Read, WAIT).unwrap(), [0; 7]);
    mapped.read_from_subresource(None, &mut seen, Some((4, 0))).unwrap();
    assert_eq!(seen, [7, 8, 3, 0, 4, 9, 6]);
    assert_eq!(desc_error(mapped.write_to_subresource(None, packed(&[7; 6]))), "ReadOnlyMap");
}
