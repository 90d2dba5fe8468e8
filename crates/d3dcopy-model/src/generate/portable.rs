//! Random programs that any Direct3D must get right. They are the usual ones, without what the review objects to.

use d3dcopy_core::{HeapFlags, HeapType, ResourceDesc, ResourceFlags, ResourceStates, TextureLayout, Validation};

use super::Generator;
use crate::model::rules::{Action, Effects};
use crate::portable::review::{Menu, is_common};
use crate::portable::{Standing, resolved_format};
use crate::{Command, Placement, Program, ResourceDecl, ResourceId};

/// Changes to a description, of which each gives up more than the one before.
pub(super) const PLAINER_SHAPES: [fn(&mut ResourceDesc); 5] = [
    |desc| desc.layout = if desc.is_buffer() { desc.layout } else { TextureLayout::Unknown },
    |desc| desc.mip_levels = desc.mip_levels.min(desc.full_mip_count() as u16),
    |desc| {
        let (across, down) = desc.format.block().map_or((1, 1), |block| (block.width, block.height));
        (desc.width, desc.height) = (desc.width.next_multiple_of(across.into()), desc.height.next_multiple_of(down));
    },
    |desc| (desc.flags, desc.sample_count) = (ResourceFlags::empty(), 1),
    |desc| desc.mip_levels = 1,
];

pub(super) fn menu(seed: u64, standing: Standing) -> Menu {
    Menu { standing, has_options: seed % 3 == 2 }
}

impl Program {
    /// A random program whose standing is no worse than `standing`, which is `Valid` or `Tolerated`.
    pub fn random_portable(seed: u64, standing: Standing) -> Self {
        let validation = if standing == Standing::Valid { Validation::Strict } else { Validation::Compatible };
        let menu = menu(seed, standing);
        let mut generator = Generator::new(seed ^ 1 << 41, validation, false, 4);
        while !menu.has_options && !generator.program.resources.iter().all(|decl| is_common(decl.desc.format)) {
            generator = Generator::new(generator.random.bits(), validation, false, 4);
        }
        generator.is_enhanced = menu.has_options && generator.random.percent(50);
        generator.portable = Some(menu);
        generator.keep_portable_resources(menu);
        generator.finish().with_visible_samples().expect("only samples that can be resolved are kept")
    }
}

impl Generator {
    fn keep_portable_resources(&mut self, menu: Menu) {
        // The aliasing barriers of placed resources are legacy ones.
        self.program.heaps.retain(|_| menu.has_options && !self.is_enhanced);
        for mut decl in std::mem::take(&mut self.program.resources) {
            if decl.desc.sample_count > 1 && (self.is_enhanced || resolved_format(&decl.desc).is_none()) {
                decl.desc.sample_count = 1;
            }
            decl.desc.flags.set(
                ResourceFlags::DENY_SHADER_RESOURCE,
                decl.desc.flags.contains(ResourceFlags::DENY_SHADER_RESOURCE)
                    && (!decl.desc.is_buffer() || menu.standing > Standing::Valid),
            );
            let is_enhanced = matches!(decl.initial_state, d3dcopy_core::InitialState::Enhanced(_));
            if is_enhanced != self.is_enhanced && !decl.desc.is_buffer() {
                decl.initial_state = ResourceStates::COMMON.into();
            }
            let commit = |decl: &mut ResourceDecl| {
                (decl.placement, decl.desc.alignment) =
                    (Placement::Committed(HeapType::Default, HeapFlags::empty()), 0);
                decl.desc.flags.remove(ResourceFlags::ALLOW_CROSS_ADAPTER);
                decl.initial_state = ResourceStates::COMMON.into();
            };
            if self.program.heaps.is_empty() && matches!(decl.placement, Placement::Placed(..)) {
                commit(&mut decl);
            }
            let id = ResourceId(self.program.resources.len());
            for attempt in 0..=PLAINER_SHAPES.len() + 1 {
                match attempt {
                    0 => {}
                    1 => commit(&mut decl),
                    _ => PLAINER_SHAPES[attempt - 2](&mut decl.desc),
                }
                // Samples get their contents later.
                self.program.resources.push(ResourceDecl { contents: None, ..decl.clone() });
                if menu.admits(|review| review.resource12(&self.program, id)) {
                    self.program.resources[id.0] = decl;
                    break;
                }
                self.program.resources.pop();
            }
        }
        self.states = super::StateTable::new(&self.program);
    }

    /// Whether a command suits the menu, if there is one.
    pub(super) fn is_on_menu(&self, command: &Command, effects: &Effects) -> bool {
        let Some(menu) = self.portable else { return true };
        let is_depth = |grid: &crate::model::grid::Grid| grid.is_24_bit_depth(&self.program);
        let overfills = effects
            .actions
            .iter()
            .any(|action| matches!(action, Action::Copy { dst, src } if is_depth(dst) && !is_depth(src)));
        let suits_barriers = match command {
            Command::Barrier(_) => self.is_enhanced,
            Command::ResourceBarrier(_) => !self.is_enhanced,
            // A marker is valid only if nothing else uses its buffer, which cannot be known yet.
            Command::WriteBufferImmediate(words) => words.iter().all(|word| word.mode == Default::default()),
            _ => true,
        };
        suits_barriers
            && (!overfills || menu.standing > Standing::Valid)
            && menu.admits(|review| review.command12(&self.program, self.queue, command))
    }
}
