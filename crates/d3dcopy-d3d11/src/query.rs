//! Queries that any context can end.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use d3dcopy_core::HeapType;

use crate::page::Page;
use crate::timeline::Timeline;
use crate::{Device, Result, d3d12};

/// A point in the calls, which [`Context::end_query`](crate::Context::end_query) sets. Clones are the same query.
#[doc(alias = "ID3D11Query")]
#[derive(Clone, Debug)]
pub struct Query(pub(crate) Arc<Inner>);

#[derive(Debug)]
pub(crate) struct Inner {
    /// The id of its device.
    pub owner: u64,
    /// The serial that its last end waits for, or `NEVER`.
    serial: AtomicU64,
    /// Where the device notes the time, and where the CPU reads that.
    clock: Option<(d3d12::QueryHeap, Page)>,
}

const NEVER: u64 = u64::MAX;

/// How far a query has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum QueryState {
    /// No end of it has reached the immediate context.
    NotEnded,
    /// The calls before its last end have not finished.
    Pending,
    /// They have, at this time. It is 0 for an event.
    Done(u64),
}

impl Device {
    /// A query that tells only whether the calls before it have finished.
    #[doc(alias = "D3D11_QUERY_EVENT")]
    pub fn create_event_query(&self) -> Query {
        Query(Arc::new(Inner { owner: self.id, serial: NEVER.into(), clock: None }))
    }

    /// A query that also tells when, in ticks of [`d3d12::Device::timestamp_frequency`].
    #[doc(alias = "D3D11_QUERY_TIMESTAMP")]
    pub fn create_timestamp_query(&self) -> Result<Query> {
        let clock = (self.d3d12().create_timestamp_heap(1)?, Page::new(self.d3d12(), 8, HeapType::Readback)?);
        Ok(Query(Arc::new(Inner { owner: self.id, serial: NEVER.into(), clock: Some(clock) })))
    }
}

impl Inner {
    pub fn end(&self, timeline: &mut Timeline) -> Result<()> {
        if let Some((heap, page)) = &self.clock {
            timeline.list.write_timestamp(heap, 0)?;
            timeline.list.resolve_query_data(heap, 0..1, &page.buffer, 0)?;
            timeline.end_call(8)?;
        }
        self.serial.store(timeline.last_serial(), Ordering::Relaxed);
        Ok(())
    }

    pub fn state(&self, timeline: &mut Timeline, flushes: bool) -> Result<QueryState> {
        let (serial, mut time) = (self.serial.load(Ordering::Relaxed), [0; 8]);
        if serial == NEVER {
            return Ok(QueryState::NotEnded);
        }
        if flushes {
            timeline.flush_up_to(serial)?;
        }
        if !timeline.is_done(serial)? {
            return Ok(QueryState::Pending);
        }
        self.clock.iter().try_for_each(|(_, page)| page.mapping.read(0, &mut time))?;
        Ok(QueryState::Done(u64::from_le_bytes(time)))
    }
}
