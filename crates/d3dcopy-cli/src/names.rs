//! D3D's names as people type them.

use d3dcopy_vk::Format;

use crate::excerpt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, clap::ValueEnum, serde::Serialize, serde::Deserialize)]
pub enum Api {
    D3d12,
    D3d11,
}

/// The ASCII character for a full-width one, as East Asian keyboards type them.
fn narrow(c: char) -> char {
    if ('\u{ff01}'..='\u{ff5e}').contains(&c) { char::from((u32::from(c) - 0xfee0) as u8) } else { c }
}

/// `; did you mean ...?` for the candidate that is nearest to `name`, or nothing if none is near.
pub fn suggestion<S: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = S>) -> String {
    // Comparing takes time and memory by the product of the lengths, and a scene's own names may have any length.
    let comparable = |name: &str| name.chars().take(100).map(narrow).collect::<String>().to_uppercase();
    let name = comparable(name);
    let scored = candidates.into_iter().filter_map(|candidate| {
        let other = comparable(candidate.as_ref());
        let (slips, length) =
            (strsim::damerau_levenshtein(&name, &other), name.chars().count().max(other.chars().count()));
        // Two slips in a short word make another word.
        (slips * if slips > 1 { 3 } else { 2 } <= length).then_some((slips as f64 / length.max(1) as f64, candidate))
    });
    let best = scored.min_by(|(a, _), (b, _)| a.total_cmp(b));
    best.map(|(_, candidate)| format!("; did you mean `{}`?", excerpt::name(candidate.as_ref()))).unwrap_or_default()
}

pub fn parse_format(name: &str) -> Result<Format, String> {
    // No format has a name so long that it is cut.
    let name = excerpt::name(name.trim());
    name.parse().map_err(|error| {
        let bare = name.to_uppercase().replace("DXGI_FORMAT_", "");
        format!("{error}{}", suggestion(&bare, Format::ALL.iter().map(|format| format.name())))
    })
}
