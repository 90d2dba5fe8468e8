//! `UpdateSubresource` and `UpdateSubresource1`.

use d3dcopy_d3d11::Outcome::*;

use crate::*;

fn update(dst_box: Option<Region>) -> impl Fn(&mut Context, &Resource, &Resource) -> Result<(), Error> {
    move |context, dst, _| context.update_subresource((dst, 0), dst_box, packed(&[7; 256]))
}

#[test]
fn data_is_captured_at_the_call_and_earlier_work_sees_the_old() {
    let mut rig = Rig::strict();
    let (dst, earlier) = (rig.create_with(buffer(2), &[1, 2]), rig.create(buffer(2)));
    let (gate, mut data) = (rig.stall(), [3, 4]);
    rig.copy_resource(&earlier, &dst).unwrap();
    rig.update_subresource((&dst, 0), None, packed(&data)).unwrap();
    data.fill(9);
    rig.update_subresource((&dst, 0), bytes(1..2), packed(&data)).unwrap();
    gate.signal(1).unwrap();
    assert_eq!([rig.read(&earlier), rig.read(&dst)], [[1, 2], [3, 9]]);
}

#[test]
fn pitches_are_taken_literally() {
    let mut rig = Rig::strict();
    let volume = rig.create(Desc::new(ResourceDesc::texture_3d(R8, 2, 2, 2)));
    let data: Vec<u8> = (0..12).collect();
    for (row_pitch, slice_pitch, expected) in [
        (3, 7, [0, 1, 3, 4, 7, 8, 10, 11]),
        (0, 4, [0, 1, 0, 1, 4, 5, 4, 5]),
        (1, 0, [0, 1, 1, 2, 0, 1, 1, 2]),
        (2, 1, [0, 1, 2, 3, 1, 2, 3, 4]),
    ] {
        rig.update_subresource((&volume, 0), None, SubresourceData::pitched(&data, row_pitch, slice_pitch)).unwrap();
        assert_eq!(rig.read(&volume), expected);
    }
}

#[test]
fn too_little_data_changes_nothing() {
    let mut rig = Rig::strict();
    let video = rig.create(texture(Format::NV12, 2, 2));
    let result = rig.update_subresource((&video, 0), None, packed(&[1; 5]));
    assert_eq!(result, Err(Error::OutOfRange { offset: 4, size: 2, available: 5 }));
    let far_apart = SubresourceData::pitched(&[1; 6], usize::MAX, usize::MAX);
    assert!(matches!(rig.update_subresource((&video, 0), None, far_apart), Err(Error::OutOfRange { .. })));
    assert_eq!(rig.read(&video), [0; 6]);
}

#[test]
fn updates_outlast_many_pages() {
    let mut rig = Rig::strict();
    let sizes = [700_000, 700_001, 3 << 20, 5, 700_002, 3 << 20];
    let gate = rig.stall();
    let updated = sizes.map(|size| {
        let (dst, data) = (rig.create(buffer(size)), noise(size as usize, size));
        rig.update_subresource((&dst, 0), None, packed(&data)).unwrap();
        (dst, data)
    });
    gate.signal(1).unwrap();
    assert!(updated.iter().all(|(dst, data)| rig.read(dst) == *data));
}

#[test]
fn only_a_default_resource_is_updated() {
    for desc in [staging(buffer(8)), dynamic_buffer(8), staging(texture(R8, 4, 4))] {
        breaks(("UpdateUsage", Skipped), [desc; 2], update(None));
    }
}

#[test]
fn depth_stencil_is_not_updated() {
    breaks(("UpdateDepthStencil", Performed), [depth_texture(D24S8, 4, 4); 2], update(None));
}

#[test]
fn samples_are_not_updated() {
    breaks(("UpdateMultisample", Refused), [target(R8, 4, 4); 2], update(None));
}

#[test]
fn an_update_lies_inside_its_resource() {
    breaks(("BufferRange", Refused), [buffer(8); 2], update(bytes(4..9)));
    breaks(("OutOfBounds", Clipped), [texture(R8, 4, 4); 2], update(Some(Region::flat(2..6, 2..6))));
    let mut rig = Rig::compatible();
    let dst = rig.create(texture(R8, 2, 2));
    rig.update_subresource((&dst, 0), Some(Region::flat(1..4, 0..2)), packed(&[1, 2, 3, 4, 5, 6])).unwrap();
    assert_eq!(rig.read(&dst), [0, 1, 0, 4]);
}

#[test]
fn only_the_second_call_updates_part_of_a_constant_buffer() {
    let constants = buffer(32).with_bind(BindFlags::CONSTANT_BUFFER);
    breaks(("ConstantBufferBox", Performed), [constants; 2], update(bytes(16..32)));
    let mut rig = Rig::strict();
    let dst = rig.create(constants);
    rig.update_subresource1((&dst, 0), bytes(16..32), packed(&[7; 16]), CopyFlags::NO_OVERWRITE).unwrap();
    assert_eq!(rig.read(&dst), [[0; 16], [7; 16]].concat());
}

#[test]
fn part_of_a_constant_buffer_is_whole_constants() {
    breaks(("PartialConstant", Performed), [buffer(32).with_bind(BindFlags::CONSTANT_BUFFER); 2], |context, dst, _| {
        context.update_subresource1((dst, 0), bytes(8..24), packed(&[7; 16]), CopyFlags::empty())
    });
}
