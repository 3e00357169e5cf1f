//! Range analysis: finds an interval for each register at each point, and with it removes checks
//! that cannot fail, folds constants, and decides branches.
//!
//! An interval holds every value that its register can have. The verifier cannot check that, so
//! memory safety rests on it. Of memory and of other routines it knows only what an Assume says.

mod analysis;
mod fold;
mod interval;
mod polls;

use analysis::{Analysis, Rewrite};
use telos_bytecode::{FixedMemory, Flow, Globals, Routine};

pub fn apply(routine: &mut Routine, globals: &Globals) {
    let flow = Flow::new(routine).with_liveness(routine);
    let analysis = Analysis::new(routine, &flow, FixedMemory::new(routine, globals));
    let Some(findings) = analysis.solve() else { return };
    polls::remove_needless(routine, &findings.trip_counts);
    let mut wanted = vec![true; routine.code.len()];
    for (pc, rewrite) in findings.rewrites {
        match rewrite {
            Rewrite::Keep => {}
            Rewrite::Replace(better) => routine.code[pc] = better,
            Rewrite::Remove => wanted[pc] = false,
        }
    }
    routine.retain(&wanted);
}
