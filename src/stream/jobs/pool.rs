//! Where jobs run: on threads of our own, on the host's pool, or on the caller.
//!
//! The queue holds more than a frame's work, so workers never wait for the next frame. Each frame
//! takes back what has not started and queues it anew, so it is always in order of priority.
//! Workers share nothing with the scheduler but channels and a count of bytes, and with nothing
//! queued they sleep.

use super::{MeshJob, Reply};
use crate::lattice::MAX_THREADS;
use crate::stream::residency::NonResidentMesh;
use crossbeam_channel::{Receiver, Sender, bounded, select_biased, unbounded};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;
use web_time::Instant;

/// The most jobs that may be submitted at once.
pub(in crate::stream) const MAX_QUEUED: usize = 2048;

/// With this many jobs left, a caller that waits is woken to queue more before the workers run dry.
const LOW_WATER: usize = 32;

/// Work for the host's pool. It runs queued jobs until there are none, or for
/// [`max_task_time`](crate::stream::Settings::max_task_time), and never waits.
pub type Task = Box<dyn FnOnce() + Send>;

type Spawn = Arc<dyn Fn(Task) + Send + Sync>;

/// Counters for back-pressure. They guard no data, so relaxed ordering is enough.
#[derive(Default)]
struct Counters {
    /// Bytes of all the results ever sent, and of those received. The two limits count on the same
    /// scale, so receiving a result changes nothing that a worker reads.
    sent: AtomicU64,
    received: AtomicU64,
    /// No job starts once `sent` has reached this.
    allowance: AtomicU64,
    /// A result that would take `sent` past this is discarded.
    ceiling: AtomicU64,
    /// Tasks that the host's pool has not finished.
    tasks: AtomicUsize,
    /// The nanoseconds after which a task starts no further job.
    task_time: AtomicU64,
}

/// A worker's ends of the channels. Any thread that has one can run jobs.
#[derive(Clone)]
struct Worker {
    jobs: Receiver<MeshJob>,
    results: Sender<Reply>,
    /// Signals that the queue has run low, or is empty.
    drained: Sender<()>,
    counters: Arc<Counters>,
}

impl Worker {
    fn has_room(&self) -> bool {
        self.counters.sent.load(Relaxed) < self.counters.allowance.load(Relaxed)
    }

    /// Counts a result as sent, or discards it if it does not fit.
    fn admit(&self, reply: Reply) -> Reply {
        let Counters { sent, allowance, ceiling, .. } = &*self.counters;
        let add =
            |sent| Some(sent + reply.bytes() as u64).filter(|&sum| sum <= ceiling.load(Relaxed));
        if sent.fetch_update(Relaxed, Relaxed, add).is_ok() {
            return reply;
        }
        // Further jobs would be wasted too, until the next update makes room.
        allowance.store(0, Relaxed);
        reply.discard()
    }

    fn run(&self, job: MeshJob) {
        let reply = if self.has_room() { self.admit(job.run()) } else { job.decline() };
        // A send fails only if the streamer is gone or, for the signal, one is already pending.
        let _ = self.results.send(reply);
        if matches!(self.jobs.len(), 0 | LOW_WATER) {
            let _ = self.drained.try_send(());
        }
    }
}

/// A worker in a task of the host's pool. It is counted until it is dropped, whether it ran or not.
struct HostWorker(Worker);

impl HostWorker {
    /// Hands the pool a task. If its time runs out, it hands over another rather than wait for the
    /// next frame to do so.
    fn spawn(self, pool: &Spawn) {
        // A task must not keep the host's closure alive: that may own the very pool that runs it.
        let next = Arc::downgrade(pool);
        pool(Box::new(move || {
            let (start, worker) = (Instant::now(), &self.0);
            let limit = Duration::from_nanos(worker.counters.task_time.load(Relaxed));
            while let Ok(job) = worker.jobs.try_recv() {
                worker.run(job);
                if start.elapsed() >= limit
                    && !worker.jobs.is_empty()
                    && let Some(next) = next.upgrade()
                {
                    return self.spawn(&next);
                }
            }
        }));
    }
}

impl Drop for HostWorker {
    fn drop(&mut self) {
        self.0.counters.tasks.fetch_sub(1, Relaxed);
    }
}

pub(in crate::stream) struct WorkerPool {
    worker: Worker,
    queue: Sender<MeshJob>,
    results: Receiver<Reply>,
    drained: Receiver<()>,
    /// Carries meshes to a worker thread, to be dropped there.
    frees: Sender<Vec<NonResidentMesh>>,
    host: Option<Spawn>,
    /// How many jobs may run at once, away from the caller.
    concurrency: usize,
}

impl WorkerPool {
    pub fn new(threads: usize, host: Option<Spawn>) -> Self {
        let (queue, jobs) = unbounded();
        // Bounded, since an unbounded channel's blocks would be allocated by workers and freed by
        // the frame thread. Between two collections, workers may finish two whole queues.
        let (results_in, results) = bounded(2 * MAX_QUEUED + MAX_THREADS);
        let (drained_in, drained) = bounded(1);
        let worker =
            Worker { jobs, results: results_in, drained: drained_in, counters: Arc::default() };
        let mut pool =
            Self { worker, queue, results, drained, frees: unbounded().0, host, concurrency: 0 };
        pool.resize(threads);
        pool
    }

