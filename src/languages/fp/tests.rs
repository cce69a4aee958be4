//! What sources read as, and what is said about those that do not read.

use super::resolve::LONGEST_COMPOSITION;
use super::*;
use crate::languages::cursor::DEEPEST_NESTING;
use crate::model::term::Form;
use crate::model::value::Value;

/// A source, and its applications as they print.
const READINGS: &[(&str, &str)] = &[
    (
        "null∘2nd → φ̄ ; α1st∘distr∘[2nd, r1st]",
        r#"null . $2 -> "<>" ; @$1 . distr . [$2, $r1]"#,
    ),
    (
        "[1̄, 1̄0̄, -2.5̅, T̄, 'a'̄, ⊥̄]",
        r#"["1", "10", "-2.5", "T", "'a'", "⊥"]"#,
    ),
    (
        "[<1̄,2̄>̄, {a: 1}̄, tl̄, ~<1>, ~tl . tl]",
        r#"["<1,2>", "{a:1}", "tl", "<1>", "tl" . tl]"#,
    ),
    (
        "[$rain, $'r1', $'unit price', $r2, $'a']",
        "[$rain, $'r1', $'unit price', $r2, $a]",
    ),
    (
        "$1.$2.bu add 1.tl.bu add 1.2nd",
        "$1 . $2 . bu add 1 . tl . bu add 1 . $2",
    ),
    (
        "((tl . tl) . (id)) . @(tl . tl) . (@tl)",
        "tl . tl . id . @(tl . tl) . @tl",
    ),
    (
        "(id -> id ; id) -> (id -> id ; id) ; (id -> id ; id)",
        "(id -> id ; id) -> id -> id ; id ; id -> id ; id",
    ),
    (
        "(bu take 7) . (while null (tl . tl))",
        "bu take 7 . while null tl . tl",
    ),
    ("@(while null tl) . id", "@(while null tl) . id"),
    (
        "(id . while null tl) -> id ; id",
        "id . (while null tl) -> id ; id",
    ),
    (
        "filter (bu gt 3) . scan add . takewhile atom",
        "filter bu gt 3 . scan add . takewhile atom",
    ),
    (
        "{total: /add, 'a b': [], def: {}} : {r1st: φ}",
        "{total: /add, 'a b': [], def: {}} : {r1st:<>}",
    ),
    (
        "tl : tl . id : {a: $1} : <1>  id : T",
        "tl . tl . id . {a: $1} : <1>  id : T",
    ),
    (
        "id : <-7, 1e3, 2.5E-3, 99999999999999999999>",
        "id : <-7,1000.0,0.0025,99999999999999999999>",
    ),
    (r"id : '\'\\\n\u{e9}\d#'", r"id : '\'\\\né\\d#'"),
    ("\u{feff}# note\r\ntl\r\n: <> # more", "tl : <>"),
    (
        "id : <reverse, αsucc∘tl, <1>, {f: tl}>",
        "id : <reverse,@succ . tl,<1>,{f:tl}>",
    ),
    (
        "id : <({a: $1}), {a: $1} . tl>",
        "id : <({a: $1}),{a: $1} . tl>",
    ),
    (
        "bu apply tl . bu apply (tl . tl) . bu eq {a: 1} . id",
        "bu apply tl . bu apply (tl . tl) . bu eq {a:1} . id",
    ),
    (
        r#"["tl . tl", ""1""] : tl  [id] : @tl"#,
        r#"["tl . tl", ""1""] : tl  [id] : @tl"#,
    ),
    ("Y (tl . $2) . Y $2", "Y (tl . $2) . Y $2"),
    (
        "filter . scan : 1  def filter = tl  def scan ≡ filter",
        "filter . scan : 1",
    ),
    (
        "(/+)∘(α×)∘Trans∘[1, 2r, -, ÷] : ⟨A, -1, ∅⟩",
        "/add . @mul . trans . [$1, $r2, sub, div] : <'A',-1,<>>",
    ),
    (
        "bu - 1 : 2  2 : <IP>  Def IP ≡ 1",
        "bu sub 1 : 2  $2 : <IP>",
    ),
    (
        "def Def = tl  def use = Def  def Trans = id  bu use 'x' . Trans : Def",
        "bu use 'x' . Trans : Def",
    ),
    ("def compose-apply = tl", ""),
];

