//! Heaps and resources with the key `error`, whose creation must fail.

use d3dcopy_model::portable::Creation;

use super::fields::{Entry, Fields, Names};
use super::{d3d11, named_section, resources};
use crate::scene::{RefusedCreation, Rule};

pub fn rule(fields: &mut Fields<'_>) -> Option<Rule> {
    let rule = fields.get("error")?;
    fields.forbid(&["bytes", "fill", "pattern", "file"], "gives contents, and what is never created has none");
    Some(rule)
}

pub fn declare(entry: &Entry<'_>, rule: Rule, creation: Creation) -> RefusedCreation {
    RefusedCreation { at: entry.at, name: entry.key.to_owned(), rule, creation }
}

/// `names` are those of the scene's own declarations.
pub fn write(refused: &[RefusedCreation], names: &Names) -> String {
    let section = |(index, mut refused): (usize, RefusedCreation)| {
        let lines = Fields::write(names, |fields| {
            match &mut refused.creation {
                Creation::Heap(desc) => resources::heap(fields, desc),
                Creation::D3d12(decl, _) => {
                    resources::shape(fields, &mut decl.desc);
                    resources::d3d12(fields, decl);
                }
                Creation::D3d11(desc, _) => {
                    resources::shape(fields, &mut desc.shape);
                    d3d11::usage(fields, desc, false);
                }
            }
            fields.required("error", &mut refused.rule);
        });
        match refused.creation {
            Creation::Heap(_) => named_section("heap", &format!("refused{index}"), &lines),
            _ => named_section("resource", &refused.name, &lines),
        }
    };
    refused.iter().cloned().enumerate().map(section).collect()
}
