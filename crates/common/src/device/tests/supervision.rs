//! Opening, losing and closing a device, with a driver that does as it is told.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use engine::encoder::Hop;

use crate::device::backend::{self, Callback, Failure, Memory, Stream};
use crate::device::status::Inspection;
use crate::device::{DeviceChoice, DirectOutput, State};
use crate::threads::Worker;

#[derive(Default)]
struct Driver {
    unplugged: AtomicBool,
    /// Every device that was asked for.
    asked: Mutex<Vec<String>>,
    samples: AtomicUsize,
}

impl backend::Driver for Worker {
    fn inspect(&mut self) -> Result<Inspection, &'static str> {
        Ok(Inspection::default())
    }
}

fn output(driver: &Arc<Driver>) -> DirectOutput {
    let driver = driver.clone();
    let open = move |choice: &DeviceChoice, mut callback: Callback, _: &mut Memory| {
        driver.asked.lock().unwrap().push(choice.id.clone());
        if driver.unplugged.load(Relaxed) {
            return Err(Failure::away(choice, "is not connected"));
        }
        let driver = driver.clone();
        let thread = Worker::start("driver", move |token| {
            while token.sleep(Duration::from_millis(5)) && !driver.unplugged.load(Relaxed) {
                callback.render(1024, |_, samples| {
                    _ = driver.samples.fetch_add(samples.len(), Relaxed)
                });
            }
        });
        Ok(Stream {
            driver: Box::new(thread),
            rate_hz: 192_000,
            buffer_frames: 1024,
            sample_format: "24-bit",
        })
    };
    let find = |wanted: &str| Ok(wanted.replace("the name of ", ""));
    DirectOutput::with_driver(find, Box::new(open), || Box::new(|_: &Hop| {}))
}

fn card(name: &str) -> Option<DeviceChoice> {
    Some(DeviceChoice {
        id: format!("test:{name} {}", std::process::id()),
        name: name.into(),
        ..DeviceChoice::default()
    })
}

#[track_caller]
fn reaches(output: &DirectOutput, state: State) {
    let deadline = Instant::now() + Duration::from_secs(30);
    while output.status().state != state {
        assert!(Instant::now() < deadline, "{:?}", output.status());
        std::thread::sleep(Duration::from_millis(5));
    }
}

#[test]
fn a_lost_device_is_counted_and_resumes_and_no_other_is_tried() {
    let driver = Arc::<Driver>::default();
    let output = output(&driver);
    let _feed = output.connect(48e3, 512);
    assert!(output.status().state == State::Off && driver.asked.lock().unwrap().is_empty());
    output.select(card("Lost"));
    reaches(&output, State::OnAir);
    driver.unplugged.store(true, Relaxed);
    reaches(&output, State::Retrying("Lost is not connected".into()));
    driver.samples.store(0, Relaxed);
    driver.unplugged.store(false, Relaxed);
    reaches(&output, State::OnAir);
    assert_eq!(output.status().dropouts, 1);
    drop(output);
    assert!(driver.samples.load(Relaxed) > 0);
    assert!(
        driver
            .asked
            .lock()
            .unwrap()
            .iter()
            .all(|id| id.starts_with("test:Lost"))
    );
}

#[test]
fn a_device_given_by_name_is_opened_and_claimed_by_its_id() {
    let driver = Arc::<Driver>::default();
    let [first, second] = [&driver, &Arc::default()].map(output);
    let by_id = card("Named").unwrap();
    first.select(Some(DeviceChoice {
        id: format!("the name of {}", by_id.id),
        ..by_id.clone()
    }));
    reaches(&first, State::OnAir);
    assert_eq!(driver.asked.lock().unwrap()[0], by_id.id);
    second.select(Some(by_id));
    reaches(
        &second,
        State::Retrying("Named is in use by another MPX152".into()),
    );
}

#[test]
fn a_second_instance_is_told_why_and_takes_over_when_the_first_lets_go() {
    let [first, second] = [(); 2].map(|()| output(&Arc::default()));
    first.select(card("Shared"));
    reaches(&first, State::OnAir);
    second.select(card("Shared"));
    reaches(
        &second,
        State::Retrying("Shared is in use by another MPX152".into()),
    );
    first.select(None);
    reaches(&second, State::OnAir);
}
