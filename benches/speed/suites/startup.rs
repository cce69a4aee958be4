//! The time to start, print one number and stop.

use crate::race::{Contender, installed, race};
use crate::table::{Table, ratio};
use crate::{Result, settings::Settings, workloads};

/// Runs this short are noisy and cheap, so each round has many.
const RUNS_PER_ROUND: u16 = 20;

pub fn measure(settings: &Settings) -> Result<Table> {
    let mut table = Table::new(&["Command", "Time", "Ratio to fpnet"]);
    if !workloads::wanted("startup", settings) {
        return Ok(table);
    }
    let mut contenders = vec![Contender::fpnet("id : 1", &[]).bare()];
    if installed("mawk") {
        contenders.push(Contender::command(&["mawk", "BEGIN {print 1}"]).bare());
    }
    let figures = race(&contenders, settings.rounds.saturating_mul(RUNS_PER_ROUND))?;
    for (command, figure) in ["`fpnet run -e 'id : 1'`", "`mawk 'BEGIN {print 1}'`"]
        .iter()
        .zip(&figures)
    {
        table.row(&[command, figure, &ratio(*figure, figures[0])]);
    }
    Ok(table)
}
