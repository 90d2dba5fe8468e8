//! The keys of one table, read or written by the same code.
//!
//! Each kind of table has one `exchange` function that names its keys and the places that hold them. Reading fills the
//! places and writing prints them, so the two cannot drift apart. A mistake is kept until the table is finished, which
//! lets a misspelt key be reported before the key that is missing because of it.

use d3dcopy_vk::ResourceDesc;
use toml::Spanned;
use toml::de::DeValue;

use super::name_list::NameList;
use crate::excerpt;
use crate::names::suggestion;
use crate::scene::Mistake;

pub type Node<'a> = &'a Spanned<DeValue<'a>>;
pub type Result<T> = std::result::Result<T, Mistake>;

/// What a scene has declared.
#[derive(Default)]
pub struct Names {
    pub heaps: NameList,
    pub resources: NameList,
    pub descs: Vec<ResourceDesc>,
    pub lists: NameList,
}

/// A type that can be read from and written as the value of a key.
pub trait Value: Sized {
    fn read(node: Node<'_>, names: &Names) -> Result<Self>;
    fn write(&self, names: &Names) -> String;
}

pub fn mismatch<T>(node: Node<'_>, wanted: &str) -> Result<T> {
    Err(Mistake::new(node.span().start, format!("{wanted} is needed here, not this {}", node.get_ref().type_str())))
}

pub struct Entry<'a> {
    pub key: &'a str,
    pub at: usize,
    pub node: Node<'a>,
}

/// A table's entries in the order of the text.
pub fn entries(node: Node<'_>) -> Result<Vec<Entry<'_>>> {
    let Some(table) = node.get_ref().as_table() else { return mismatch(node, "a table") };
    let mut entries: Vec<_> =
        table.iter().map(|(key, node)| Entry { key: key.get_ref(), at: key.span().start, node }).collect();
    entries.sort_by_key(|entry| entry.at);
    let mut seen = std::collections::HashSet::new();
    match entries.iter().find(|entry| !seen.insert(entry.key.to_ascii_lowercase())) {
        Some(duplicate) => Err(Mistake::new(
            duplicate.at,
            format!("`{}` is given twice; letter case makes no difference", excerpt::name(duplicate.key)),
        )),
        None => Ok(entries),
    }
}

pub struct Fields<'a> {
    pub names: &'a Names,
    /// Where the table starts; `None` when writing.
    start: Option<usize>,
    entries: Vec<Entry<'a>>,
    known: Vec<&'static str>,
    mistake: Option<Mistake>,
    missing: Option<String>,
    written: Vec<String>,
}

impl<'a> Fields<'a> {
    fn new(names: &'a Names, start: Option<usize>, entries: Vec<Entry<'a>>) -> Self {
        Self { names, start, entries, known: Vec::new(), mistake: None, missing: None, written: Vec::new() }
    }

    /// Reads a table, and refuses any key that `exchange` did not ask for.
    pub fn read<T>(node: Node<'a>, names: &'a Names, exchange: impl FnOnce(&mut Self) -> T) -> Result<T> {
        let mut fields = Self::new(names, Some(node.span().start), entries(node)?);
        let value = exchange(&mut fields);
        fields.finish().map(|()| value)
    }

    /// The `key = value` lines of a table.
    pub fn write(names: &'a Names, exchange: impl FnOnce(&mut Self)) -> Vec<String> {
        let mut fields = Self::new(names, None, Vec::new());
        exchange(&mut fields);
        fields.written
    }

    fn finish(self) -> Result<()> {
        if let Some(mistake) = self.mistake {
            return Err(mistake);
        }
        let is_known = |entry: &&Entry<'_>| self.known.iter().any(|key| key.eq_ignore_ascii_case(entry.key));
        if let Some(entry) = self.entries.iter().find(|entry| !is_known(entry)) {
            let mut hint = suggestion(entry.key, &self.known);
            if hint.is_empty() {
                hint = format!("; the keys are {}", self.known.join(", "));
            }
            let key = excerpt::name(entry.key);
            return Err(Mistake::new(entry.at, format!("the key `{key}` does not belong here{hint}")));
        }
        self.missing.map_or(Ok(()), |what| Err(Mistake::new(self.start.unwrap_or(0), format!("{what} is missing"))))
    }

    pub fn is_reading(&self) -> bool {
        self.start.is_some()
    }

    /// Whether all that has been asked for so far was there, and was right.
    pub fn is_sound(&self) -> bool {
        self.mistake.is_none() && self.missing.is_none()
    }

