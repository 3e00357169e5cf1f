//! Tries the candidates, and picks the one that lets the parser go furthest.

use super::candidate::{Mistake, Repair};
use super::repairer::{MAX_DISTANCE, MIN_DISTANCE, Repairer};
use std::cmp::Reverse;

impl Repairer<'_> {
    /// The best repair, and whether it leaves little doubt about what was meant.
    pub fn choose(&mut self, error_at: usize) -> Option<(Repair, bool)> {
        let mut repairs = self.known_repairs(error_at);
        repairs.extend(self.single_token_repairs(error_at));
        repairs.extend(self.block_repairs(error_at));
        let mut tried: Vec<(usize, Repair)> = repairs
            .into_iter()
            .map(|repair| (self.reach(&repair, error_at + MAX_DISTANCE), repair))
            .collect();
        tried.sort_by_key(|(reach, repair)| {
            (Reverse(*reach), repair.cost, Reverse(repair.range.start))
        });
        let furthest = tried.first().map_or(0, |&(reach, _)| reach);
        // A known mistake stands even when another mistake follows closely.
        let is_known =
            |repair: &Repair| repair.cost == 0 && matches!(repair.mistake, Mistake::Known(_));
        let known =
            tried.iter().position(|(reach, repair)| is_known(repair) && *reach > error_at + 1);
        if let Some(at) = known.filter(|&at| tried[at].0 == furthest || furthest < error_at + 50) {
            return Some((tried.swap_remove(at).1, true));
        }
        if furthest < error_at + MIN_DISTANCE
            && let Some(repair) = self.resynchronize(error_at)
            && (self.reach(&repair, error_at + MAX_DISTANCE) > furthest + 2 * repair.range.len()
                || furthest <= error_at + 1)
        {
            return Some((repair, false));
        }
        let best =
            tried.into_iter().take_while(|(reach, _)| *reach == furthest && furthest > error_at);
        let mut best: Vec<Repair> = best.map(|(_, repair)| repair).collect();
        if best.iter().any(|repair| repair.alters_blocks(self.tokens)) {
            best.sort_by_cached_key(|repair| self.misalignments(repair, error_at));
        }
        let mut best = best.into_iter();
        let repair = best.next()?;
        let stands_out = best.next().is_none_or(|second| second.cost > repair.cost);
        let is_certain = stands_out && !repair.alters_names(self.tokens);
        Some((repair, is_certain))
    }
}
