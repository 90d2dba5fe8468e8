//! Timestamp queries.

use std::sync::Arc;

use ash::vk;

use super::Resource;
use crate::driver::{Driver, Owned, Result};

/// Room for timestamps.
#[doc(alias = "ID3D12QueryHeap")]
#[derive(Clone)]
pub struct QueryHeap {
    pub(crate) pool: Arc<Owned<vk::QueryPool>>,
    /// Each timestamp is copied here as it is written, so that resolving one that never was cannot hang.
    pub(crate) results: Resource,
}

impl QueryHeap {
    /// `results` is a zeroed buffer with 8 bytes for each timestamp.
    pub(crate) fn new(driver: &Arc<Driver>, results: Resource) -> Result<Self> {
        let count = (results.desc().width / 8) as u32;
        let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(count);
        // SAFETY: the count is not 0, since no buffer is empty.
        let pool = Owned::new(driver, unsafe { driver.device.create_query_pool(&info, None) }?);
        Ok(Self { pool: Arc::new(pool), results })
    }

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
