//! FL's primitives: their names, and what they give.
//!
//! On any other argument `x` than the one described, `f` raises `<"f", "arg1", x>`, and so does a
//! combining form on a part that should be a function and is none. The function `f:a` raises
//! `<"f", "arg2", <a, x>>`. So does arithmetic whose float would not be finite.

use std::borrow::Cow;

use arcstr::ArcStr;

/// A function that needs no definition.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    Named(Named),
    /// One of the [`OPERATORS`]: `raise:f` for this `f`, but with the operator's name in exceptions.
    Raised(Named),
    /// `s1`, `s2` and so on.
    Select(u64),
    /// `r1`, `r2` and so on.
    SelectRight(u64),
    /// Makes any value one of a declared type. The type's predicate is a condition round it.
    Tag(Tag),
    /// `unx`: what a value of the type `x` was made from.
    Untag(Tag),
    /// `isx`.
    HasTag(Tag),
}

/// A declared type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Tag {
    pub name: ArcStr,
    /// Tells it from other types of that name.
    pub number: usize,
}

macro_rules! named {
    ($($variant:ident $name:literal $gives:literal)*) => {
        /// The primitives that have a name of their own.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Named {
            $(#[doc = $gives] $variant),*
        }

        /// Each named primitive, with its name and what it gives, in the order of the variants.
        pub static NAMED: &[(Named, &str, &str)] = &[$((Named::$variant, $name, $gives)),*];
    };
}

named! {
    IsInteger "isint" "whether it is an integer"
    IsReal "isreal" "whether it is a float"
    IsNumber "isnum" "whether it is an integer or a float"
    IsPositive "ispos" "whether it is a number above zero"
    IsNegative "isneg" "whether it is a number below zero"
    IsZero "iszero" "whether it is the number zero"
    IsAtom "isatom" "whether it is a number, a character or a truth value"
    IsTruth "isbool" "whether it is true or false"
    IsCharacter "ischar" "whether it is a character"
    IsTagged "isutype" "whether it is of a declared type"
    IsFunction "isfunc" "whether it is a function"
    IsObject "isobj" "whether it is no function"
    IsEmpty "isnull" "whether it is the empty sequence"
    IsPair "ispair" "whether it is a sequence of two"
    IsSequence "isseq" "whether it is a sequence"
    IsString "isstring" "whether it is a sequence of characters, or empty"
    IsValue "isval" "true of anything"
    True "tt" "true of anything"
    False "ff" "false of anything"
    Add "add" "the sum of a sequence of numbers, and 0 for none"
    Subtract "sub" "the difference of a pair of numbers"
    Multiply "mul" "the product of a sequence of numbers, and 1 for none"
    Divide "div" "the quotient of a pair of numbers: an integer if both are and it is exact, else a float"
    Negate "neg" "the negative of a number"
    Floor "floor" "the greatest integer that is not above a number"
    Ceiling "ceiling" "the least integer that is not below a number"
    Absolute "abs" "a number without its sign"
    And "and" "whether no element of a sequence is false"
    Or "or" "whether some element of a sequence is other than false"
    Not "not" "whether it is false"
    Equal "eq" "whether the elements of a sequence are all equal"
    Unequal "neq" "whether the elements of a sequence are not all equal"
    Less "less" "whether the first of two numbers, or of two characters, is the lesser"
    Greater "greater" "whether it is the greater"
    LessOrEqual "lesseq" "whether it is not the greater"
    GreaterOrEqual "greatereq" "whether it is not the lesser"
    Compose "compose" "of a sequence of functions, the one that applies them from the last to the first"
    Construct "cons" "of a sequence of functions, the one that gives the sequence of their results"
    Condition "cond" "of three functions, the one that applies the third if the first gives false, and else the second"
    Apply "apply" "`apply:<f,x>` is `f:x`"
    Constant "K" "`K:x:y` is `x`"
    Lift "lift" "`lift:f:<g,h>` is `f ∘ [g,h]`, for any number of functions"
    Curry "C" "`C:f:x:y` is `f:<x,y>`"
    Raise "raise" "`raise:f:x` is `raise:f ∘ cons:x` if `x` is a sequence of one or more functions, and else `f:x`"
    Catch "catch" "`catch:<f,g>:x` is `f:x` or, if that raises `e`, `g:<x,e>`"
    Delay "delay" "`delay:f:x:y` is `f:x:y`, with `f:x` put off until `y` is there"
    Gamma "gamma" r#"`gamma:f:x` is `f:x`, but raises `<"gamma","arg2",x>` in place of any input or output"#
    Predicates "pcons" "of n predicates, the one that holds of n elements that pass them, tested up to the first that fails"
    SequenceOf "seqof" "`seqof:p:x` is whether `x` is a sequence whose elements pass `p`, tested up to the first that fails"
    EqualTo "eqto" "`eqto:x:y` is `eq:<x,y>`"
    LengthIs "lenis" "`lenis:n:x` is whether `x` is a sequence whose length is the integer `n`"
    InsertLeft "/l" "`/l:f:<a,b,c>` is `f:<f:<a,b>,c>`, on any sequence that is not empty"
    InsertRight "/r" "`/r:f:<a,b,c>` is `f:<a,f:<b,c>>`, on any sequence that is not empty"
    Tree "tree" "`tree:<f,z>:x` is `z` for no element, the element for one, and else `f` of what the two halves give"
    Map "alpha" "`alpha:f:x` is `f` of each element"
    Merge "merge" "the elements of two sorted sequences of numbers, in order"
    AppendLeft "al" "`al:<x,s>` is `s` with `x` before it"
    AppendRight "ar" "`ar:<s,x>` is `s` with `x` after it"
    Concatenate "cat" "the elements of a sequence of sequences"
    DistributeLeft "distl" "`distl:<x,s>` is the pair of `x` and each element"
    DistributeRight "distr" "`distr:<s,x>` is the pair of each element and `x`"
    IntegersTo "intsto" "the integers from 1 up to one that is not negative"
    Length "len" "the length of a sequence"
    Reverse "reverse" "a sequence backwards"
    Pick "sel" "`sel:<i,s>` is element `i`, counted from 1, or from the end if `i` is negative"
    Transpose "trans" "the columns of a sequence of sequences of one length"
    Tail "tl" "a sequence without its first element"
    TailRight "tlr" "a sequence without its last element"
    In "in" r#"`in:"keyboard"` is the value on the next line of standard input"#
    Out "out" r#"`out:<"screen",x>` writes `x` on a line, a string without its quotes, and gives its argument"#
    Get "get" "the value in the file that a string names"
    Put "put" "`put:<name,x>` writes `x` to the file of that name, and gives its argument"
    Identity "id" "its argument"
    Signal "signal" "raises its argument"
    IntegerToString "int2string" "the digits of an integer"
}

