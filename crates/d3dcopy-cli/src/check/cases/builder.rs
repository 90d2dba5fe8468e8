//! Builds short programs: resources filled with noise, and calls with the transitions that they need.

use d3dcopy_model::{Command, Contents, CopyLocation, Program, ResourceDecl, ResourceId};
use d3dcopy_vk::{ALL_SUBRESOURCES, HeapType, ListType, Origin, Region, ResourceDesc, ResourceStates, Validation};

pub struct Builder {
    pub program: Program,
    commands: Vec<Command>,
    /// The state of each resource that has been used.
    states: Vec<Option<ResourceStates>>,
}

impl Builder {
    pub fn build(build: impl Fn(&mut Self)) -> Program {
        let mut builder = Self { program: Program::new(Validation::Strict), commands: Vec::new(), states: Vec::new() };
        build(&mut builder);
        builder.submit(ListType::Direct);
        builder.program
    }

    /// Allows calls that Microsoft's reference pages forbid but Windows performs.
    pub fn tolerate(&mut self) {
        self.program.validation = Validation::Compatible;
    }

    pub fn declare(&mut self, decl: ResourceDecl) -> ResourceId {
        self.states.push(None);
        self.program.add_resource(decl)
    }

    pub fn noisy_in(&mut self, name: &str, desc: ResourceDesc, heap: HeapType) -> ResourceId {
        let seed = self.program.resources.len() as u64;
        self.declare(ResourceDecl::new(name, desc, heap).with_contents(Contents::Pattern(seed)))
    }

    pub fn noisy(&mut self, name: &str, desc: ResourceDesc) -> ResourceId {
        self.noisy_in(name, desc, HeapType::Default)
    }

    /// Puts a resource in a state. The first state that a texture needs becomes the one that it is created in.
    pub fn need(&mut self, resource: ResourceId, state: ResourceStates) {
        match self.states[resource.0].replace(state) {
            None if self.program.resources[resource.0].desc.is_buffer() => {}
            None => self.program.resources[resource.0].initial_state = state.into(),
            Some(before) if before != state => {
                self.record(Command::transition(resource, ALL_SUBRESOURCES, before, state))
            }
            Some(_) => {}
        }
    }

    pub fn record(&mut self, command: Command) {
        self.commands.push(command);
    }

    pub fn submit(&mut self, queue: ListType) {
        if !self.commands.is_empty() {
            self.program.submit(queue, self.commands.drain(..));
        }
    }

    fn need_copy(&mut self, dst: ResourceId, src: ResourceId) {
        self.need(src, ResourceStates::COPY_SOURCE);
        self.need(dst, ResourceStates::COPY_DEST);
    }

    pub fn copy_resource(&mut self, dst: ResourceId, src: ResourceId) {
        self.need_copy(dst, src);
        self.record(Command::CopyResource { dst, src });
    }

    pub fn copy_bytes(
        &mut self,
        (dst, dst_offset): (ResourceId, u64),
        (src, src_offset): (ResourceId, u64),
        size: u64,
    ) {
        self.need_copy(dst, src);
        self.record(Command::CopyBufferRegion { dst, dst_offset, src, src_offset, size });
    }

    pub fn copy_box(&mut self, dst: CopyLocation, dst_origin: Origin, src: CopyLocation, src_box: Option<Region>) {
        let resource = |(CopyLocation::Subresource(id, _) | CopyLocation::Footprint(id, _))| id;
        self.need_copy(resource(dst), resource(src));
        self.record(Command::CopyTextureRegion { dst, dst_origin, src, src_box });
    }

    pub fn copy_whole(&mut self, dst: CopyLocation, src: CopyLocation) {
        self.copy_box(dst, Origin::ZERO, src, None);
    }

    /// A noisy buffer that fits a texture from offset 512 on, and the place of each subresource in it.
    pub fn footprints(&mut self, name: &str, desc: ResourceDesc) -> Vec<CopyLocation> {
        let layout =
            desc.copyable_footprints(0, desc.subresource_count(), 512).expect("the cases describe valid textures");
        let buffer = self.noisy(name, ResourceDesc::buffer(512 + layout.total_bytes));
        layout.subresources.iter().map(|entry| CopyLocation::Footprint(buffer, entry.footprint)).collect()
    }
}
