//! D3D's names as people type them.

use d3dcopy_vk::Format;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Api {
    D3d12,
    D3d11,
}

/// `; did you mean ...?` for the candidate that is nearest to `name`, or nothing if none is near.
pub fn suggestion<S: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = S>) -> String {
    // The name is cut short because comparing takes longer with its length, and no real name is nearly this long.
    let name = name.chars().take(200).collect::<String>().to_uppercase();
    let scored = candidates.into_iter().map(|candidate| {
        (strsim::normalized_damerau_levenshtein(&name, &candidate.as_ref().to_uppercase()), candidate)
    });
    let best = scored.filter(|(score, _)| *score >= 0.5).min_by(|(a, _), (b, _)| b.total_cmp(a));
    best.map(|(_, candidate)| format!("; did you mean `{}`?", candidate.as_ref())).unwrap_or_default()
}

pub fn parse_format(name: &str) -> Result<Format, String> {
    name.parse().map_err(|error| {
        let bare = name.trim().to_uppercase().replace("DXGI_FORMAT_", "");
        format!("{error}{}", suggestion(&bare, Format::ALL.iter().map(|format| format.name())))
    })
}
