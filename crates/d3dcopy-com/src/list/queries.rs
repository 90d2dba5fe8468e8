//! Queries in a list. As on Windows, a bad heap, type or index makes `Close` fail.

use std::ops::Range;

use d3dcopy_vk::Error;

use super::List;
use crate::abi::*;
use crate::failure::{Answer, Failure, require};
use crate::object::Object;
use crate::query::QueryHeap;
use crate::resource::operand;

/// A query that has begun and not ended: the address of its heap, and its index.
pub(super) type OpenQuery = (usize, u32);

fn failing_close(failure: Failure, id: u32) -> Failure {
    failure.with_id(id).failing_close()
}

impl Object<List> {
    /// The heap behind an argument, if it holds these queries.
    fn queries<'a>(&self, heap: &'a Com, query_type: u32, queries: &Range<u32>) -> Answer<&'a d3dcopy_vk::QueryHeap> {
        let heap = self.sibling::<QueryHeap>(heap, "the query heap")?;
        heap.check_type(query_type)?;
        require(queries.end <= heap.inner.count(), "the queries do not fit their heap")?;
        Ok(&heap.inner)
    }

    /// Begins or ends a query that is not a timestamp.
    fn count(&self, heap: Com, query_type: u32, index: u32, begins: bool) -> Answer {
        self.queries(&heap, query_type, &(index..index.saturating_add(1)))?;
        require(query_type != D3D12_QUERY_TYPE_TIMESTAMP, "a timestamp has no beginning")?;
        require(
            self.list_type == D3D12_COMMAND_LIST_TYPE_DIRECT,
            "only a direct list has queries other than timestamps",
        )?;
        self.with_state(|state| {
            if !state.is_open {
                return Err(Error::ListClosed.into());
            }
            state.open_queries.retain(|&open| open != (heap.raw().addr(), index));
            state.open_queries.extend(begins.then_some((heap.raw().addr(), index)));
            Ok(())
        })
    }

    pub(super) fn begin_query(&self, heap: Com, query_type: u32, index: u32) -> Answer {
        let result = self.count(heap, query_type, index, true);
        result.map_err(|failure| failing_close(failure, D3D12_MESSAGE_ID_BEGIN_END_QUERY_INVALID_PARAMETERS))
    }

    pub(super) fn end_query(&self, heap: Com, query_type: u32, index: u32) -> Answer {
        let fail = |failure| failing_close(failure, D3D12_MESSAGE_ID_BEGIN_END_QUERY_INVALID_PARAMETERS);
        if query_type != D3D12_QUERY_TYPE_TIMESTAMP {
            return self.count(heap, query_type, index, false).map_err(fail);
        }
        let heap = self.queries(&heap, query_type, &(index..index.saturating_add(1))).map_err(fail)?;
        self.record(|commands| commands.write_timestamp(heap, index))
    }

    pub(super) fn resolve_queries(
        &self,
        heap: Com,
        query_type: u32,
        queries: Range<u32>,
        dst: Com,
        offset: u64,
    ) -> Answer {
        let fail = |failure| failing_close(failure, D3D12_MESSAGE_ID_RESOLVE_QUERY_DATA_INVALID_PARAMETERS);
        let heap = self.queries(&heap, query_type, &queries).map_err(fail)?;
        let dst = operand(&dst, "the destination").map_err(fail)?;
        self.record(|commands| commands.resolve_query_data(heap, queries, dst, offset))
    }
}