    /// Changes the number of workers. The old ones finish what they have, then end.
    pub fn resize(&mut self, threads: usize) {
        let queued: Vec<MeshJob> = self.recall().collect();
        (self.queue, self.worker.jobs) = unbounded();
        let frees;
        (self.frees, frees) = unbounded();
        self.concurrency = if self.host.is_some() {
            threads
        } else {
            // If the system refuses a thread, there are fewer. On WebAssembly there are none.
            (0..threads).take_while(|&number| self.start_thread(number, frees.clone())).count()
        };
        self.submit(queued);
    }

    fn start_thread(&self, number: usize, frees: Receiver<Vec<NonResidentMesh>>) -> bool {
        let worker = self.worker.clone();
        let work = move || {
            use_batch_scheduling();
            // Freeing goes first, since the scheduler already counts that memory as free.
            while select_biased! {
                recv(frees) -> meshes => meshes.is_ok(),
                recv(worker.jobs) -> job => job.map(|job| worker.run(job)).is_ok(),
            } {}
        };
        thread::Builder::new().name(format!("farfield-{number}")).spawn(work).is_ok()
    }

    pub fn concurrency(&self) -> usize {
        self.concurrency
    }

    /// Whether queued jobs are sure to run without the caller's help.
    pub fn has_threads(&self) -> bool {
        self.host.is_none() && self.concurrency > 0
    }

    pub fn unclaimed_bytes(&self) -> usize {
        let counters = &self.worker.counters;
        (counters.sent.load(Relaxed) - counters.received.load(Relaxed)) as usize
    }

    /// Limits the bytes of the results that are not yet received, and of all that follow them.
    /// Workers decline jobs from `allowance` on, and discard a result that would pass `ceiling`.
    pub fn set_limits(&self, allowance: usize, ceiling: usize) {
        let counters = &self.worker.counters;
        let received = counters.received.load(Relaxed);
        counters.ceiling.store(received.saturating_add(ceiling as u64), Relaxed);
        counters.allowance.store(received.saturating_add(allowance as u64), Relaxed);
    }

    pub fn set_task_time(&self, limit: Option<Duration>) {
        let nanoseconds = limit.and_then(|limit| limit.as_nanos().try_into().ok());
        self.worker.counters.task_time.store(nanoseconds.unwrap_or(u64::MAX), Relaxed);
    }

    /// The results so far.
    pub fn results(&self) -> impl Iterator<Item = Reply> {
        self.results.try_iter().take(self.results.len()).inspect(|reply| {
            self.worker.counters.received.fetch_add(reply.bytes() as u64, Relaxed);
        })
    }

    /// Takes back the jobs that have not started.
    pub fn recall(&self) -> impl Iterator<Item = MeshJob> {
        self.worker.jobs.try_iter()
    }

    pub fn submit(&self, jobs: Vec<MeshJob>) {
        let count = jobs.len();
        if count > 0 {
            // A signal from before this refill would wake the caller for nothing.
            let _ = self.drained.try_recv();
        }
        for job in jobs {
            self.queue.send(job).expect("the pool holds a receiver");
        }
        let Some(spawn) = &self.host else { return };
        let tasks = &self.worker.counters.tasks;
        for _ in tasks.load(Relaxed)..self.concurrency.min(count) {
            tasks.fetch_add(1, Relaxed);
            HostWorker(self.worker.clone()).spawn(spawn);
        }
    }

    /// Drops meshes on a worker thread. Freeing takes an allocator lock that the worker which made
    /// them may hold, and waiting for that can cost the frame thread several milliseconds.
    pub fn drop_on_worker(&self, meshes: Vec<NonResidentMesh>) {
        if !meshes.is_empty() {
            // With no worker they come back in the error, and are dropped here.
            let _ = self.frees.send(meshes);
        }
    }

    /// Runs the next job on this thread. Returns false if there is none, or no room for it.
    pub fn run_one(&self) -> bool {
        let worker = &self.worker;
        worker.has_room() && worker.jobs.try_recv().map(|job| worker.run(job)).is_ok()
    }

    /// Sleeps until the queue has run low or is empty, or for `timeout` at most.
    pub fn wait(&self, timeout: Duration) {
        // On bare WebAssembly a timed wait traps, and there is no other thread to wait for.
        if !cfg!(all(target_family = "wasm", target_os = "unknown")) {
            let _ = self.drained.recv_timeout(timeout);
        }
    }
}

/// Workers are not waited for: each ends once its present job does.
impl Drop for WorkerPool {
    fn drop(&mut self) {
        self.recall().for_each(drop);
    }
}

/// Keeps this thread, when it is woken, from taking the core of the frame thread that woke it.
/// Its share of the processor stays the same.
#[cfg(target_os = "linux")]
fn use_batch_scheduling() {
    // SAFETY: a `sched_param` is plain numbers, so zeros are valid: priority 0. The call only reads
    // it, and thread 0 is the caller. If it fails, the policy stays as it was.
    unsafe { libc::sched_setscheduler(0, libc::SCHED_BATCH, &std::mem::zeroed()) };
}

#[cfg(not(target_os = "linux"))]
fn use_batch_scheduling() {}
