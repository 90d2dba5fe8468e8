//! The names of one kind of declaration. Every step looks some up, so they are indexed.

use std::collections::HashMap;
use std::ops::Deref;

#[derive(Default)]
pub struct NameList {
    names: Vec<String>,
    /// By the name in lower case.
    indices: HashMap<String, usize>,
}

impl NameList {
    /// If the name is there already, the earlier one is the one that is found.
    pub fn push(&mut self, name: String) {
        self.indices.entry(name.to_ascii_lowercase()).or_insert(self.names.len());
        self.names.push(name);
    }

    /// Letter case makes no difference.
    pub fn index_of(&self, name: &str) -> Option<usize> {
        self.indices.get(&name.to_ascii_lowercase()).copied()
    }
}

impl Deref for NameList {
    type Target = [String];

    fn deref(&self) -> &[String] {
        &self.names
    }
}

impl Extend<String> for NameList {
    fn extend<I: IntoIterator<Item = String>>(&mut self, names: I) {
        names.into_iter().for_each(|name| self.push(name));
    }
}

impl FromIterator<String> for NameList {
    fn from_iter<I: IntoIterator<Item = String>>(names: I) -> Self {
        let mut list = Self::default();
        list.extend(names);
        list
    }
}
