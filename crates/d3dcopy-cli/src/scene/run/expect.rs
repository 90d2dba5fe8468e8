//! Compares what was read with each expectation.

use d3dcopy_model::portable::Readings;
use d3dcopy_model::{Byte, Run};

use crate::output::counted;
use crate::scene::format::hex;
use crate::scene::{Claim, Mistake, Scene, Selection, Source, Values};

/// With `promises`, only what they define is compared.
pub fn mistakes(scene: &Scene, source: &Source, run: &Run, promises: Option<&Readings>) -> Vec<Mistake> {
    let mistake = |claim: Result<Claim, Mistake>| {
        claim
            .and_then(|claim| {
                compare(scene, source, (run, promises), &claim).map_err(|message| Mistake::new(claim.at, message))
            })
            .err()
    };
    scene.claims(source).into_iter().filter_map(mistake).chain(wrong_pitches(scene, run)).collect()
}

fn wrong_pitches(scene: &Scene, run: &Run) -> Vec<Mistake> {
    let mut mistakes = Vec::new();
    for (step, note) in scene.notes.steps.iter().enumerate() {
        let given = run.shown.get(&step).and_then(|shown| shown.pitches).map(<[u64; 2]>::from);
        for (axis, name) in ["row", "depth"].into_iter().enumerate() {
            let Some(wanted) = note.pitches[axis].filter(|&wanted| given.is_none_or(|given| given[axis] != wanted))
            else {
                continue;
            };
            let found = given.map_or("nothing was mapped".to_owned(), |given| format!("the map gives {}", given[axis]));
            mistakes.push(Mistake::new(note.at, format!("a {name} pitch of {wanted} is expected, and {found}")));
        }
    }
    mistakes
}

fn bytes_of(run: &Run, selection: &Selection) -> Result<Vec<u8>, &'static str> {
    match selection.step {
        Some(step) => selection.gather(|_| run.shown.get(&step)?.bytes.as_deref()).ok_or("the call has read nothing"),
        None => selection
            .gather(|index| run.subresources(selection.resource).get(index as usize).map(Vec::as_slice))
            .ok_or(Selection::UNREADABLE),
    }
}

fn compare(
    scene: &Scene,
    source: &Source,
    (run, promises): (&Run, Option<&Readings>),
    claim: &Claim,
) -> Result<(), String> {
    let mut found = bytes_of(run, &claim.selection)?;
    let (wanted, other) = match &claim.values {
        Values::Bytes(bytes) => (bytes.clone(), None),
        Values::Equal(other) => (bytes_of(run, other)?, Some(other)),
    };
    let mut undefined = 0;
    for promised in [Some(&claim.selection), other].into_iter().flatten().filter_map(|it| it.promised(promises?)) {
        for ((found, &wanted), byte) in found.iter_mut().zip(&wanted).zip(promised) {
            undefined += usize::from(byte == Byte::UNDEFINED);
            *found = if byte.admits(*found) && byte.admits(wanted) { wanted } else { *found };
        }
    }
    if undefined > 0 {
        say!(
            "Line {} has {} that D3D does not define, which are not compared",
            source.line(claim.at),
            counted(undefined, "byte")
        );
    }
    let len = claim.tolerance.texel_len();
    let pairs = wanted.chunks(len).zip(found.chunks(len)).enumerate();
    let mut wrong =
        pairs.filter_map(|(index, (wanted, found))| Some(index * len + claim.tolerance.first_wrong(wanted, found)?));
    let Some(first) = wrong.next() else { return Ok(()) };
    let (count, place) = (wrong.count() + 1, claim.selection.name(scene, first));
    let [wanted, found] = [&wanted, &found].map(|bytes| hex(&bytes[first..bytes.len().min(first + 16)]));
    Err(format!(
        "{count} of the {} differ, from {place}: expected {wanted}, found {found}",
        if len == 1 { "bytes" } else { "texels" }
    ))
}
