//! Timestamp queries.

use std::sync::Arc;

use ash::vk;
use d3dcopy_core::{HeapType, ResourceDesc, ResourceStates};

use crate::driver::Owned;
use crate::error::{Error, Result};
use crate::{Device, Resource};

/// Room for timestamps.
#[doc(alias = "ID3D12QueryHeap")]
#[derive(Clone)]
pub struct QueryHeap {
    pub(crate) pool: Arc<Owned<vk::QueryPool>>,
    /// Each timestamp is copied here as it is written, so that resolving one that never was cannot hang.
    pub(crate) results: Resource,
}

impl QueryHeap {
    /// How many timestamps it holds.
    pub fn count(&self) -> u32 {
        (self.results.desc().width / 8) as u32
    }
}

impl std::fmt::Debug for QueryHeap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("QueryHeap").field("count", &self.count()).finish_non_exhaustive()
    }
}

impl Device {
    /// A heap of `count` timestamps.
    #[doc(alias = "CreateQueryHeap")]
    pub fn create_timestamp_heap(&self, count: u32) -> Result<QueryHeap> {
        let driver = self.driver();
        self.timestamp_frequency()?;
        let results = self.create_committed_resource(
            &ResourceDesc::buffer(u64::from(count) * 8),
            HeapType::Default,
            ResourceStates::COMMON,
        )?;
        let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(count);
        // SAFETY: the count is not 0, or the buffer would have been refused.
        let pool = Owned::new(driver, unsafe { driver.device.create_query_pool(&info, None) }?);
        Ok(QueryHeap { pool: Arc::new(pool), results })
    }

    /// Timestamp ticks in a second.
    #[doc(alias = "GetTimestampFrequency")]
    pub fn timestamp_frequency(&self) -> Result<u64> {
        let limits = &self.driver().limits;
        if limits.timestamp_compute_and_graphics == vk::FALSE {
            return Err(Error::MissingFeature("timestamps"));
        }
        Ok((1e9 / f64::from(limits.timestamp_period)).round() as u64)
    }
}
