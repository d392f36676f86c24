//! Where jobs run: on threads of our own, on the host's pool, or on the caller.
//!
//! The queue holds more than a frame's work, so workers never wait for the next frame. Each frame
//! takes back what has not started and queues it anew, so it is always in today's order.
//! Workers share nothing with the scheduler but channels and a count of bytes, and with nothing
//! queued they sleep.

use super::job::{Finished, Job};
use super::slot::Content;
use crate::lattice::MAX_THREADS;
use crossbeam_channel::{Receiver, Sender, bounded, select_biased, unbounded};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

/// The most jobs that may be submitted at once.
pub(super) const MAX_QUEUED: usize = 2048;

/// Work for the host's pool. It runs queued jobs until there are none, and never waits.
pub type Task = Box<dyn FnOnce() + Send>;

pub(super) type Spawn = Box<dyn Fn(Task) + Send + Sync>;

/// Counts that only throttle, so they need no ordering with other memory.
#[derive(Default)]
struct Gauges {
    /// Bytes of the results that are sent and not yet received.
    unclaimed: AtomicUsize,
    allowance: AtomicUsize,
    /// Tasks that the host's pool has not finished.
    tasks: AtomicUsize,
}

/// What it takes to run jobs, on whichever thread.
#[derive(Clone)]
struct Worker {
    jobs: Receiver<Job>,
    results: Sender<Finished>,
    hungry: Sender<()>,
    gauges: Arc<Gauges>,
}

impl Worker {
    fn has_room(&self) -> bool {
        self.gauges.unclaimed.load(Relaxed) < self.gauges.allowance.load(Relaxed)
    }

    fn run(&self, job: Job) {
        let finished = if self.has_room() { job.run() } else { job.decline() };
        self.gauges.unclaimed.fetch_add(finished.bytes(), Relaxed);
        // Both sends fail only when the streamer is gone, or has been told already.
        let _ = self.results.send(finished);
        if self.jobs.is_empty() {
            let _ = self.hungry.try_send(());
        }
    }
}

/// A worker lent to the host's pool. It is counted until it is dropped, whether it ran or not.
struct Lent(Worker);

impl Drop for Lent {
    fn drop(&mut self) {
        self.0.gauges.tasks.fetch_sub(1, Relaxed);
    }
}

pub(super) struct Pool {
    worker: Worker,
    queue: Sender<Job>,
    results: Receiver<Finished>,
    hungry: Receiver<()>,
    spent: Sender<Vec<Content>>,
    host: Option<Spawn>,
    /// How many jobs may run at once, away from the caller.
    width: usize,
}

impl Pool {
    pub fn new(threads: usize, host: Option<Spawn>) -> Self {
        let (queue, jobs) = unbounded();
        // A ring, since a list's blocks would be made by workers and freed by the frame thread.
        // Between two collections, one queue may be worked off and the next one too.
        let (results_in, results) = bounded(2 * MAX_QUEUED + MAX_THREADS);
        let (hungry_in, hungry) = bounded(1);
        let worker =
            Worker { jobs, results: results_in, hungry: hungry_in, gauges: Arc::default() };
        let mut pool =
            Self { worker, queue, results, hungry, spent: unbounded().0, host, width: 0 };
        pool.resize(threads);
        pool
    }

    /// Changes the number of workers. The old ones finish what they have, then end.
    pub fn resize(&mut self, threads: usize) {
        let queued: Vec<Job> = self.recall().collect();
        (self.queue, self.worker.jobs) = unbounded();
        let spent;
        (self.spent, spent) = unbounded();
        self.width = if self.host.is_some() {
            threads
        } else {
            // If the system refuses a thread we make do with fewer, down to none.
            (0..threads).take_while(|&number| self.start_thread(number, spent.clone())).count()
        };
        self.submit(queued);
    }

