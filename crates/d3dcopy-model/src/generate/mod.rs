//! Random programs.
//!
//! `calls` and `bursts` propose commands that are likely to be valid. `recorder` asks the model about each, drops what
//! does not suit the program, and puts in the barriers that the rest need. `schedule` spreads the lists over the queues.
//! For an invalid program, `corrupt` spoils commands on their way to the recorder.

mod barriers;
mod bursts;
mod calls;
mod copies;
mod corrupt;
mod d3d11;
mod portable;
mod recorder;
mod resources;
mod schedule;
mod tiles;
mod words;

use d3dcopy_core::{ListType, ResourceDesc, Validation};

use crate::model::grid::Grid;
use crate::model::states::StateTable;
use crate::portable::review::Menu;
use crate::random::Random;
use crate::{HeapId, Packing, Program, ResourceId};

impl Program {
    /// A random program that has no refused call. In `Compatible` some of its calls are forbidden and tolerated.
    ///
    /// A seed gives the same program on every machine, though not in every release.
    pub fn random(seed: u64, validation: Validation) -> Self {
        Self::random_with_samples(seed, validation, 4)
    }

    /// The same with another sample count than 4, which every device has.
    pub fn random_with_samples(seed: u64, validation: Validation, samples: u32) -> Self {
        Generator::new(seed, validation, false, samples).finish()
    }

    /// A random program in which many calls are invalid, with extreme numbers and wrong operands.
    pub fn random_invalid(seed: u64, validation: Validation) -> Self {
        Generator::new(!seed, validation, true, 4).finish()
    }

    /// A random program that also has reserved resources. With `is_invalid`, many of its calls are invalid.
    ///
    /// `packing` says how the device packs a resource, or that it cannot reserve it. It must take buffers.
    pub fn random_with_tiles(
        seed: u64,
        validation: Validation,
        is_invalid: bool,
        packing: &mut dyn FnMut(&ResourceDesc) -> Option<Packing>,
    ) -> Self {
        let mut generator = Generator::new(seed ^ 1 << 40, validation, is_invalid, 4);
        generator.declare_tiles(packing);
        generator.finish()
    }
}

struct Generator {
    random: Random,
    program: Program,
    /// Whether calls are spoilt on purpose.
    is_hostile: bool,
    /// Whether calls that only `Compatible` performs are wanted.
    is_sloppy: bool,
    /// The states after all that has been recorded.
    states: StateTable,
    /// The type of the list that is being recorded.
    queue: ListType,
    recording: recorder::Recording,
    /// Whether it sets predicates. Few programs do, since a predicate takes every call off its usual route.
    has_predicates: bool,
    tile_heaps: Vec<HeapId>,
    /// What a program for any Direct3D may have.
    portable: Option<Menu>,
    /// Such a program has only one kind of barrier.
    is_enhanced: bool,
}

impl Generator {
    fn new(seed: u64, validation: Validation, is_hostile: bool, samples: u32) -> Self {
        let mut random = Random::new(seed.wrapping_mul(2) | u64::from(validation == Validation::Compatible));
        let mut program = Program::new(validation);
        resources::declare(&mut random, &mut program, samples);
        program.unrestricted_pitch = random.percent(25);
        Self {
            has_predicates: random.percent(30),
            tile_heaps: Vec::new(),
            portable: None,
            is_enhanced: false,
            is_sloppy: validation == Validation::Compatible && random.percent(85),
            states: StateTable::new(&program),
            queue: ListType::Direct,
            recording: recorder::Recording::default(),
            random,
            program,
            is_hostile,
        }
    }

    /// Decides at random whether to break a rule that `Compatible` tolerates. It never does unless `is_sloppy`.
    fn slips(&mut self, chance: u64) -> bool {
        self.is_sloppy && self.random.percent(chance)
    }

    fn any_resource(&mut self) -> ResourceId {
        ResourceId(self.random.below(self.program.resources.len() as u64) as usize)
    }

    /// Picks a subresource that `suits`. Every resource that has one is equally likely, however many it has.
    fn subresource_where(&mut self, suits: impl Fn(&Program, &Grid) -> bool) -> Option<Grid> {
        let suitable =
            |id| Grid::all(&self.program, id).into_iter().filter(|grid| suits(&self.program, grid)).collect();
        let resources = self.program.resource_ids().map(suitable).filter(|grids: &Vec<Grid>| !grids.is_empty());
        let grids = self.random.pick(resources)?;
        self.random.pick(grids)
    }

    fn texture_where(&mut self, suits: impl Fn(&Program, &Grid) -> bool) -> Option<Grid> {
        self.subresource_where(|program, grid| !program.desc(grid.at.0).is_buffer() && suits(program, grid))
    }
}