/// A source, where its error is, and some of what the error says.
const ERRORS: &[(&str, &str, &str)] = &[
    ("id .\n revrse : 1", "2:2", "did you mean `reverse`?"),
    ("def double = id  αdoubel", "1:19", "did you mean `double`?"),
    ("fliter", "1:1", "did you mean `filter`?"),
    ("[id, : 1", "1:6", "expected a function, found `:`"),
    (
        "[id, id # open\n",
        "1:8",
        "expected `,` or `]`, found the end of the text",
    ),
    ("id : <1,2]", "1:10", "expected `,` or `>`"),
    ("id : <1,>", "1:9", "expected an object"),
    ("null -> id : 1", "1:12", "expected `;`"),
    ("tl tl : <1>", "1:4", "expected `:`"),
    ("id : tl . tl", "1:13", "put it in parentheses"),
    ("id : def f = id", "1:6", "expected an object, found `def`"),
    ("add . [id, 1.5]", "1:12", r#"double quotes: `"1.5"`"#),
    ("bu add : 1", "1:8", "write `bu f x`"),
    ("def f x y = x", "1:9", "one argument"),
    ("def f = id\ndef f = tl", "2:5", "main:1:5"),
    ("def tl = id", "1:5", "cannot be redefined"),
    ("def while = id", "1:5", "cannot be redefined"),
    ("def T = id", "1:5", "cannot be redefined"),
    ("{a: id, 'a': id}", "1:9", "two fields named `a`"),
    ("id : {a: 1, a: 2}", "1:13", "two fields named `a`"),
    ("tl . $0", "1:6", "count from 1"),
    ("$99999999999999999999", "1:1", "too large"),
    ("$ 1", "1:1", "after `$`"),
    ("id : 1e999", "1:6", "too large for a float"),
    ("id : 12ab", "1:6", "`12ab` is not a number"),
    ("id : 'open\n'", "1:6", "no closing `'`"),
    (r"id : 'é\u{d800}'", "1:8", "names no character"),
    ("&tl", "1:1", "--lang berkeley"),
    ("id : ‘a’", "1:6", "typographic quote"),
    ("eq . [id, 0]", "1:11", r#"the constant is `"0"`"#),
    ("id : <A, Bb>", "1:10", "`Bb` is not defined"),
];

/// Reads `text`. An error comes as its position and how it renders.
fn read(text: &str) -> Result<Program, (String, String)> {
    let mut sources = Sources::new();
    let main = sources.add("main", text);
    parse(&sources, &[], main).map_err(|error| {
        let (position, ..) = sources.line(error.places[0].0).unwrap();
        (
            format!("{}:{}", position.line, position.column),
            error.render(&sources, false),
        )
    })
}

fn printed(program: &Program) -> String {
    let applications = program
        .applications
        .iter()
        .map(|application| match &application.argument {
            Some(argument) => format!("{} : {argument}", application.function),
            None => application.function.to_string(),
        });
    applications.collect::<Vec<_>>().join("  ")
}

#[test]
fn sources_read_as_terms() {
    for (source, expected) in READINGS {
        assert_eq!(
            read(source).as_ref().map(printed).as_deref(),
            Ok(*expected),
            "{source}"
        );
    }
}

#[test]
fn errors_have_a_place_and_a_reason() {
    for (source, place, reason) in ERRORS {
        let (position, rendered) = read(source).expect_err(source);
        assert!(
            position == *place && rendered.contains(reason),
            "{source}\n{rendered}"
        );
    }
}

#[test]
fn every_example_reads() {
    let primitives = crate::model::primitives::all().map(|primitive| primitive.example);
    for (application, result) in
        primitives.chain(FUNCTIONALS.iter().map(|functional| functional.example))
    {
        assert!(
            read(application).expect(application).applications[0]
                .argument
                .is_some()
        );
        assert_eq!(parse_object(result).expect(result).to_string(), result);
    }
}

#[test]
fn a_later_text_replaces_definitions_and_spans_are_exact() {
    let mut sources = Sources::new();
    let file = sources.add("file", "def f = tl  def scan = f  unknown : 1");
    let main = sources.add("main", "def f = (id -> 1̄ ; $a) . α(scan)  f : ⊥");
    let program = parse(&sources, &[file], main).unwrap();
    let texts: Vec<_> = program.definitions[0]
        .body
        .descendants()
        .map(|term| sources.text(term.span))
        .collect();
    assert_eq!(
        texts,
        [
            "(id -> 1̄ ; $a) . α(scan)",
            "id -> 1̄ ; $a",
            "id",
            "1̄",
            "$a",
            "α(scan)",
            "scan"
        ]
    );
    let [application] = &program.applications[..] else {
        panic!("{program:?}")
    };
    let Some(Value::Undefined(fault)) = &application.argument else {
        panic!("{application:?}")
    };
    assert_eq!(
        [application.span, fault.places[0].0].map(|span| sources.text(span)),
        ["f : ⊥", "⊥"]
    );
}

#[test]
fn a_function_as_an_object_has_a_definition() {
    let program = read("def f = id  id : <f, @f, Y f>").unwrap();
    let bodies = program.applications[0]
        .argument
        .as_ref()
        .unwrap()
        .elements()
        .map(|element| match element {
            Value::Function(function) => program.definitions[function.definition].body.to_string(),
            other => panic!("{other}"),
        });
    assert_eq!(
        bodies.collect::<Vec<_>>(),
        ["id", "@f", r#"f . ["Y f", id]"#]
    );
    assert_eq!(
        program
            .definitions
            .iter()
            .map(|definition| definition.named)
            .collect::<Vec<_>>(),
        [true, false, false]
    );
}

#[test]
fn a_long_composition_becomes_a_tree_of_short_ones() {
    let stages: Vec<_> = (1..=64 * 64 + 1)
        .map(|position| format!("${position}"))
        .collect();
    let program = read(&stages.join(".")).unwrap();
    let (mut pending, mut leaves) = (vec![&program.applications[0].function], Vec::new());
    while let Some(term) = pending.pop() {
        match term.form() {
            Form::Call(index, _) => pending.push(&program.definitions[*index].body),
            Form::Compose(stages) if stages.len() <= LONGEST_COMPOSITION => {
                pending.extend(stages.iter().rev())
            }
            _ => leaves.push(term.to_string()),
        }
    }
    assert_eq!(leaves, stages);
}

#[test]
fn functions_nest_to_the_limit_and_no_further() {
    let check = || {
        for (open, close) in [
            ("[", "]"),
            ("(", ")"),
            ("@", ""),
            ("id -> id ; ", ""),
            ("\"<", ">\""),
            ("bu id ", ""),
        ] {
            let nested = |depth| read(&format!("{}id{}", open.repeat(depth), close.repeat(depth)));
            assert!(nested(DEEPEST_NESTING).is_ok(), "{open}");
            assert!(
                nested(DEEPEST_NESTING + 1)
                    .unwrap_err()
                    .1
                    .contains("nested more than 1000 deep"),
                "{open}"
            );
        }
    };
    std::thread::Builder::new()
        .stack_size(64 << 20)
        .spawn(check)
        .unwrap()
        .join()
        .unwrap();
}

#[test]
fn objects_may_be_deep_and_long() {
    let deep = format!("{}1{}", "<{a:".repeat(50_000), "}>".repeat(50_000));
    assert!(printed(&read(&format!("id : {deep}")).unwrap()).ends_with(&deep));
    let long = parse_object(&format!("<{}7>", "7,".repeat(999_999))).unwrap();
    assert!(
        matches!(long.runs().next(), Some(crate::model::value::Run::Integers(integers)) if integers.len() == 1_000_000)
    );
}

#[test]
fn data_has_null_and_no_functions() {
    let data =
        |text| parse_object(text).map_or_else(|error| error.to_string(), |value| value.to_string());
    assert!(matches!(parse_object("null"), Ok(Value::Null)));
    assert_eq!(
        ["-12", "1.50", " <T, {a: 'b'}, φ>\r"].map(data),
        ["-12", "1.5", "<T,{a:'b'},<>>"]
    );
    assert_eq!(
        data("<'é', tl>"),
        "column 7: `tl` is not an object: text goes in single quotes"
    );
    assert_eq!(
        data("<3,"),
        "column 4: expected an object, found the end of the text"
    );
    assert_eq!(
        data(""),
        "column 1: expected an object, found the end of the text"
    );
    assert_eq!(
        data("1 2"),
        "column 3: expected the end of the line, found `2`"
    );
    assert_eq!(data("1e999"), "column 1: `1e999` is too large for a float");
}

#[test]
fn a_mangled_program_is_refused_or_prints_as_it_reads() {
    let sources = READINGS
        .iter()
        .map(|case| case.0)
        .chain(ERRORS.iter().map(|case| case.0));
    let sources: Vec<Vec<char>> = sources.map(|source| source.chars().collect()).collect();
    let shape = |program: &Program| -> Vec<_> {
        let terms = program
            .applications
            .iter()
            .flat_map(|application| application.function.descendants());
        terms
            .map(|term| (std::mem::discriminant(term.form()), term.children().len()))
            .collect()
    };
    let mut random = fastrand::Rng::with_seed(1983);
    for _ in 0..20_000 {
        let mut text = random.choice(&sources).unwrap().clone();
        for _ in 0..random.usize(1..3) {
            let donor = random.choice(&sources).unwrap();
            let graft = donor
                .iter()
                .skip(random.usize(..donor.len()))
                .take(random.usize(..8))
                .copied();
            let start = random.usize(..=text.len());
            text.splice(start..text.len().min(start + random.usize(..4)), graft);
        }
        let text: String = text.into_iter().collect();
        if let Ok(value) = parse_object(&text) {
            assert_eq!(
                parse_object(&value.to_string()).unwrap().to_string(),
                value.to_string()
            );
        }
        if let Ok(program) = read(&text)
            && !program
                .definitions
                .iter()
                .any(|definition| definition.named)
        {
            let again = read(&printed(&program)).expect(&text);
            assert_eq!(
                (printed(&again), shape(&again)),
                (printed(&program), shape(&program)),
                "{text}"
            );
        }
    }
}
