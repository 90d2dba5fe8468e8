//! Invalid calls with extreme numbers: no panic, no validation message, and no byte changed that the model leaves alone.

mod campaign;
mod invalid_campaign;

use d3dcopy_model::Program;
use d3dcopy_vk::Validation;

const PROGRAMS: u64 = 420;

/// A rule of each kind that both modes report, and that any few hundred programs break.
const COMMON_RULES: [&str; 8] = [
    "BufferRange",
    "SubresourceIndex",
    "OutOfBounds",
    "FootprintPlacement",
    "RowPitchAlignment",
    "UnalignedRegion",
    "StateCombination",
    "WrongState",
];

fn do_what_the_model_allows(validation: Validation) {
    invalid_campaign::check(Program::random_invalid, validation, PROGRAMS, &COMMON_RULES);
}

#[test]
fn strict_refuses_what_the_model_refuses() {
    do_what_the_model_allows(Validation::Strict);
}

#[test]
fn compatible_changes_only_what_the_model_changes() {
    do_what_the_model_allows(Validation::Compatible);
}
