//! The Rust interface, which is a promise: these tests may grow, but none may need changing.

use crate::support::{Folder, assert_near};
use adasim::ndarray::array;
use adasim::{ErrorKind, Interrupt, Model, SweepOptions};

const LAG: &str = "param k = 1, u = 3
x' = k*(u - x)
time 0 to 1 every 0.5
print x
measure last = final(x)";

fn lag_at(k: f64, t: f64) -> f64 {
    3.0 * (1.0 - (-k * t).exp())
}

#[test]
fn a_run_follows_the_parameters_that_are_set() {
    let mut model = Model::parse(LAG).unwrap();
    model.set("K", 2.0).unwrap();
    assert_eq!(model.parameters().collect::<Vec<_>>(), [("k", 2.0), ("u", 3.0)]);
    let run = model.run().unwrap();
    assert_eq!(run.time().to_vec(), [0.0, 0.5, 1.0]);
    assert_eq!(run.names(), ["x"]);
    assert_near(run.values()[[1, 0]], lag_at(2.0, 0.5), 1e-7);
    assert_near(run.measure("last").unwrap(), lag_at(2.0, 1.0), 1e-7);
}

#[test]
fn a_refused_value_leaves_the_model_as_it_was() {
    let mut model = Model::parse(LAG).unwrap();
    assert_eq!(model.set_all([("k", 5.0), ("absent", 1.0)]).unwrap_err().kind(), ErrorKind::Deck);
    assert!(model.set("k", f64::NAN).unwrap_err().to_string().contains("not a number"));
    assert_near(model.run().unwrap().measure("last").unwrap(), lag_at(1.0, 1.0), 1e-7);
}

#[test]
fn the_steady_state_and_the_linear_model_of_a_lag() {
    let model = Model::parse(LAG).unwrap();
    let steady = model.steady().unwrap();
    assert_near(steady.value("x").unwrap(), 3.0, 1e-12);
    assert_eq!((steady.stable(), steady.unique()), (Some(true), true));
    let linear = model.linearize(&["u"], &["x"]).unwrap();
    assert_eq!(linear.matrices().map(|matrix| matrix[[0, 0]]), [-1.0, 1.0, 1.0, 0.0]);
}

#[test]
fn a_sweep_goes_on_past_a_point_that_fails() {
    let points = array![[0.5], [-1e4], [4.0]];
    let options = SweepOptions::default().threads(2);
    let sweep = Model::parse(LAG).unwrap().sweep(&["k"], points.view(), &options).unwrap();
    let last = sweep.measure("last").unwrap();
    assert_near(last[0], lag_at(0.5, 1.0), 1e-7);
    assert!(last[1].is_nan());
    assert_near(last[2], lag_at(4.0, 1.0), 1e-7);
    assert_eq!(sweep.failures().map(|(row, _)| row).collect::<Vec<_>>(), [1]);
}

#[test]
fn an_error_names_its_card_and_keeps_the_rows() {
    assert_eq!(Model::parse("x' = -x\ny = z").unwrap_err().location(), Some(("<text>", 2, 5)));
    let error = Model::parse("x' = x^2\ninit x = 1\ntime 0 to 2 every 0.3").unwrap().run().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Failed);
    assert_near(error.partial().unwrap().signal("x").unwrap()[3], 10.0, 1e-5);
}

#[test]
fn a_warning_from_the_run_is_passed_on() {
    let run = Model::parse("x' = -x").unwrap().run().unwrap();
    assert!(run.warnings()[0].contains("no print table"));
}

#[test]
fn an_interrupt_ends_the_work() {
    let (mut model, interrupt) =
        (Model::parse("x'' = -x\ninit x = 1\ntime 0 to 1e9 every 1e9").unwrap(), Interrupt::default());
    model.set_interrupt(interrupt.clone());
    interrupt.trigger();
    assert_eq!(model.run().unwrap_err().kind(), ErrorKind::Interrupted);
}

#[test]
fn a_model_is_made_again_from_its_files() {
    let folder = Folder::with_deck("include \"lag.deck\"");
    folder.write("lag.deck", LAG);
    let model = Model::load(folder.path("model.deck")).unwrap();
    drop(folder);
    let copy = Model::from_files(model.files().map(|(path, bytes)| (path.to_owned(), bytes.to_vec()))).unwrap();
    assert_near(copy.run().unwrap().measure("last").unwrap(), lag_at(1.0, 1.0), 1e-7);
}
