//! Clock recovery over days, from counts and times alone.

use super::{Host, PERIOD_S};
use crate::device::clock::{Demand, Follower};

const DAY_S: f64 = 86_400.0;

/// The lowest and highest delay after the first five minutes, and the highest of all.
fn follow(ppm: f64, start_s: f64, length_s: f64) -> [f64; 3] {
    let mut host = Host::new(ppm, start_s);
    let mut follower = Follower::new();
    let mut written = (start_s * 48e3) as u64;
    let mut read_s = start_s;
    let mut delays = [f64::MAX, 0.0, 0.0];
    for callback in 0..(length_s / PERIOD_S) as u64 {
        let age_s = callback as f64 * PERIOD_S;
        let now_s = start_s + callback as f64 * PERIOD_S;
        while let Some((at_s, frames)) = host.call(now_s) {
            follower.arrive(
                written as f64 / 48e3,
                (written + frames as u64) as f64 / 48e3,
                at_s,
            );
            written += frames as u64;
        }
        let written_s = written as f64 / 48e3;
        let plan = follower.plan(&Demand {
            now_s,
            length_s: PERIOD_S,
            read_s,
            written_s,
        });
        read_s += plan.skip_s + plan.speed.unwrap_or(0.0) * PERIOD_S;
        assert!(read_s <= written_s);
        if age_s > 2.0 {
            assert!(
                plan.speed.is_some() && plan.skip_s == 0.0 && !plan.dropout,
                "at {age_s} s: {plan:?}"
            );
            let delay_s = plan.wait_s + PERIOD_S;
            delays[2] = delays[2].max(delay_s);
            if age_s > 300.0 {
                delays = [delays[0].min(delay_s), delays[1].max(delay_s), delays[2]];
            }
        }
    }
    delays
}

#[test]
fn for_a_day_at_200_ppm_nothing_is_dropped_or_repeated_and_the_delay_settles() {
    for ppm in [-200.0, 200.0] {
        let [lowest_s, highest_s, ever_s] = follow(ppm, 0.0, DAY_S);
        assert!(
            highest_s - lowest_s < 0.001 && ever_s < 0.030,
            "{lowest_s} to {highest_s} s, at most {ever_s} s"
        );
    }
}

#[test]
fn counters_that_start_a_year_in_behave_the_same() {
    let [fresh, old] = [0.0, 365.0 * DAY_S].map(|start_s| follow(200.0, start_s, 900.0));
    assert!(
        fresh
            .iter()
            .zip(old)
            .all(|(fresh, old)| (fresh - old).abs() < 1e-4),
        "{fresh:?} and {old:?}"
    );
}
