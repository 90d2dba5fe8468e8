//! The rules of unordered-access views and discards.

use d3dcopy_core::d3d11::{BindFlags as Bind, MapFlags, MapType, MiscFlags, Usage};
use d3dcopy_core::{BufferView, ClearValues, Elements, ListType, Numeric, ResourceView};

use super::contexts::Operation;
use super::rules::StepRules;
use crate::d3d11::View;
use crate::model::grid::{Grid, Sub};
use crate::model::rules::{Checked, Stop, check_command, covered, require, skip_unless};
use crate::{Command, ResourceId};

fn clear(view: View, values: ClearValues) -> Command {
    Command::ClearUnorderedAccess { resource: view.resource, view: view.part, values, rects: Vec::new() }
}

impl StepRules<'_> {
    /// Checks that a view can be created, and fills in its plane.
    fn created(&self, mut view: View) -> Checked<View> {
        let desc = self.desc(view.resource);
        let elements = match &mut view.part {
            ResourceView::Texture(part) => {
                self.view(view.resource, *part, Bind::UNORDERED_ACCESS)?;
                self.choose_plane(view.resource, part);
                None
            }
            ResourceView::Buffer(part) => Some(part.elements),
        };
        check_command(self.shadow, ListType::Direct, &clear(view, ClearValues::Uint([0; 4]))).ok_or(Stop::Refused)?;
        require(match elements {
            Some(Elements::Structured(stride)) => desc.structure_stride == Some(stride),
            _ if desc.structure_stride.is_some() || view.has_counter => false,
            Some(Elements::Raw) => desc.misc.contains(MiscFlags::BUFFER_ALLOW_RAW_VIEWS),
            _ => true,
        })?;
        Ok(view)
    }

    pub(super) fn clear_unordered_access(&mut self, view: View, values: ClearValues) -> Checked {
        let view = self.created(view)?;
        let numeric = match view.part {
            ResourceView::Texture(part) => part.format.unwrap_or(self.desc(view.resource).shape.format).numeric(),
            ResourceView::Buffer(BufferView { elements: Elements::Typed(format), .. }) => format.numeric(),
            ResourceView::Buffer(_) => Numeric::Uint,
        };
        skip_unless(matches!(values, ClearValues::Uint(_)) || !matches!(numeric, Numeric::Uint | Numeric::Sint))?;
        self.as_in_d3d12(&clear(view, values))
    }

    pub(super) fn set_counter(&mut self, view: View, value: u32) -> Checked {
        self.created(view)?;
        self.effects.operations.extend((value != u32::MAX).then_some(Operation::SetCounter(view, value)));
        Ok(())
    }

    pub(super) fn copy_structure_count(&mut self, (buffer, offset): Sub, src: View) -> Checked {
        self.created(src)?;
        let desc = self.desc(buffer);
        require(desc.usage != Usage::Immutable && desc.shape.is_buffer() && u64::from(offset) + 4 <= desc.shape.width)?;
        skip_unless(src.has_counter)?;
        self.forbid(offset % 4 != 0 || self.context.mapped.contains(&(buffer, 0)));
        let dst = Grid::all(self.shadow, buffer)[0].part([offset.into(), 0, 0], [4, 1, 1]);
        self.effects.operations.push(Operation::CopyCounter(dst, src));
        Ok(())
    }

    pub(super) fn discard(&mut self, resource: ResourceId, view: Option<ResourceView>) -> Checked {
        let usage = self.desc(resource).usage;
        let grids = view.map_or(Ok(Grid::all(self.shadow, resource)), |view| covered(self.shadow, resource, view))?;
        self.effects.discards = Some(resource);
        skip_unless(matches!(usage, Usage::Default | Usage::Dynamic))?;
        if usage == Usage::Dynamic && view.is_none() && !self.context.mapped.contains(&(resource, 0)) {
            return self.map((resource, 0), MapType::WriteDiscard, MapFlags::empty(), None);
        }
        self.effects.operations.extend(grids.into_iter().map(Operation::Discard));
        Ok(())
    }
}
