//! The commands that a queue has in hand, and which of them must come before which.
//!
//! Two commands keep their order only if they touch the same memory and barriers make a proper dependency between those
//! accesses, with the right stages and kinds of access. Otherwise either may run first. Places are coarse, so a mistake
//! can be missed, but a correct program never sees another result.

use ash::vk::PipelineStageFlags2 as Stages;

use crate::scope::{Access, Dependency, Place, Scope};

/// What the barriers since an access have done for it.
#[derive(Clone)]
struct Progress {
    place: Place,
    /// The access itself. It is `None` for a layout transition, which has no stage.
    scope: Option<Scope>,
    /// The stages that come after it. For a write, those that come after it was made available.
    chain: Stages,
    /// Who sees a write.
    visible_to: Vec<Scope>,
    /// The second half of a transition's own barrier, until that barrier has been added.
    own_barrier: Option<Scope>,
}

impl Progress {
    fn writes(&self) -> bool {
        self.scope.is_none_or(Scope::writes)
    }

    /// Whether the source of a dependency takes in this access.
    fn precedes(&self, dependency: &Dependency) -> bool {
        let is_named = |scope: Scope| match scope.writes() {
            true => dependency.before.meets(scope.only_writes()) && dependency.covers(&self.place),
            false => dependency.before.and_earlier().intersects(scope.stages),
        };
        self.chain.intersects(dependency.before.and_earlier()) || self.scope.is_some_and(is_named)
    }

    fn pass(&mut self, dependencies: &[Dependency]) {
        if let Some(after) = self.own_barrier.take() {
            (self.chain, self.visible_to) = (after.and_later(), vec![after]);
            return;
        }
        // The dependencies of one command do not chain with one another.
        let mut chain = self.chain;
        for dependency in dependencies {
            if self.precedes(dependency) {
                chain |= dependency.after.and_later();
                if dependency.covers(&self.place) && !self.visible_to.contains(&dependency.after) {
                    self.visible_to.push(dependency.after);
                }
            }
        }
        self.chain = chain;
    }

    /// Whether a later access conflicts with this one, and properly follows it.
    fn holds_back(&self, later: &Access) -> bool {
        self.place.overlaps(&later.place)
            && match self.writes() {
                true => self.visible_to.iter().any(|scope| scope.meets(later.scope)),
                false => later.scope.writes() && self.chain.intersects(later.scope.stages),
            }
    }
}

struct Pending<T> {
    work: T,
    accesses: Vec<Progress>,
    /// A bit for each slot that must run first.
    blockers: u64,
    age: u64,
    query_pool: Option<u64>,
}

/// How a command is ordered, apart from its accesses.
#[derive(Clone, Copy, Default)]
pub struct Rules {
    /// It follows all earlier commands.
    pub follows_all: bool,
    /// Commands on one query pool keep their order.
    pub query_pool: Option<u64>,
}

pub struct Window<T> {
    slots: [Option<Pending<T>>; u64::BITS as usize],
    count: usize,
    added: u64,
    random: fastrand::Rng,
}

