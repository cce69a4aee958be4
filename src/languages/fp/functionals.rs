//! The functionals that are written before their operands: each one's name, help line and meaning.
//!
//! To add one that takes a factor, write an entry here.

use crate::model::term::{Derived, Form, Term, Timed};

/// A way to make a function from other functions.
pub struct Functional {
    /// What programs call it, in the ASCII spelling.
    pub name: &'static str,
    /// How it is written with its operands.
    pub usage: &'static str,
    /// What the function that it makes gives, as a noun phrase.
    pub gives: &'static str,
    /// An application and its result, both as FP text.
    pub example: (&'static str, &'static str),
    /// Whether the thesis defines it. A program may redefine any other.
    pub is_reserved: bool,
    /// What it takes, and what it makes of that.
    pub operands: Operands,
}

/// What follows the name of a [`Functional`].
#[derive(Clone, Copy)]
pub enum Operands {
    /// One factor, of which it makes this form.
    Factor(fn(Term) -> Form),
    /// Two factors.
    TwoFactors(Derived),
    /// One factor, which is the setting of the library's definition of that name.
    Setting,
    /// Settings in parentheses, as a definition has them.
    Settings(Timed),
    /// One factor, which is handed the resulting function along with each argument.
    Scheme,
    /// A function and an object, for [`Form::Bind`].
    FunctionAndObject,
    /// A predicate and a function, for [`Form::While`].
    PredicateAndFunction,
}