/// The raised operators, and the primitives that they raise.
pub static OPERATORS: &[(&str, Named)] = &[
    ("+", Named::Add),
    ("-", Named::Subtract),
    ("*", Named::Multiply),
    ("/", Named::Divide),
    ("=", Named::Equal),
    ("∧", Named::And),
    ("∨", Named::Or),
    ("lt", Named::Less),
    ("gt", Named::Greater),
    ("le", Named::LessOrEqual),
    ("ge", Named::GreaterOrEqual),
];

impl Primitive {
    /// The primitive of that name. The paper's `comp`, `∘`, `α` and `γ` are names too.
    pub fn find(name: &str) -> Option<Primitive> {
        let name = match name {
            "comp" | "∘" => "compose",
            "α" => "alpha",
            "γ" => "gamma",
            name => name,
        };
        let position = |letter| {
            name.strip_prefix(letter)
                .filter(|digits| digits.starts_with(|first| matches!(first, '1'..='9')))?
                .parse()
                .ok()
        };
        let named = NAMED
            .iter()
            .find(|(_, own, _)| *own == name)
            .map(|(named, ..)| Primitive::Named(*named));
        let raised = || {
            OPERATORS
                .iter()
                .find(|(own, _)| *own == name)
                .map(|(_, named)| Primitive::Raised(*named))
        };
        named
            .or_else(raised)
            .or_else(|| position('s').map(Primitive::Select))
            .or_else(|| position('r').map(Primitive::SelectRight))
    }

    /// What its exceptions call it.
    pub fn name(&self) -> Cow<'static, str> {
        match self {
            Primitive::Named(named) => NAMED[*named as usize].1.into(),
            Primitive::Raised(named) => OPERATORS
                .iter()
                .find(|(_, own)| own == named)
                .map_or("raise", |(name, _)| name)
                .into(),
            Primitive::Select(position) => format!("s{position}").into(),
            Primitive::SelectRight(position) => format!("r{position}").into(),
            Primitive::Tag(tag) => format!("mk{}", tag.name).into(),
            Primitive::Untag(tag) => format!("un{}", tag.name).into(),
            Primitive::HasTag(tag) => format!("is{}", tag.name).into(),
        }
    }
}
