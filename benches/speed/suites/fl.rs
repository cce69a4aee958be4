//! What FL costs over strict FP, and how long its type inference takes.

use crate::race::{Contender, race};
use crate::settings::{Settings, binary, project, scratch};
use crate::table::{Table, ratio};
use crate::{Result, workloads};

/// The length of the program that is checked.
const LINES: usize = 300;

pub fn measure(settings: &Settings) -> Result<Table> {
    let mut table = Table::new(&["Workload", "FL", "Strict FP", "Ratio"]);
    for workload in workloads::among(&["matrix", "fib"], settings)? {
        let size = workload.size(settings.scale);
        let text = std::fs::read_to_string(project(&format!(
            "benches/speed/programs/{}.fl",
            workload.name
        )))?;
        let in_fl = Contender::fpnet(&text.replace("SIZE", &size.to_string()), &["--lang", "fl"]);
        let figures = race(
            &[in_fl, workload.fpnet(size, &["--mode", "strict"])?],
            settings.rounds,
        )?;
        table.row(&[
            &workload.name,
            &figures[0],
            &figures[1],
            &ratio(figures[0], figures[1]),
        ]);
    }
    if workloads::wanted("check", settings) {
        let path = scratch("long.fl")?;
        std::fs::write(&path, long_program())?;
        let figures = race(
            &[Contender::command(&[
                &binary(),
                "check",
                &path.to_string_lossy(),
            ])],
            settings.rounds,
        )?;
        table.row(&[
            &format!("`fpnet check`, {LINES} lines"),
            &figures[0],
            &"",
            &"",
        ]);
    }
    Ok(table)
}

/// Groups of six definitions, with recursion, patterns and a functional. Each group calls the one before.
fn long_program() -> String {
    let groups = LINES / 6;
    let group = |number: usize| {
        let earlier = if number == 1 {
            "id".into()
        } else {
            format!("stage{}", number - 1)
        };
        let text = "def total# ≡ isnull → ~0; s1 + total# ∘ tl
def keep# ≡ cat ∘ alpha:(ispos → [id]; [])
def each# ≡ alpha ∘ C:(s1 * s2)
def last# isseq ∧ (not ∘ isnull) ≡ isnull ∘ tl → s1; last# ∘ tl
def mean# ⟦sum.isnum, count.isint⟧ ≡ iszero ∘ count → ~0; floor ∘ (sum / count)
def stage# ≡ EARLIER ∘ al ∘ [mean# ∘ [total#, len], ar ∘ [each#:# ∘ keep#, last#]]\n";
        text.replace('#', &number.to_string())
            .replace("EARLIER", &earlier)
    };
    format!(
        "stage{groups}:(intsto:9) where {{\n{}}}\n",
        String::from_iter((1..=groups).map(group))
    )
}