impl<T> Window<T> {
    pub fn new(seed: u64) -> Self {
        Self { slots: std::array::from_fn(|_| None), count: 0, added: 0, random: fastrand::Rng::with_seed(seed) }
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub fn is_full(&self) -> bool {
        self.count == self.slots.len()
    }

    fn insert(
        &mut self,
        work: T,
        accesses: Vec<Progress>,
        query_pool: Option<u64>,
        follows: impl Fn(&Pending<T>) -> bool,
    ) {
        let earlier = self.slots.iter().enumerate();
        let blockers = earlier.map(|(index, slot)| u64::from(slot.as_ref().is_some_and(&follows)) << index).sum();
        let free = self.slots.iter_mut().find(|slot| slot.is_none()).expect("the window is not full");
        *free = Some(Pending { work, accesses, blockers, age: self.added, query_pool });
        (self.count, self.added) = (self.count + 1, self.added + 1);
    }

    pub fn add_command(&mut self, work: T, accesses: &[Access], rules: Rules) {
        let start = |Access { place, scope }: &Access| Progress {
            place: place.clone(),
            scope: Some(*scope),
            chain: Stages::NONE,
            visible_to: Vec::new(),
            own_barrier: None,
        };
        self.insert(work, accesses.iter().map(start).collect(), rules.query_pool, |earlier| {
            rules.follows_all
                || (rules.query_pool.is_some() && earlier.query_pool == rules.query_pool)
                || earlier.accesses.iter().any(|progress| accesses.iter().any(|access| progress.holds_back(access)))
        });
    }

    /// Adds the layout transition of an image barrier. [`Window::add_barrier`] follows, with the same dependency.
    pub fn add_transition(&mut self, work: T, dependency: &Dependency) {
        let place = dependency.place.clone().expect("an image barrier has an image");
        let (chain, visible_to, own_barrier) = (Stages::NONE, Vec::new(), Some(dependency.after));
        let progress = Progress { place: place.clone(), scope: None, chain, visible_to, own_barrier };
        self.insert(work, vec![progress], None, |earlier| {
            earlier.accesses.iter().any(|progress| progress.place.overlaps(&place) && progress.precedes(dependency))
        });
    }

    pub fn add_barrier(&mut self, dependencies: &[Dependency]) {
        for progress in self.slots.iter_mut().flatten().flat_map(|pending| &mut pending.accesses) {
            progress.pass(dependencies);
        }
    }

    /// Takes any command that may run now. Half of the time it is the latest, which is the likeliest to do harm.
    pub fn take(&mut self) -> Option<T> {
        let slots = self.slots.iter().enumerate().filter_map(|(index, slot)| Some((index, slot.as_ref()?)));
        let ready: Vec<_> = slots.filter(|(_, it)| it.blockers == 0).map(|(index, it)| (it.age, index)).collect();
        let &(_, index) = if self.random.bool() { ready.iter().max() } else { self.random.choice(&ready) }?;
        self.slots.iter_mut().flatten().for_each(|pending| pending.blockers &= !(1 << index));
        self.count -= 1;
        self.slots[index].take().map(|pending| pending.work)
    }
}

#[cfg(test)]
mod tests {
    use ash::vk::AccessFlags2 as Kinds;

    use super::*;

    const PLACE: Place = Place { memory: 1, bytes: 0..4, image: None };
    const ELSEWHERE: Place = Place { memory: 1, bytes: 4..8, image: None };

    fn dependency(before: Scope, after: Scope, place: Option<Place>) -> Dependency {
        Dependency { before, after, place }
    }

    /// Whether two accesses to one place keep their order, under every seed, with these barriers between them.
    fn is_ordered(first: Scope, barriers: &[&[Dependency]], second: Scope) -> bool {
        (0..16).all(|seed| {
            let mut window = Window::new(seed);
            window.add_command(1, &[Access { place: PLACE, scope: first }], Rules::default());
            barriers.iter().for_each(|dependencies| window.add_barrier(dependencies));
            window.add_command(2, &[Access { place: PLACE, scope: second }], Rules::default());
            window.take() == Some(1)
        })
    }

    #[test]
    fn a_write_needs_the_right_stages_kinds_of_access_and_place() {
        let [write, read] = [Kinds::TRANSFER_WRITE, Kinds::TRANSFER_READ].map(|kinds| Scope::new(Stages::COPY, kinds));
        let all = Scope::new(Stages::ALL_COMMANDS, Kinds::MEMORY_READ | Kinds::MEMORY_WRITE);
        let (no_access, other_stage) = (Scope { kinds: Kinds::NONE, ..all }, Scope::new(Stages::BLIT, all.kinds));
        for (before, after, place, expected) in [
            (write, read, None, true),
            (all, all, Some(PLACE), true),
            (all, all, Some(ELSEWHERE), false),
            (no_access, all, None, false),
            (all, no_access, None, false),
            (all, write, None, false),
            (other_stage, all, None, false),
            (all, other_stage, None, false),
        ] {
            assert_eq!(is_ordered(write, &[&[dependency(before, after, place)]], read), expected);
        }
        assert!(!is_ordered(write, &[], read));
        assert!(is_ordered(read, &[&[dependency(no_access, no_access, Some(ELSEWHERE))]], write));
    }

    #[test]
    fn barriers_chain_only_across_commands_and_through_a_common_stage() {
        let [write, read] = [Kinds::TRANSFER_WRITE, Kinds::TRANSFER_READ].map(|kinds| Scope::new(Stages::COPY, kinds));
        let [compute, blit] = [Stages::COMPUTE_SHADER, Stages::BLIT].map(|stages| Scope::new(stages, Kinds::NONE));
        let (first, second) = (dependency(write, compute, None), dependency(compute, read, None));
        assert!(is_ordered(write, &[std::slice::from_ref(&first), std::slice::from_ref(&second)], read));
        assert!(!is_ordered(write, &[&[first.clone(), second]], read));
        assert!(!is_ordered(write, &[&[first], &[dependency(blit, read, None)]], read));
    }
}