    fn find(&self, key: &str) -> Option<Node<'a>> {
        self.entries.iter().find(|entry| entry.key.eq_ignore_ascii_case(key)).map(|entry| entry.node)
    }

    pub fn has(&self, key: &str) -> bool {
        self.find(key).is_some()
    }

    /// The byte offset of a key's value, or of the table if the key is absent.
    pub fn place(&self, key: &str) -> usize {
        self.find(key).map(|node| node.span().start).or(self.start).unwrap_or(0)
    }

    pub fn reject(&mut self, key: &str, message: impl ToString) {
        let at = self.place(key);
        self.mistake.get_or_insert_with(|| Mistake::new(at, message));
    }

    pub fn lacks(&mut self, what: &str) {
        self.missing.get_or_insert_with(|| what.to_owned());
    }

    /// Refuses a table that has any of these keys, for a reason that follows the key's name.
    pub fn forbid(&mut self, keys: &[&str], reason: &str) {
        if let Some(key) = keys.iter().find(|key| self.has(key)) {
            self.reject(key, format!("the key `{key}` {reason}"));
        }
    }

    /// Refuses a table that has more than one of these keys.
    pub fn exclusive(&mut self, keys: &[&str]) {
        if let [first, second, ..] = keys.iter().filter(|key| self.has(key)).collect::<Vec<_>>()[..] {
            self.reject(second, format!("`{first}` and `{second}` cannot both be given"));
        }
    }

    /// A key's value as it stands, for tables that are read later.
    pub fn node(&mut self, key: &'static str) -> Option<Node<'a>> {
        if !self.known.contains(&key) {
            self.known.push(key);
        }
        self.find(key)
    }

    /// Reads a key that is never written.
    pub fn get<T: Value>(&mut self, key: &'static str) -> Option<T> {
        T::read(self.node(key)?, self.names).map_err(|mistake| self.mistake.get_or_insert(mistake)).ok()
    }

    /// Reads an inline table that is never written.
    pub fn table<T>(&mut self, key: &'static str, exchange: impl FnOnce(&mut Self) -> T) -> Option<T> {
        Self::read(self.node(key)?, self.names, exchange).map_err(|mistake| self.mistake.get_or_insert(mistake)).ok()
    }

    pub fn required<T: Value>(&mut self, key: &'static str, place: &mut T) {
        if !self.is_reading() {
            self.written.push(format!("{key} = {}", place.write(self.names)));
        } else if let Some(value) = self.get(key) {
            *place = value;
        } else {
            self.lacks(&format!("the key `{key}`"));
        }
    }

    pub fn optional<T: Value + PartialEq>(&mut self, key: &'static str, place: &mut T, default: T) {
        if self.is_reading() {
            *place = self.get(key).unwrap_or(default);
        } else if *place != default {
            self.required(key, place);
        }
    }

    pub fn maybe<T: Value>(&mut self, key: &'static str, place: &mut Option<T>) {
        if self.is_reading() {
            *place = self.get(key);
        } else if let Some(value) = place {
            self.required(key, value);
        }
    }

    /// Reads or writes the key that says which of `kinds` the table is. Reading sets `place` to that kind's blank
    /// value.
    ///
    /// Returns the name, or `None` if the rest of the table cannot be understood.
    pub fn kind<T: Clone>(
        &mut self,
        (key, default): (&'static str, Option<&str>),
        kinds: &[(&'static str, T)],
        place: &mut T,
        is_alike: impl Fn(&T, &T) -> bool,
    ) -> Option<&'static str> {
        if !self.is_reading() {
            let (name, _) = kinds.iter().find(|(_, blank)| is_alike(blank, place))?;
            self.optional(key, &mut (*name).to_owned(), default.unwrap_or_default().to_owned());
            return Some(name);
        }
        let given = self.get(key).or(default.map(str::to_owned));
        let chosen = given
            .ok_or(format!("the key `{key}` is missing"))
            .and_then(|given| super::values::choose(&given, key, "", kinds));
        let (name, blank) = chosen.map_err(|message| self.reject(key, message)).ok()?;
        *place = blank;
        Some(name)
    }
}

/// A value that is an inline table.
pub trait Record: Clone {
    fn blank() -> Self;
    fn exchange(&mut self, fields: &mut Fields<'_>);

    /// Reads or writes a list of records under `key`. A single record is written without `key`, in the table itself.
    fn one_or_many(list: &mut Vec<Self>, key: &'static str, fields: &mut Fields<'_>) {
        if fields.is_reading() && fields.node(key).is_none() {
            *list = vec![Self::blank()];
        }
        match &mut list[..] {
            [only] => only.exchange(fields),
            _ => fields.required(key, list),
        }
    }
}

impl<T: Record> Value for T {
    fn read(node: Node<'_>, names: &Names) -> Result<Self> {
        let mut record = T::blank();
        Fields::read(node, names, |fields| record.exchange(fields)).map(|()| record)
    }

    fn write(&self, names: &Names) -> String {
        format!("{{ {} }}", Fields::write(names, |fields| self.clone().exchange(fields)).join(", "))
    }
}
