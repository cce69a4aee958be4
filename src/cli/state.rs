//! The options with which a run is saved, and goes on after a stop.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::idle;
use crate::api::checkpoints::Saving;

#[derive(Args)]
#[command(next_help_heading = "Going on after a stop")]
pub struct StateArguments {
    /// Save the run's progress in this folder, and go on from what is there
    #[arg(long, value_name = "FOLDER", conflicts_with = "steps")]
    pub state: Option<PathBuf>,
    /// How often to save it
    #[arg(long, value_name = "SPAN", default_value = "10s", requires = "state", value_parser = idle::span)]
    save_every: Duration,
}

impl StateArguments {
    pub fn saving(&self) -> Option<Saving> {
        Some(Saving {
            folder: self.state.clone()?,
            interval: self.save_every,
        })
    }
}
