//! The pipeline's side of saving. It only notes things and passes them on, so that no task waits for a disk.

use std::sync::{Arc, Mutex};
use std::task::Waker;
use std::thread::Thread;

use crossbeam_channel::Sender;

use super::routes::{Route, Routes};
use super::saver::Notice;
use crate::api::sink::OutputProgress;
use crate::api::source::{InputProgress, SavedInput};
use crate::model::locked;
use crate::process::States;
use crate::runtime::{Checkpoints, Cut, SavedStreams};

/// What joins a pipeline to the [saver](super::saver).
pub struct Link {
    pub routes: Routes,
    pub inputs: Arc<[InputProgress]>,
    pub outputs: Vec<Arc<OutputProgress>>,
    /// The thread that writes those.
    pub writer: Thread,
    pub notices: Sender<Notice>,
    pub restored_streams: Option<SavedStreams>,
    pub restored_states: Mutex<Option<States>>,
    pub request: Mutex<Request>,
}

/// The saver's wish for a barrier.
#[derive(Default)]
pub struct Request {
    is_due: bool,
    /// Whether it is for a run that is being stopped.
    is_last: bool,
    /// Whether one has been claimed, and the saver has not dealt with it yet.
    is_under_way: bool,
    /// How many morsels had come before the latest.
    morsels: u64,
    pipeline: Option<Waker>,
    /// Where the inputs stood at the latest.
    positions: Vec<SavedInput>,
}

impl Link {
    /// Asks for a barrier, once a morsel has come since the last one. If it `is_last`, it does not wait for that.
    pub fn ask(&self, is_last: bool) {
        let mut request = locked(&self.request);
        (request.is_due, request.is_last) = (!request.is_under_way, is_last);
        request.pipeline.iter().for_each(Waker::wake_by_ref);
    }

    /// Hears that the saver has dealt with the latest.
    pub fn acknowledge(&self) {
        locked(&self.request).is_under_way = false;
    }
}

impl Checkpoints for Link {
    fn actor(&self) -> usize {
        self.routes.actor
    }

    fn lookback(&self, output: usize) -> usize {
        match self.routes.routes[output] {
            Route::Direct { lookback, .. } => lookback,
            _ => 0,
        }
    }

    fn restored_streams(&self) -> Option<SavedStreams> {
        self.restored_streams.clone()
    }

    fn take_restored_states(&self) -> Option<States> {
        locked(&self.restored_states).take()
    }

    fn claim_barrier(&self, morsels: u64, waker: &Waker) -> bool {
        let mut request = locked(&self.request);
        request.pipeline.get_or_insert_with(|| waker.clone());
        let is_claimed = request.is_due && (request.is_last || morsels > request.morsels);
        if is_claimed {
            (request.is_due, request.is_under_way, request.morsels) = (false, true, morsels);
        }
        is_claimed
    }

    fn note_positions(&self) {
        let positions = self.inputs.iter().map(InputProgress::progress).collect();
        locked(&self.request).positions = positions;
    }

    fn take_cut(&self, cut: Option<Cut>) {
        let routes = || self.routes.routes.iter();
        let has_reached_lazy_node = |cut: &Cut| {
            let mut counts = routes().zip(&cut.counts);
            counts.any(|(route, count)| matches!(route, Route::Lazy(_)) && *count > 0)
        };
        let Some(cut) = cut.filter(|cut| !has_reached_lazy_node(cut)) else {
            self.notices.send(Notice::NoCut).ok();
            return;
        };
        let (counts, mut request) = (cut.counts.clone(), locked(&self.request));
        let positions = std::mem::take(&mut request.positions);
        self.notices.send(Notice::Cut(cut, positions)).ok();
        for (route, count) in routes().zip(counts) {
            if let Route::Direct { sink, lookback } = *route {
                self.outputs[sink].ask(count.saturating_sub(lookback as u64), request.is_last);
            }
        }
        self.writer.unpark();
    }

    fn end(&self) {
        self.notices.send(Notice::PipelineEnded).ok();
    }
}
