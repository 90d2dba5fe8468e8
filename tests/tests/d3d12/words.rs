//! Predicates and immediate writes, where the model's programs do not reach.

use d3dcopy_tests::Bench;

use crate::*;

fn words(bytes: Vec<u8>) -> Vec<u32> {
    bytes.as_chunks().0.iter().map(|word| u32::from_le_bytes(*word)).collect()
}

#[test]
fn a_list_takes_its_predicate_anew_at_each_execution() {
    let bench = Bench::strict();
    let (value, src, dst) = (bench.upload(&[0; 8]), bench.upload(&[1; 4]), bench.readback(4));
    let list = bench.record(|list| {
        list.set_predication(Some((&value, 0, PredicationOp::EqualZero)))?;
        list.copy_resource(&dst, &src)
    });
    for (last_byte, source, expected) in [(0, 1, 0), (1, 2, 2), (0, 3, 2)] {
        value.map().unwrap().write(7, &[last_byte]).unwrap();
        src.map().unwrap().write(0, &[source; 4]).unwrap();
        bench.queue.execute(&[&list]).unwrap();
        bench.queue.wait_idle().unwrap();
        assert_eq!(dst.map().unwrap().to_vec().unwrap(), [expected; 4]);
    }
}

#[test]
fn a_copy_after_the_predicate_has_ended_is_native_again() {
    let bench = Bench::strict();
    let (src, dst) = (bench.upload(&[1; 8]), bench.readback(8));
    let list = bench.run(|list| {
        list.set_predication(Some((&src, 0, PredicationOp::NotEqualZero)))?;
        list.copy_buffer_region(&dst, 0, &src, 0, 4)?;
        list.set_predication(None)?;
        list.copy_buffer_region(&dst, 4, &src, 0, 4)
    });
    let route = |call| list.trace().unwrap().routes.iter().find(|route| route.call == call).unwrap().route;
    assert_eq!([1, 3].map(route), [Route::Predicated, Route::BufferCopy]);
    assert_eq!(words(dst.map().unwrap().to_vec().unwrap()), [0, 0x0101_0101]);
}

#[test]
fn an_address_is_in_a_live_buffer_of_the_device() {
    let (bench, other) = (Bench::strict(), Bench::strict());
    let heap = bench.create_heap(&HeapDesc::new(3 << 16, HeapType::Default)).unwrap();
    let place = |offset| bench.create_placed_resource(&heap, offset, &ResourceDesc::buffer(8), COMMON).unwrap();
    let (buffer, released, foreign) = (place(1 << 16), place(0).gpu_address(), other.readback(8));
    let start = buffer.gpu_address();
    bench.run(|list| {
        let mut write =
            |addresses: [u64; 2]| list.write_buffer_immediate_at(&addresses.map(|at| (at, 7, ImmediateMode::Default)));
        let known = [(foreign.gpu_address(), "ForeignResource"), (start + 2, "UnalignedOffset")];
        for (address, rule) in
            [released, start + 8, 0, u64::MAX].map(|at| (at, "UnknownAddress")).into_iter().chain(known)
        {
            let Err(Error::Refused(finding)) = write([start, address]) else { panic!("{address:#x} was accepted") };
            assert_eq!(finding.violation().name(), rule);
        }
        write([start + 4; 2])
    });
    assert_eq!(words(bench.read(&buffer, 0)), [0, 7]);
}

#[test]
fn an_address_in_overlapping_buffers_needs_the_state_of_neither() {
    let bench = Bench::strict();
    let heap = bench.create_heap(&HeapDesc::new(1 << 16, HeapType::Default)).unwrap();
    let place = |size| bench.create_placed_resource(&heap, 0, &ResourceDesc::buffer(size), COMMON).unwrap();
    let buffers = [2, 4, 4, 2].map(place);
    let addresses = buffers.each_ref().map(Resource::gpu_address);
    for (value, other) in [(1, &buffers[1]), (2, &buffers[2])] {
        bench.run(|list| {
            list.transition(other, COMMON, SOURCE)?;
            list.write_buffer_immediate_at(&[(addresses[0], value, ImmediateMode::Default)])
        });
        assert_eq!(words(bench.read(other, 0)), [value]);
    }
}
