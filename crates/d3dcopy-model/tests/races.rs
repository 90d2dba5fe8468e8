//! Which executions on two queues race.

use d3dcopy_core::*;
use d3dcopy_model::*;

/// Each copy is `(dst, src)`, and is an execution of two steps. Buffers 0 and 1 are aliases, and 2 is beside them.
fn race(direct: &[(usize, usize)], copy: (usize, usize)) -> Option<(usize, usize)> {
    let mut program = Program::new(Validation::Strict);
    let heap = program.add_heap(HeapDesc::new(1 << 17, HeapType::Default));
    let buffer = || ResourceDecl::new("buffer", ResourceDesc::buffer(4), HeapType::Default);
    for offset in [0, 0, 1 << 16] {
        program.add_resource(buffer().with_placement(Placement::Placed(heap, offset)));
    }
    (3..6).for_each(|_| _ = program.add_resource(buffer()));
    for (queue, &(dst, src)) in direct.iter().map(|copy| (ListType::Direct, copy)).chain([(ListType::Copy, &copy)]) {
        program.submit(queue, [Command::CopyResource { dst: ResourceId(dst), src: ResourceId(src) }]);
    }
    match Prediction::new(&program) {
        Err(ProgramError::Race { first, second }) => Some((first, second)),
        other => other.map(|_| None).unwrap(),
    }
}

#[test]
fn a_race_needs_a_write_or_an_alias() {
    assert_eq!(race(&[(3, 4)], (5, 4)), None);
    assert_eq!(race(&[(3, 4)], (3, 5)), Some((1, 3)));
    assert_eq!(race(&[(3, 4)], (5, 3)), Some((1, 3)));
    assert_eq!(race(&[(3, 4)], (4, 5)), Some((1, 3)));
    assert_eq!(race(&[(3, 0)], (4, 1)), Some((1, 3)));
    assert_eq!(race(&[(0, 3)], (2, 3)), None);
}

#[test]
fn the_earliest_execution_that_races_is_named() {
    assert_eq!(race(&[(2, 0), (3, 0), (4, 0), (3, 0)], (4, 3)), Some((3, 9)));
}
