//! Where findings and the validation layer's messages go.

use std::collections::HashSet;
use std::sync::{Arc, PoisonError, RwLock};

use d3dcopy_core::{Call, Finding};

pub(crate) type Callback<T> = Arc<dyn Fn(&T) + Send + Sync>;

/// A warning or an error from the validation layer or the driver.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct VulkanMessage {
    /// `Warn` or `Error`.
    pub level: log::Level,
    /// Its VUID or other name.
    pub id: String,
    /// Its text.
    pub text: String,
}

impl std::fmt::Display for VulkanMessage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "[{}] {}", self.id, self.text)
    }
}

pub(crate) struct Findings {
    callback: Option<Callback<Finding>>,
    logged: RwLock<HashSet<(Call, &'static str)>>,
}

impl Findings {
    pub fn new(callback: Option<Callback<Finding>>) -> Self {
        Self { callback, logged: RwLock::default() }
    }

    /// Programs repeat a bad call every frame, so the log hears of each kind once. The callback hears of all.
    pub fn report(&self, finding: &Finding) {
        let kind = (finding.call(), finding.violation().name());
        let seen = self.logged.read().unwrap_or_else(PoisonError::into_inner).contains(&kind);
        if !seen && self.logged.write().unwrap_or_else(PoisonError::into_inner).insert(kind) {
            // Programs filter their logs by this target, so it does not follow the module's path.
            log::warn!(target: "d3dcopy_vk::messages", "{finding} (logged once)");
        }
        if let Some(callback) = &self.callback {
            callback(finding);
        }
    }
}