    fn start_thread(&self, number: usize, spent: Receiver<Vec<Content>>) -> bool {
        let worker = self.worker.clone();
        let work = move || {
            yield_to_frames();
            // Freeing goes first, since the scheduler already counts that memory as free.
            while select_biased! {
                recv(spent) -> meshes => meshes.is_ok(),
                recv(worker.jobs) -> job => job.map(|job| worker.run(job)).is_ok(),
            } {}
        };
        thread::Builder::new().name(format!("farfield-{number}")).spawn(work).is_ok()
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// Whether queued jobs are sure to run without the caller's help.
    pub fn has_threads(&self) -> bool {
        self.host.is_none() && self.width > 0
    }

    pub fn unclaimed_bytes(&self) -> usize {
        self.worker.gauges.unclaimed.load(Relaxed)
    }

    /// Has jobs sent back unrun while results that are not yet received weigh `bytes`.
    pub fn allow(&self, bytes: usize) {
        self.worker.gauges.allowance.store(bytes, Relaxed);
    }

    /// The results so far. Their bytes come off the allowance, as they are still in flight.
    pub fn results(&self) -> impl Iterator<Item = Finished> {
        let gauges = &self.worker.gauges;
        self.results.try_iter().take(self.results.len()).inspect(|finished| {
            self.allow(gauges.allowance.load(Relaxed).saturating_sub(finished.bytes()));
            gauges.unclaimed.fetch_sub(finished.bytes(), Relaxed);
        })
    }

    /// Takes back the jobs that have not started.
    pub fn recall(&self) -> impl Iterator<Item = Job> {
        self.worker.jobs.try_iter()
    }

    pub fn submit(&self, jobs: Vec<Job>) {
        let count = jobs.len();
        for job in jobs {
            self.queue.send(job).expect("the pool holds a receiver");
        }
        let Some(spawn) = &self.host else { return };
        let tasks = &self.worker.gauges.tasks;
        for _ in tasks.load(Relaxed)..self.width.min(count) {
            tasks.fetch_add(1, Relaxed);
            let lent = Lent(self.worker.clone());
            spawn(Box::new(move || lent.0.jobs.try_iter().for_each(|job| lent.0.run(job))));
        }
    }

    /// Has a worker free these, if there is one. Freeing takes a lock of the allocator that the
    /// worker which made them may hold, and waiting for that can cost a frame several milliseconds.
    pub fn free(&self, meshes: Vec<Content>) {
        if !meshes.is_empty() {
            // With no worker they come back in the error, and are dropped here.
            let _ = self.spent.send(meshes);
        }
    }

    /// Runs the next job on this thread. Returns false if there is none, or no room for it.
    pub fn run_one(&self) -> bool {
        let worker = &self.worker;
        worker.has_room() && worker.jobs.try_recv().map(|job| worker.run(job)).is_ok()
    }

    /// Sleeps until a worker has emptied the queue, or for `patience` at most.
    pub fn wait(&self, patience: Duration) {
        // On bare WebAssembly a timed wait traps, and there is no other thread to wait for.
        if !cfg!(all(target_family = "wasm", target_os = "unknown")) {
            let _ = self.hungry.recv_timeout(patience);
        }
    }
}

/// Workers are not waited for: each ends once its present job does.
impl Drop for Pool {
    fn drop(&mut self) {
        self.recall().for_each(drop);
    }
}

/// Keeps this thread, when it is woken, from taking the core of the frame thread that woke it.
/// Its share of the processor stays the same.
#[cfg(target_os = "linux")]
fn yield_to_frames() {
    // SAFETY: a `sched_param` is plain numbers, so zeros are valid: priority 0. The call only reads
    // it, and thread 0 is the caller. A refusal leaves the policy as it was, costing only smoothness.
    unsafe { libc::sched_setscheduler(0, libc::SCHED_BATCH, &std::mem::zeroed()) };
}

#[cfg(not(target_os = "linux"))]
fn yield_to_frames() {}