/// Every functional: the thesis's, then the library's.
pub static FUNCTIONALS: &[Functional] = &[
    Functional {
        name: "@",
        usage: "@f",
        gives: "f of each element",
        example: ("@succ : <1,2,3>", "<2,3,4>"),
        is_reserved: true,
        operands: Operands::Factor(Form::Map),
    },
    Functional {
        name: "/",
        usage: "/f",
        gives: "the elements combined by f, from the right",
        example: ("/sub : <10,3,2>", "9"),
        is_reserved: true,
        operands: Operands::Factor(Form::Insert),
    },
    Functional {
        name: "bu",
        usage: "bu f x",
        gives: "f of the pair of x and the argument",
        example: ("bu sub 10 : 3", "7"),
        is_reserved: true,
        operands: Operands::FunctionAndObject,
    },
    Functional {
        name: "while",
        usage: "while p f",
        gives: "the argument, after f has been applied for as long as p holds",
        example: ("while (bu gt 100) (bu mul 2) : 1", "128"),
        is_reserved: true,
        operands: Operands::PredicateAndFunction,
    },
    Functional {
        name: "Y",
        usage: "Y f",
        gives: "f of the pair of `Y f` itself and the argument",
        example: (
            r#"Y (bu eq 0 . $2 -> "1" ; mul . [$2, apply . [$1, pred . $2]]) : 5"#,
            "120",
        ),
        is_reserved: true,
        operands: Operands::Scheme,
    },
    Functional {
        name: "filter",
        usage: "filter p",
        gives: "the elements for which p holds",
        example: ("filter (bu lt 2) : <3,1,4>", "<3,4>"),
        is_reserved: false,
        operands: Operands::Factor(Form::Filter),
    },
    Functional {
        name: "takewhile",
        usage: "takewhile p",
        gives: "the elements before the first for which p fails",
        example: ("takewhile (bu lt 2) : <3,1,4>", "<3>"),
        is_reserved: false,
        operands: Operands::Factor(Form::TakeWhile),
    },
    Functional {
        name: "scan",
        usage: "scan f",
        gives: "the running results of f, from the left",
        example: ("scan add : <1,2,3>", "<1,3,6>"),
        is_reserved: false,
        operands: Operands::Factor(Form::Scan),
    },
    Functional {
        name: "foldl",
        usage: "foldl f",
        gives: "the elements combined by f, from the left, evaluating each running result",
        example: ("foldl sub : <10,3,2>", "5"),
        is_reserved: false,
        operands: Operands::Factor(Form::FoldLeft),
    },
    Functional {
        name: "fold",
        usage: "fold f",
        gives: "`foldl f` from a start value, for a pair of that value and a sequence",
        example: ("bu (fold sub) 10 : <3,2>", "5"),
        is_reserved: false,
        operands: Operands::Factor(|operand| Form::Derived(Derived::Fold, operand)),
    },
    Functional {
        name: "iterate",
        usage: "iterate f",
        gives: "the argument, f of it, f of that, and so on without end",
        example: ("bu take 4 . iterate (bu mul 2) : 1", "<1,2,4,8>"),
        is_reserved: false,
        operands: Operands::Factor(Form::Iterate),
    },
    Functional {
        name: "dropwhile",
        usage: "dropwhile p",
        gives: "the elements from the first for which p fails",
        example: ("dropwhile (bu lt 2) : <3,1,4>", "<1,4>"),
        is_reserved: false,
        operands: Operands::Factor(|operand| Form::Derived(Derived::DropWhile, operand)),
    },
    Functional {
        name: "any",
        usage: "any p",
        gives: "whether p holds for some element; it stops at the first",
        example: ("any (bu lt 3) : <3,1,4>", "T"),
        is_reserved: false,
        operands: Operands::Factor(|operand| Form::Derived(Derived::Any, operand)),
    },
    Functional {
        name: "all",
        usage: "all p",
        gives: "whether p holds for every element; it stops at the first that fails",
        example: ("all (bu lt 2) : <3,1,4>", "F"),
        is_reserved: false,
        operands: Operands::Factor(|operand| Form::Derived(Derived::All, operand)),
    },
    Functional {
        name: "countby",
        usage: "countby f",
        gives: "a pair of each value of f and how often it occurs, in order of first appearance",
        example: ("countby abs : <2,1,-2.0>", "<<2,2>,<1,1>>"),
        is_reserved: false,
        operands: Operands::Factor(|operand| Form::Derived(Derived::CountBy, operand)),
    },
    Functional {
        name: "groupby",
        usage: "groupby f",
        gives: "a pair of each value of f and its elements, in order of first appearance",
        example: ("groupby abs : <2,1,-2>", "<<2,<2,-2>>,<1,<1>>>"),
        is_reserved: false,
        operands: Operands::Factor(|operand| Form::Derived(Derived::GroupBy, operand)),
    },
    Functional {
        name: "sortby",
        usage: "sortby f",
        gives: "the elements in ascending order of f; equal ones keep their order",
        example: ("sortby abs : <2,1,-2>", "<1,2,-2>"),
        is_reserved: false,
        operands: Operands::Factor(|operand| Form::Derived(Derived::SortBy, operand)),
    },
    Functional {
        name: "minby",
        usage: "minby f",
        gives: "the first element for which f is least",
        example: ("minby abs : <2,-1,1>", "-1"),
        is_reserved: false,
        operands: Operands::Factor(|operand| Form::Derived(Derived::MinBy, operand)),
    },
    Functional {
        name: "maxby",
        usage: "maxby f",
        gives: "the first element for which f is greatest",
        example: ("maxby abs : <1,-2,2>", "-2"),
        is_reserved: false,
        operands: Operands::Factor(|operand| Form::Derived(Derived::MaxBy, operand)),
    },
    Functional {
        name: "summarize",
        usage: "summarize k a",
        gives: "a record for each key: the fields of k, then those of a on its elements",
        example: ("summarize $k {n: length} : <{k:7},{k:7}>", "<{k:7,n:2}>"),
        is_reserved: false,
        operands: Operands::TwoFactors(Derived::Summarize),
    },
    Functional {
        name: "joinby",
        usage: "joinby f g",
        gives: "of two sequences, the pairs whose keys f and g are equal, in the left's order",
        example: ("joinby abs id : <<-1,2>,<1,3>>", "<<-1,1>>"),
        is_reserved: false,
        operands: Operands::TwoFactors(Derived::JoinBy),
    },
    Functional {
        name: "leftjoinby",
        usage: "leftjoinby f g",
        gives: "the same, and a pair with null for each element of the left that has no partner",
        example: ("leftjoinby abs id : <<-1,2>,<1,3>>", "<<-1,1>,<2,null>>"),
        is_reserved: false,
        operands: Operands::TwoFactors(Derived::LeftJoinBy),
    },
    Functional {
        name: "runsby",
        usage: "runsby f",
        gives: "a pair of the key and the elements for each run of neighbours with one value of f",
        example: ("runsby abs : <1,-1,2,1>", "<<1,<1,-1>>,<2,<2>>,<1,<1>>>"),
        is_reserved: false,
        operands: Operands::Factor(|operand| Form::Derived(Derived::RunsBy, operand)),
    },
    Functional {
        name: "scanby",
        usage: "scanby k f",
        gives: "the running results of f among the elements of each key, in the order of the input",
        example: ("scanby (id % 2) add : <1,2,3,4>", "<1,2,4,6>"),
        is_reserved: false,
        operands: Operands::TwoFactors(Derived::ScanBy),
    },
    Functional {
        name: "distinctby",
        usage: "distinctby k",
        gives: "the first element of each key",
        example: ("distinctby abs : <1,-1,-2>", "<1,-2>"),
        is_reserved: false,
        operands: Operands::Factor(|operand| Form::Derived(Derived::DistinctBy, operand)),
    },
    Functional {
        name: "rankby",
        usage: "rankby f",
        gives: "each element after its rank, in ascending order of f; equal ones share the lowest",
        example: ("rankby abs : <3,-1,1>", "<<1,-1>,<1,1>,<3,3>>"),
        is_reserved: false,
        operands: Operands::Setting,
    },
    Functional {
        name: "fails",
        usage: "fails f",
        gives: "whether any of the result of f is undefined",
        example: ("@(fails number) : <'7','oops'>", "<F,T>"),
        is_reserved: false,
        operands: Operands::Setting,
    },
    Functional {
        name: "inorder",
        usage: "inorder(t, span)",
        gives: "the elements by their times t, equal ones as they came; one more than the span behind the latest is left out",
        example: ("inorder(id, 5) : <3,1,10,5>", "<1,3,5,10>"),
        is_reserved: false,
        operands: Operands::Settings(Timed::InOrder),
    },
    Functional {
        name: "late",
        usage: "late(t, span)",
        gives: "the elements that `inorder` leaves out",
        example: ("late(id, 5) : <3,10,4,5>", "<4>"),
        is_reserved: false,
        operands: Operands::Settings(Timed::Late),
    },
    Functional {
        name: "tumble",
        usage: "tumble(t, size)",
        gives: "a pair of the start and the elements for each window of time that has any",
        example: ("tumble(id, 10) : <1,9,35>", "<<0,<1,9>>,<30,<35>>>"),
        is_reserved: false,
        operands: Operands::Settings(Timed::Tumble),
    },
    Functional {
        name: "slide",
        usage: "slide(t, size, step)",
        gives: "the same for windows that start at each multiple of the step",
        example: ("slide(id, 10, 5) : <1,6>", "<<-5,<1>>,<0,<1,6>>,<5,<6>>>"),
        is_reserved: false,
        operands: Operands::Settings(Timed::Slide),
    },
    Functional {
        name: "sessions",
        usage: "sessions(k, t, gap)",
        gives: "a pair of the key and the elements for each run of a key with no pause longer than the gap",
        example: (
            "sessions(id % 2, id, 2) : <1,2,3,7>",
            "<<0,<2>>,<1,<1,3>>,<1,<7>>>",
        ),
        is_reserved: false,
        operands: Operands::Settings(Timed::Sessions),
    },
    Functional {
        name: "mergeby",
        usage: "mergeby t",
        gives: "several streams that are in order of time, as one; the earlier stream wins a tie",
        example: ("mergeby abs : <<1,4>,<-1,2>>", "<1,-1,2,4>"),
        is_reserved: false,
        operands: Operands::Factor(|time| {
            let span = time.span;
            let settings = Term::new(Form::Construct(vec![time]), span);
            Form::Derived(Derived::Timed(Timed::MergeBy), settings)
        }),
    },
    Functional {
        name: "asof",
        usage: "asof(k, t)",
        gives: "of two streams in order of time, each left element with the latest right one of its key that is not after it, or null",
        example: ("asof(id % 2, id) : <<4,5>,<1,3,6>>", "<<4,null>,<5,3>>"),
        is_reserved: false,
        operands: Operands::Settings(Timed::AsOf),
    },
    Functional {
        name: "within",
        usage: "within(k, t, span)",
        gives: "of the same, the pairs of one key that are at most the span apart, in the left's order",
        example: ("within(id % 2, id, 2) : <<3>,<1,2,5,7>>", "<<3,1>,<3,5>>"),
        is_reserved: false,
        operands: Operands::Settings(Timed::Within),
    },
    Functional {
        name: "throttle",
        usage: "throttle(k, t, span)",
        gives: "each element, unless one of its key passed less than the span before",
        example: ("throttle(id % 2, id, 4) : <1,2,3,5>", "<1,2,5>"),
        is_reserved: false,
        operands: Operands::Settings(Timed::Throttle),
    },
    Functional {
        name: "track",
        usage: "track(k, start, f)",
        gives: "the outputs of a machine for each key, where f gives `<next state, outputs>` for `<state, element>`; a null state is forgotten, and with `track(k, start, f, t, span)` so is a key that is silent for longer than the span",
        example: ("track(id % 2, 0, [add, [$1]]) : <1,2,3,5>", "<0,0,1,4>"),
        is_reserved: false,
        operands: Operands::Settings(Timed::Track),
    },
];

impl Functional {
    /// The functional of that name.
    pub fn find(name: &str) -> Option<&'static Functional> {
        FUNCTIONALS
            .iter()
            .find(|functional| functional.name == name)
    }
}
