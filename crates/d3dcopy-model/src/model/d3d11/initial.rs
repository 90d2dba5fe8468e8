//! A resource's initial data, with and without the caller's padding.

use super::layout::Blocks;
use crate::d3d11::Program;
use crate::model::grid::parts_of;
use crate::{ProgramError, ResourceId};

/// Where the data of one subresource lies in a resource's contents.
#[derive(Clone, Debug)]
pub struct InitialPart {
    /// Its bytes there.
    pub bytes: std::ops::Range<usize>,
    /// Its row pitch and depth pitch.
    pub pitches: (u32, u32),
}

impl Program {
    /// One part for each subresource; none for a resource with no contents, or with samples.
    pub fn initial_parts(&self, shadow: &crate::Program, id: ResourceId) -> Result<Vec<InitialPart>, ProgramError> {
        let (decl, desc, mut end) = (&self.resources[id.0], shadow.desc(id), 0_u64);
        let part = |blocks: Blocks| {
            let (row_size, slice_size) = blocks.pitches(blocks.size);
            let given = decl.pitches.get(parts_of(desc, blocks.at.1)[0] as usize).or(decl.pitches.last());
            let row_pitch = given.map_or(row_size, |pitches| pitches.0.into());
            // The last row is whole, even if rows overlap.
            let slice = slice_size / row_size * row_pitch + row_size.saturating_sub(row_pitch);
            let depth_pitch = given.map(|pitches| pitches.1.into()).filter(|&pitch| pitch != 0).unwrap_or(slice);
            let start = end;
            end += (blocks.size[2] - 1) * depth_pitch + slice.max(depth_pitch);
            let limit = crate::MAX_PROGRAM_BYTES;
            let part =
                InitialPart { bytes: start as usize..end as usize, pitches: (row_pitch as u32, depth_pitch as u32) };
            if end <= 2 * limit { Ok(part) } else { Err(ProgramError::TooLarge { limit }) }
        };
        let has_data = decl.contents.is_some() && desc.sample_count == 1;
        Blocks::all(shadow, id).into_iter().filter(|_| has_data).map(part).collect()
    }

    /// The bytes that the parts lie in.
    pub(crate) fn initial_bytes(&self, shadow: &crate::Program, id: ResourceId) -> Result<Vec<u8>, ProgramError> {
        match (&self.resources[id.0].contents, self.initial_parts(shadow, id)?.last()) {
            (Some(contents), Some(last)) => shadow.bytes_for(id, contents, last.bytes.end),
            _ => Ok(Vec::new()),
        }
    }

    /// The same data as a map shows each subresource.
    pub fn initial_data(&self, shadow: &crate::Program, id: ResourceId) -> Result<Vec<Vec<u8>>, ProgramError> {
        let bytes = self.initial_bytes(shadow, id)?;
        let without_padding = |(blocks, InitialPart { bytes: range, pitches }): (Blocks, InitialPart)| {
            let given = &bytes[range];
            if self.resources[id.0].pitches.is_empty() {
                return given.to_vec();
            }
            let [to, from] = [None, Some((pitches.0.into(), pitches.1.into()))].map(|pitches| {
                blocks.planes_in(shadow, blocks.size, pitches).into_iter().flat_map(|plane| plane.1).flatten()
            });
            let mut tight = vec![0; blocks.mapped_len()];
            to.zip(from).for_each(|(to, from)| tight[to as usize] = given[from as usize]);
            tight
        };
        Ok(Blocks::all(shadow, id).into_iter().zip(self.initial_parts(shadow, id)?).map(without_padding).collect())
    }
}
