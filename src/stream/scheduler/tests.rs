//! Roots that are proved empty in bulk, which only arrays larger than the simulation's bring about.

use super::*;
use crate::formula::Formula;
use glam::I64Vec3;

/// One level of 34³ chunks.
fn scheduler_for(formula: &str) -> Scheduler {
    let settings = Settings { view: 512.0, detail: 16, threads: 0, ..Settings::default() };
    Scheduler::new(Land::new(Formula::new(formula).unwrap()), settings)
}

fn frame(scheduler: &mut Scheduler) -> Vec<MeshJob> {
    scheduler.follow(Some(DVec3::ONE), DVec3::ZERO);
    scheduler.transfer(&mut (), &mut drop, usize::MAX, &|| true);
    scheduler.derive();
    assert!(scheduler.lands.shown.is_as_if_rebuilt());
    scheduler.plan(512)
}

/// Returns how many jobs it took, and the chunks that are drawn.
fn settle(scheduler: &mut Scheduler) -> (usize, Vec<I64Vec3>) {
    let mut count = 0;
    loop {
        let jobs = frame(scheduler);
        if scheduler.is_settled() {
            let draws = scheduler.lands.shown.draws.draws().iter();
            return (count, draws.map(|draw| draw.mesh.key().index).collect());
        }
        count += jobs.len();
        assert!(count < 100_000, "it never settled");
        jobs.into_iter().for_each(|job| scheduler.receive(job.run()));
    }
}

const BALL: &str = "sphere(x - 240, y - 240, z - 240, 5)";

#[test]
fn most_of_a_large_empty_level_needs_no_job() {
    let (jobs, drawn) = settle(&mut scheduler_for(BALL));
    assert_eq!(drawn, [I64Vec3::splat(7)]);
    assert!(jobs < 33 * 33 * 33 / 8, "{jobs} jobs");
}

#[test]
fn a_proof_from_before_an_edit_does_not_hide_it() {
    for frames_late in 0..3 {
        let mut scheduler = scheduler_for("-1");
        let late = frame(&mut scheduler);
        let edited = Land::new(Formula::new(BALL).unwrap());
        scheduler.lands.edit(edited, &[Bounds::around(DVec3::splat(240.0), 6.0)]);
        (0..frames_late).for_each(|_| scheduler.derive());
        let replies: Vec<Reply> = late.into_iter().map(MeshJob::run).collect();
        let holds_ball = |reply: &Reply| {
            let key = reply.empty_ancestor.as_ref().map(|it| it.key);
            key.is_some_and(|key| key.bounds(1.0).contains(DVec3::splat(240.0)))
        };
        assert!(replies.iter().any(holds_ball));
        replies.into_iter().for_each(|reply| scheduler.receive(reply));
        assert_eq!(settle(&mut scheduler).1, [I64Vec3::splat(7)], "{frames_late} frames late");
    }
}
