//! Timestamp queries.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;

use super::Resource;
use crate::driver::{Driver, Owned, Result};

/// Room for timestamps.
#[doc(alias = "ID3D12QueryHeap")]
#[derive(Clone)]
pub struct QueryHeap {
    /// `None` for queries that are not timestamps.
    pub(crate) pool: Option<Arc<Owned<vk::QueryPool>>>,
    /// Each timestamp is copied here as it is written, so that resolving one that never was cannot hang.
    pub(crate) results: Resource,
    /// Where the device's counter has fewer than 64 bits: a word that tells how often it has wrapped.
    pub(crate) epoch: Option<Resource>,
    count: u32,
}

impl QueryHeap {
    /// `results` is a zeroed buffer with equal room for each query.
    pub(crate) fn new(results: Resource, count: u32) -> Self {
        Self { pool: None, results, epoch: None, count }
    }

    pub(crate) fn with_timestamps(self, driver: &Arc<Driver>, epoch: Option<Resource>) -> Result<Self> {
        let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(self.count);
        // SAFETY: the count is not 0, since no buffer is empty.
        let pool = Owned::new(driver, unsafe { driver.device.create_query_pool(&info, None) }?);
        Ok(Self { pool: Some(Arc::new(pool)), epoch, ..self })
    }

    /// How many timestamps it holds.
    pub fn count(&self) -> u32 {
        self.count
    }

    /// The offset and the size of the results of some queries, which need not exist.
    pub(crate) fn bytes_of(&self, queries: &Range<u32>) -> (u64, u64) {
        let stride = self.results.desc().width / u64::from(self.count);
        (u64::from(queries.start) * stride, u64::from(queries.end.wrapping_sub(queries.start)) * stride)
    }
}

impl std::fmt::Debug for QueryHeap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("QueryHeap").field("count", &self.count()).finish_non_exhaustive()
    }
}
