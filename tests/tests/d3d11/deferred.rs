//! Deferred contexts and their lists.

use crate::*;

fn fill(context: &mut Context, dynamic: &Resource, map_type: MapType, offset: u64, byte: u8) -> Result<(), Error> {
    context.map((dynamic, 0), map_type, WAIT)?.write(offset, &[byte])
}

#[test]
fn lists_are_recorded_on_any_thread_and_executed_many_times() {
    let mut rig = Rig::strict();
    let [dynamic, dst] = [dynamic_buffer(1), buffer(8)].map(|desc| rig.create(desc));
    let record = |x: u32| {
        let mut context = rig.device().create_deferred_context();
        context.copy_subresource_region((&dst, 0), at(2 * x, 0), (&dynamic, 0), None).unwrap();
        context.update_subresource((&dst, 0), bytes(2 * x + 1..2 * x + 2), packed(&[x as u8])).unwrap();
        context.finish_command_list().unwrap()
    };
    let lists =
        std::thread::scope(|scope| [0, 1, 2, 3].map(|x| scope.spawn(move || record(x))).map(|it| it.join().unwrap()));
    assert_eq!(rig.read(&dst), [0; 8]);
    for byte in [10, 20] {
        fill(&mut rig, &dynamic, MapType::WriteDiscard, 0, byte).unwrap();
        lists.iter().for_each(|list| rig.execute_command_list(list).unwrap());
        assert_eq!(rig.read(&dst), [byte, 0, byte, 1, byte, 2, byte, 3]);
    }
}

#[test]
fn a_deferred_map_discards_first_in_each_list() {
    let mut rig = Rig::strict();
    let [dynamic, readable] = [dynamic_buffer(2), staging(buffer(2))].map(|desc| rig.create(desc));
    let mut deferred = rig.device().create_deferred_context();
    assert_eq!(desc_error(deferred.map((&readable, 0), MapType::Read, WAIT)), "DeferredMapType");
    for byte in [1, 5] {
        assert_eq!(desc_error(fill(&mut deferred, &dynamic, MapType::WriteNoOverwrite, 1, 9)), "MapWithoutDiscard");
        fill(&mut deferred, &dynamic, MapType::WriteDiscard, 0, byte).unwrap();
        fill(&mut deferred, &dynamic, MapType::WriteNoOverwrite, 1, byte + 1).unwrap();
        let list = deferred.finish_command_list().unwrap();
        assert_ne!(rig.read(&dynamic), [byte, byte + 1]);
        rig.execute_command_list(&list).unwrap();
        assert_eq!(rig.read(&dynamic), [byte, byte + 1]);
    }
}

#[test]
fn a_list_does_not_rename_what_is_mapped() {
    let mut rig = Rig::compatible();
    let (dynamic, mut deferred) = (rig.create(dynamic_buffer(1)), rig.device().create_deferred_context());
    let mapped = rig.map((&dynamic, 0), MapType::WriteDiscard, WAIT).unwrap();
    fill(&mut deferred, &dynamic, MapType::WriteDiscard, 0, 1).unwrap();
    let list = deferred.finish_command_list().unwrap();
    assert!(matches!(rig.execute_command_list(&list), Err(Error::Refused(it)) if it.violation() == Violation::Mapped));
    drop(mapped);
    rig.execute_command_list(&list).unwrap();
}

#[test]
fn a_deferred_call_overwrites_nothing_only_after_a_discard() {
    let copy = |context: &mut Context, dst: &Resource, src: &Resource, is_discarded: bool| {
        let mut deferred = context.device().create_deferred_context();
        if is_discarded {
            deferred.discard_resource(dst)?;
        }
        deferred.copy_subresource_region1((dst, 0), Origin::ZERO, (src, 0), None, CopyFlags::NO_OVERWRITE)?;
        context.execute_command_list(&deferred.finish_command_list()?)
    };
    breaks(("NoOverwriteWithoutDiscard", Outcome::Performed), [buffer(8); 2], |context, dst, src| {
        copy(context, dst, src, false)
    });
    let mut rig = Rig::strict();
    let [dst, src] = [[1], [2]].map(|bytes| rig.create_with(buffer(1), &bytes));
    copy(&mut rig, &dst, &src, true).unwrap();
    assert_eq!(rig.read(&dst), [2]);
}

#[test]
fn each_kind_of_context_refuses_the_calls_of_the_other() {
    let (mut rig, mut other) = (Rig::strict(), Rig::strict());
    let (resource, mut deferred) = (rig.create(buffer(1)), rig.device().create_deferred_context());
    let event = deferred.end_event();
    let results = [
        rig.finish_command_list().map(drop),
        rig.wait_for_event(event),
        deferred.flush(),
        deferred.read_subresource(&resource, 0).map(drop),
    ];
    assert!(results.iter().all(|result| matches!(result, Err(Error::WrongContext(_)))), "{results:?}");
    assert_eq!(other.execute_command_list(&deferred.finish_command_list().unwrap()), Err(Error::ForeignObject));
}
