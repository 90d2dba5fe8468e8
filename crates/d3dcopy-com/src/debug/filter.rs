//! The info queue's filters, and their stacks.

use crate::abi::*;
use crate::failure::{Answer, require};

/// A message's category, severity and id, in that order.
pub type Kind = [u32; 3];

/// A list of categories, a list of severities and a list of ids, in that order.
pub type Selection = [Vec<u32>; 3];

pub fn selects(selection: &Selection, kind: Kind) -> bool {
    selection.iter().zip(kind).any(|(values, value)| values.contains(&value))
}

#[derive(Clone, Default)]
pub struct Filter {
    allow: Selection,
    deny: Selection,
}

impl Filter {
    /// A message passes if every allow list that is not empty names it, and no deny list does.
    pub fn passes(&self, kind: Kind) -> bool {
        let allowed = self.allow.iter().zip(kind).all(|(values, value)| values.is_empty() || values.contains(&value));
        allowed && !selects(&self.deny, kind)
    }

    /// Returns this filter with the caller's entries added.
    pub fn with(mut self, raw: Out<D3D12_INFO_QUEUE_FILTER>) -> Answer<Self> {
        let raw = raw.required("the filter")?;
        for (selection, raw) in [(&mut self.allow, &raw.AllowList), (&mut self.deny, &raw.DenyList)] {
            let lists = [
                (raw.pCategoryList, raw.NumCategories),
                (raw.pSeverityList, raw.NumSeverities),
                (raw.pIDList, raw.NumIDs),
            ];
            for (values, (list, count)) in selection.iter_mut().zip(lists) {
                // SAFETY: the structure gives each list's length.
                values.extend(unsafe { list.array(count, "a list of the filter") }?);
            }
        }
        Ok(self)
    }

    /// Writes the filter to `out`, followed by its lists. If `out` is null, it only reports how many bytes that takes.
    pub fn write(&self, out: Out<D3D12_INFO_QUEUE_FILTER>, length: Out<usize>) -> Answer<HRESULT> {
        let entries: usize = self.allow.iter().chain(&self.deny).map(Vec::len).sum();
        let Some(tail) = room_after(out, length, entries * size_of::<u32>())? else { return Ok(S_FALSE) };
        let mut next = tail.cast::<u32>();
        let [AllowList, DenyList] = [&self.allow, &self.deny].map(|selection| {
            let [categories, severities, ids] = selection.each_ref().map(|values| {
                // SAFETY: there is room for every list after the structure, whose alignment is greater than theirs.
                unsafe {
                    let start = next;
                    start.copy_from_nonoverlapping(values.as_ptr(), values.len());
                    next = next.add(values.len());
                    (values.len() as u32, Out::to(if values.is_empty() { std::ptr::null_mut() } else { start }))
                }
            });
            let mut raw = D3D12_INFO_QUEUE_FILTER_DESC::default();
            ((raw.NumCategories, raw.pCategoryList), (raw.NumSeverities, raw.pSeverityList)) = (categories, severities);
            (raw.NumIDs, raw.pIDList) = ids;
            raw
        });
        out.set(D3D12_INFO_QUEUE_FILTER { AllowList, DenyList });
        Ok(S_OK)
    }
}

/// Checks that the caller's buffer holds a `T` and `extra` more bytes, and returns the address of those bytes. Returns
/// `None` if the caller asks only for the length.
pub fn room_after<T>(out: Out<T>, length: Out<usize>, extra: usize) -> Answer<Option<*mut u8>> {
    let needed = size_of::<T>() + extra;
    let fits = out.is_null() || *length.required("the length")? >= needed;
    require(!length.is_null(), "the length is null")?;
    length.set(needed);
    require(fits, "the buffer is too small")?;
    Ok((!out.is_null()).then(|| out.raw().wrapping_add(1).cast()))
}

/// A stack of filters, of which the top one applies. It starts with one empty filter.
#[derive(Default)]
pub struct FilterStack {
    pub top: Filter,
    below: Vec<Filter>,
}

impl FilterStack {
    pub fn add(&mut self, raw: Out<D3D12_INFO_QUEUE_FILTER>) -> Answer<HRESULT> {
        self.top = self.top.clone().with(raw)?;
        Ok(S_OK)
    }

    pub fn push(&mut self, filter: Filter) -> Answer<HRESULT> {
        self.below.push(std::mem::replace(&mut self.top, filter));
        Ok(S_OK)
    }

    pub fn push_copy(&mut self) -> Answer<HRESULT> {
        self.push(self.top.clone())
    }

    pub fn pop(&mut self) -> Answer {
        self.top = self.below.pop().unwrap_or_default();
        Ok(())
    }

    pub fn clear(&mut self) -> Answer {
        self.top = Filter::default();
        Ok(())
    }

    pub fn size(&self) -> Answer<u32> {
        Ok(self.below.len() as u32 + 1)
    }
}
