//! Adds to a plan the copies that its run can make on the way.

use aram_traces::Addressing;

use super::plan::Plan;
use super::route::STANDARD;
use super::shelf::{Fit, Kind, Shelf};
use crate::lane::Lookahead;
use crate::task::{Form, Task};

/// For a run that reads the source, which begins as `ahead` shows.
pub(super) fn from_source(shelf: &Shelf, plan: &mut Plan, ahead: &Lookahead) {
    for lane in 0..plan.routes.len() {
        let route = &plan.routes[lane];
        if route.has_levels() || !route.has_own_blocks() {
            behind_levels(shelf, plan, lane);
        } else if route.addressing == Addressing::Ids || !ahead.repeats(route.splitter()) {
            if let Some(draft) = shelf.draft(Kind::Whole, route) {
                plan.routes[lane].first_lrus = None;
                plan.add_task(lane, Task::Copy(Box::new(draft), Form::Keys));
            }
        } else if shelf.fit(route, plan.as_curve) > Fit::Partly {
            standard(shelf, plan, lane);
        } else if plan.as_curve && route.first_lrus.is_none() {
            // This lane needs every touch, so another one condenses them.
            plan.shallow.extend(shelf.draft(Kind::Shallow, route).map(|draft| (lane, draft)));
            plan.routes.push(route.clone());
            if !standard(shelf, plan, plan.routes.len() - 1) {
                plan.routes.pop();
            }
        }
    }
}

pub(super) fn behind_levels(shelf: &Shelf, plan: &mut Plan, lane: usize) {
    let route = &plan.routes[lane];
    let draft =
        (route.has_levels() && route.has_own_blocks()).then(|| shelf.draft(Kind::Levels, route));
    if let Some(draft) = draft.flatten() {
        plan.add_task(lane, Task::Copy(Box::new(draft), Form::Keys));
    }
}

/// Returns whether it is to be made.
fn standard(shelf: &Shelf, plan: &mut Plan, lane: usize) -> bool {
    let mut route = plan.routes[lane].clone();
    route.first_lrus.get_or_insert_default().extend(STANDARD);
    let draft = route.front().is_condensing().then(|| shelf.draft(Kind::Standard, &route));
    let Some(draft) = draft.flatten() else { return false };
    let form = if route.is_tagged() { Form::Keys } else { Form::Merged };
    plan.routes[lane] = route;
    plan.add_task(lane, Task::Copy(Box::new(draft), form));
    true
}
