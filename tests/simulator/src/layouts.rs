//! The layout and the owner of each subresource, and which uses of it lose its contents.

use ash::vk::{self, ImageAspectFlags as Aspects, ImageLayout as Layout};

use crate::scope::Subresources;

#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Nobody,
    Family(u32),
    /// One family has released it, and the other has yet to acquire it.
    Passing(u32, u32),
}

#[derive(Clone, Copy)]
struct State {
    layout: Layout,
    owner: Owner,
}

/// The layouts and families of an image barrier.
#[derive(Clone, Copy)]
pub struct Change {
    pub old: Layout,
    pub new: Layout,
    /// From which family to which, if it transfers ownership.
    pub transfer: Option<(u32, u32)>,
}

pub struct Layouts {
    /// By aspect, layer and mip. Stencil is the second aspect.
    states: Vec<State>,
    mips: u32,
    layers: u32,
    is_exclusive: bool,
    /// No subresource has a layout.
    is_lost: bool,
}

/// What a layout means for one aspect.
fn for_aspect(layout: Layout, aspect: Aspects) -> Layout {
    let (attachment, read_only) = (Layout::ATTACHMENT_OPTIMAL, Layout::READ_ONLY_OPTIMAL);
    let is_depth = aspect == Aspects::DEPTH;
    match layout {
        Layout::COLOR_ATTACHMENT_OPTIMAL
        | Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL
        | Layout::DEPTH_ATTACHMENT_OPTIMAL
        | Layout::STENCIL_ATTACHMENT_OPTIMAL => attachment,
        Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL
        | Layout::DEPTH_READ_ONLY_OPTIMAL
        | Layout::STENCIL_READ_ONLY_OPTIMAL => read_only,
        Layout::SHADER_READ_ONLY_OPTIMAL if aspect == Aspects::COLOR => read_only,
        Layout::DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL => [read_only, attachment][usize::from(is_depth)],
        Layout::DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL => [attachment, read_only][usize::from(is_depth)],
        other => other,
    }
}

impl Layouts {
    pub fn new(info: &vk::ImageCreateInfo<'_>) -> Self {
        let (mips, layers) = (info.mip_levels, info.array_layers);
        let states = vec![State { layout: info.initial_layout, owner: Owner::Nobody }; (2 * mips * layers) as usize];
        Self { states, mips, layers, is_exclusive: info.sharing_mode == vk::SharingMode::EXCLUSIVE, is_lost: false }
    }

    /// Returns the subresources for which `survives` is false.
    fn visit(
        &mut self,
        range: &Subresources,
        mut survives: impl FnMut(&mut State, Aspects) -> bool,
    ) -> Vec<Subresources> {
        let (mut lost, aspects) = (Vec::new(), [Aspects::COLOR, Aspects::DEPTH, Aspects::STENCIL]);
        for aspect in aspects.into_iter().filter(|&aspect| range.aspects.contains(aspect)) {
            for (layer, mip) in range.layers.clone().flat_map(|layer| range.mips.clone().map(move |mip| (layer, mip))) {
                let index = (u32::from(aspect == Aspects::STENCIL) * self.layers + layer) * self.mips + mip;
                if !survives(&mut self.states[index as usize], aspect) {
                    lost.push(Subresources { aspects: aspect, mips: mip..mip + 1, layers: layer..layer + 1 });
                }
            }
        }
        lost
    }

    /// A family uses subresources. Returns those that another owned, which it takes over without their contents.
    pub fn claim(&mut self, range: &Subresources, family: u32) -> Vec<Subresources> {
        let own = Owner::Family(family);
        match self.is_exclusive {
            true => {
                self.visit(range, |state, _| [Owner::Nobody, own].contains(&std::mem::replace(&mut state.owner, own)))
            }
            false => Vec::new(),
        }
    }

    /// Those of these subresources that are in another layout.
    pub fn not_in(&mut self, range: &Subresources, layout: Layout) -> Vec<Subresources> {
        self.visit(range, |state, aspect| state.layout == for_aspect(layout, aspect))
    }

    /// A family runs an image barrier. Returns the subresources that lose their contents.
    pub fn change(&mut self, range: &Subresources, change: Change, family: u32) -> Vec<Subresources> {
        let transfer = change.transfer.filter(|_| self.is_exclusive);
        self.is_lost = false;
        if let Some((from, to)) = transfer.filter(|&(_, to)| to == family) {
            return self.visit(range, |state, aspect| {
                let acquired = State { layout: for_aspect(change.new, aspect), owner: Owner::Family(to) };
                let released = std::mem::replace(state, acquired);
                released.owner == Owner::Passing(from, to) && released.layout == acquired.layout
            });
        }
        let mut lost = self.claim(range, family);
        lost.extend(self.visit(range, |state, aspect| {
            state.owner = transfer.map_or(state.owner, |(from, to)| Owner::Passing(from, to));
            change.old == change.new || {
                let actual = std::mem::replace(&mut state.layout, for_aspect(change.new, aspect));
                change.old != Layout::UNDEFINED && actual == for_aspect(change.old, aspect)
            }
        }));
        lost
    }

    /// Something else has written to the image's memory, so it must come from `UNDEFINED` again.
    pub fn lose(&mut self) {
        if !std::mem::replace(&mut self.is_lost, true) {
            self.states.fill(State { layout: Layout::UNDEFINED, owner: Owner::Nobody });
        }
    }
}
