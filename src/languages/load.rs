//! From files and texts to a [`Program`], in whichever language, with the files that they `use`.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use arcstr::ArcStr;

use crate::languages::fp;
pub use crate::languages::language::Language;
pub use crate::languages::program_file::read;
use crate::languages::program_file::unreadable;
use crate::languages::{berkeley, fl};
use crate::model::source::{Diagnostic, SourceId, Sources, Span};
use crate::model::term::{Definition, Program};

/// Enough stack to load and compile functions that nest as deep as the parsers allow. Only the part
/// that is used takes memory.
pub const STACK: usize = 256 << 20;

/// The longest chain of files of which each uses the next.
const DEEPEST_USE: usize = 100;

/// Reads a program: the definitions of all the texts and of the files that they use, and the
/// applications of `main`. A later text's definition of a name replaces an earlier one's.
///
/// `given` are definitions made elsewhere. They keep the first indices of the program, and it can
/// call those that are named, unless it defines the name itself.
pub fn load(
    sources: &mut Sources,
    language: Language,
    definitions_only: &[SourceId],
    main: SourceId,
    given: Vec<Definition>,
) -> Result<Program, Diagnostic> {
    match language {
        Language::Fp => {
            let mut loader = Loader {
                sources,
                given,
                seen: HashMap::new(),
                files: Vec::new(),
                texts: Vec::new(),
            };
            loader.gather(&[definitions_only, &[main]].concat())?;
            loader.texts.extend(definitions_only);
            fp::parse_with(loader.sources, &loader.texts, main, loader.given)
        }
        Language::Berkeley => berkeley::parse(sources, definitions_only, main, given),
        Language::Fl => Ok(fl::translate(
            &fl::syntax::parse(sources, definitions_only, main)?,
            sources,
        )),
        Language::Kernel | Language::Humus => Err(Diagnostic::error(format!(
            "a {} program cannot be used here",
            language.title()
        ))
        .help("`fpnet run` runs it")),
    }
}

/// Follows `use` from file to file.
struct Loader<'a> {
    sources: &'a mut Sources,
    given: Vec<Definition>,
    /// Each file that has been opened, by its canonical path.
    seen: HashMap<PathBuf, SourceId>,
    /// The used files, each after those that it uses, except around a cycle.
    files: Vec<Used>,
    /// Those of them that are FP.
    texts: Vec<SourceId>,
}

struct Used {
    source: SourceId,
    defines: Vec<(ArcStr, Span)>,
    /// The files that it uses, directly or through others.
    reaches: HashSet<SourceId>,
}

impl Loader<'_> {
    /// Reads every file that the program's `own` texts use.
    fn gather(&mut self, own: &[SourceId]) -> Result<(), Diagnostic> {
        let canonical = |&source| Some((self.sources.path(source)?.canonicalize().ok()?, source));
        self.seen.extend(own.iter().filter_map(canonical));
        let mut settled = HashSet::new();
        for &source in own {
            settled.extend(
                self.follow(source, 0)?
                    .defines
                    .into_iter()
                    .map(|(name, _)| name),
            );
        }
        self.refuse_clashes(&settled)
    }

    /// Reads the files that an FP text uses. `depth` files lead to that text.
    fn follow(&mut self, source: SourceId, depth: usize) -> Result<Used, Diagnostic> {
        let fp::Outline { uses, defines } = fp::outline(self.sources, source)?;
        let mut reaches = HashSet::new();
        for (name, span) in uses {
            let folder = self
                .sources
                .path(source)
                .and_then(Path::parent)
                .unwrap_or(Path::new(""));
            let placed = |error: Diagnostic| {
                if error.places.is_empty() {
                    error.at(span)
                } else {
                    error
                }
            };
            let used = self
                .open(&folder.join(name.as_str()), depth + 1)
                .map_err(placed)?;
            reaches.insert(used);
            reaches.extend(
                self.files
                    .iter()
                    .filter(|file| file.source == used)
                    .flat_map(|file| &file.reaches),
            );
        }
        Ok(Used {
            source,
            defines,
            reaches,
        })
    }

    /// Reads a used file, unless that has been done.
    fn open(&mut self, path: &Path, depth: usize) -> Result<SourceId, Diagnostic> {
        let canonical = path
            .canonicalize()
            .map_err(|cause| unreadable(path, &cause))?;
        if let Some(&source) = self.seen.get(&canonical) {
            return Ok(source);
        }
        if depth > DEEPEST_USE {
            return Err(Diagnostic::error(format!(
                "files use each other more than {DEEPEST_USE} deep"
            )));
        }
        let source = read(self.sources, path)?;
        self.seen.insert(canonical, source);
        let file = match Language::of(self.sources, source) {
            Language::Fp => self
                .follow(source, depth)
                .inspect(|_| self.texts.push(source))?,
            language => self.translate(source, language)?,
        };
        self.files.push(file);
        Ok(source)
    }

    /// Appends the definitions of a file in another language to the given ones.
    fn translate(&mut self, source: SourceId, language: Language) -> Result<Used, Diagnostic> {
        let first = self.given.len();
        let given = std::mem::take(&mut self.given);
        self.given = match language {
            Language::Fl => fl::export(
                &fl::syntax::parse(self.sources, &[], source)?,
                self.sources,
                given,
            ),
            Language::Kernel => given
                .into_iter()
                .chain(crate::languages::kernel::export(self.sources, source)?)
                .collect(),
            _ => load(self.sources, language, &[], source, given)?.definitions,
        };
        let named = self.given[first..]
            .iter()
            .filter(|definition| definition.named);
        let defines = named
            .map(|definition| (definition.name.clone(), definition.span))
            .collect();
        Ok(Used {
            source,
            defines,
            reaches: HashSet::new(),
        })
    }

    /// Of the files that define a name, one must use all the others, unless the name is `settled`.
    fn refuse_clashes(&self, settled: &HashSet<ArcStr>) -> Result<(), Diagnostic> {
        let mut winners = HashMap::new();
        for file in self.files.iter().rev() {
            for (name, span) in file
                .defines
                .iter()
                .filter(|(name, _)| !settled.contains(name))
            {
                let (winner, place) = *winners.entry(name).or_insert((file, *span));
                if winner.source != file.source && !winner.reaches.contains(&file.source) {
                    let error =
                        Diagnostic::error(format!("two used files define `{name}`")).at(place);
                    let error = error.labelled(*span, "the other definition is here");
                    return Err(error.help("rename one, or define it in the file that uses both"));
                }
            }
        }
        Ok(())
    }
}
