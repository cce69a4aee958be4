//! What the binary's output does not show of reading FL.

use super::{parse, parse_value};
use crate::languages::fl::core::Program;
use crate::languages::fl::primitive::NAMED;
use crate::model::source::{Diagnostic, Sources};

fn read(text: &str) -> Result<Program, Diagnostic> {
    let mut sources = Sources::new();
    let main = sources.add("test", text);
    parse(&mut sources, &[], main)
}

#[test]
fn an_incomplete_text_fails_at_its_end() {
    for text in [
        "[id,",
        "def f ≡",
        "p → f;",
        "1 where {",
        "\"ab",
        "1 /* ab",
        "1 add",
        "λ(x.)",
        "type t",
    ] {
        let (span, _) = read(text).err().unwrap().places[0];
        assert_eq!(
            [span.start as usize, span.end as usize],
            [text.len(); 2],
            "{text}"
        );
    }
}

#[test]
fn only_a_likely_slip_of_a_dot_is_warned_of() {
    let warnings = |text| read(text).unwrap().warnings.len();
    assert_eq!(
        ["⟦f.,g.⟧ → ⟦g,h.⟧ → h", "⟦len,x.⟧ → len + x"].map(warnings),
        [1; 2]
    );
    assert_eq!(
        [
            "⟦isnum,x.⟧ → isnum ∘ x",
            "⟦not,x.⟧ → x",
            "λ(p.) ⟦p,x.⟧ → p ∘ x"
        ]
        .map(warnings),
        [0; 3]
    );
}

#[test]
fn data_is_literal_and_of_any_depth() {
    let deep = "<".repeat(100_000) + &">".repeat(100_000);
    for text in ["<-1, +2.5, `a, \"b\", ⟨true⟩, <>>", &deep] {
        assert!(parse_value(text).is_some(), "{text:.40}");
    }
    for text in ["", "id", "<1,>", "<1", "1 2", "1 + 2", "- 1"] {
        assert!(parse_value(text).is_none(), "{text}");
    }
}

#[test]
fn the_manual_lists_the_primitives() {
    let table: String = NAMED
        .iter()
        .map(|(_, name, gives)| format!("| `{name}` | {gives} |\n"))
        .collect();
    assert!(
        include_str!("../../../../docs/fl.md").contains(&table),
        "docs/fl.md should have these rows:\n{table}"
    );
}
