//! The chunks that were asked for and are not yet in an array: queued, running or arrived.
//!
//! Guarantees: a chunk is on order at most once, and the result of a cancelled order is never
//! taken for that of a later one.

use super::job::{Job, Order, Recipe};
use super::rank::Rank;
use super::slot::Content;
use super::store::Store;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::sync::Arc;

/// A mesh that waits for its turn to be added to the sink.
pub(super) struct Arrival {
    pub order: Order,
    pub content: Content,
    rank: Option<Rank>,
}

#[derive(Default)]
pub(super) struct Orders {
    tickets: FxHashMap<Order, u64>,
    last_ticket: u64,
    /// Once ranked, the most pressing is last.
    arrivals: Vec<Arrival>,
    arrived_bytes: usize,
}

impl Orders {
    pub fn arrived_bytes(&self) -> usize {
        self.arrived_bytes
    }

    pub fn contains(&self, order: Order) -> bool {
        self.tickets.contains_key(&order)
    }

    pub fn place(&mut self, order: Order, recipe: &Arc<Recipe>) -> Job {
        Job { order, ticket: self.open(order), recipe: recipe.clone() }
    }

    /// Ends an order whose job has come back. Returns false if it was cancelled meanwhile.
    pub fn close(&mut self, order: Order, ticket: u64) -> bool {
        self.tickets.get(&order) == Some(&ticket) && self.tickets.remove(&order).is_some()
    }

    /// Has a mesh wait its turn. It counts as on order until it is taken.
    pub fn arrive(&mut self, order: Order, content: Content) {
        self.open(order);
        self.arrived_bytes += content.bytes();
        self.arrivals.push(Arrival { order, content, rank: None });
    }

    /// Sorts the arrivals. Those with no rank, being no longer wanted, come before all others.
    pub fn rank_arrivals(&mut self, rank: impl Fn(Order) -> Option<Rank>) {
        for arrival in &mut self.arrivals {
            arrival.rank = rank(arrival.order);
        }
        self.arrivals.sort_unstable_by_key(|arrival| Reverse(arrival.rank));
    }

    pub fn next_arrival(&self) -> Option<&Arrival> {
        self.arrivals.last()
    }

    pub fn take_arrival(&mut self) -> Option<Arrival> {
        let arrival = self.arrivals.pop()?;
        self.tickets.remove(&arrival.order);
        self.arrived_bytes -= arrival.content.bytes();
        Some(arrival)
    }

    /// Cancels the orders whose results would be of land that is gone.
    pub fn cancel(&mut self, is_outdated: impl Fn(Order) -> bool, store: &mut Store) {
        self.tickets.retain(|&order, _| !is_outdated(order));
        for arrival in self.arrivals.extract_if(.., |arrival| is_outdated(arrival.order)) {
            self.arrived_bytes -= arrival.content.bytes();
            store.throw_away(arrival.content);
        }
    }

    fn open(&mut self, order: Order) -> u64 {
        self.last_ticket += 1;
        self.tickets.insert(order, self.last_ticket);
        self.last_ticket
    }
}
