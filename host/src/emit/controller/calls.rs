//! The controller's functions, as the C wrapper takes them.

use super::control::Control;
use crate::emit::design::{Argument, BUDGET, Body, Call, WITHIN};

pub fn calls(control: &Control<'_>, borrowed: &str) -> Vec<Call> {
    let given = || control.in_c().into_iter();
    let from = match control.is_observed {
        true => "Corrects the estimate by the measurement, unless that is NULL, and plans from it.",
        false => "Plans from this state.",
    };
    let input = || Argument::written("input", "@float@ input[@CRATE@_INPUTS]", "[Float; INPUTS]");
    let run = |call: String| {
        Body::Changes(format!(
            "controller.{call}.map(|run| ended(Some(input), run))"
        ))
    };
    let word = |name| Argument::written(name, &format!("uint32_t *{name}"), "u32");
    vec![
        Call::new(
            "control",
            &format!("{from} Unless the status is negative it writes the input, which is within its limits."),
            given().chain([input()]),
            run(format!("control({borrowed})")),
        ),
        Call::new(
            "control_within",
            WITHIN,
            given().chain([Argument::budget(), input()]),
            run(format!("control_within({borrowed}, {BUDGET})")),
        ),
        Call::new(
            "resume",
            "Goes on with a plan whose budget was spent, for the same state.",
            [Argument::budget(), input()],
            run(format!("resume({BUDGET})")),
        ),
        Call::new(
            "set_last_input",
            "Says what was really applied, where that is not what the controller gave. Rates count from it.",
            [Argument::each("input", "input")],
            Body::Changes("{ controller.set_last_input(&input); Ok(OK) }".into()),
        ),
        Call::new(
            "plan",
            "The last plan, in the controller's memory: the inputs of each step in which they may change. It is NULL before the first.",
            [],
            Body::Lends("Some(controller.plan().as_flattened()).filter(|plan| !plan.is_empty())".into()),
        ),
        Call::new(
            "predicted_states",
            "Writes x_1 to x_N under the last plan.",
            [Argument {
                rust: "states: Option<&mut [MaybeUninit<[Float; STATES]>; HORIZON]>".into(),
                ..Argument::written("states", "@float@ states[@CRATE@_HORIZON][@CRATE@_STATES]", "")
            }],
            Body::Reads(
                "{ for (slot, state) in states.iter_mut().zip(controller.predicted_states()) { slot.write(state); }
                Ok(if controller.plan().is_empty() { ERROR_OUT_OF_RANGE } else { OK }) }"
                    .into(),
            ),
        ),
        Call::new(
            "limit_at_fault",
            "After an infeasible tick, gives the limits that cannot all hold, for `index` = 0, 1 and so on. \
             The name has `length` bytes of UTF-8, and no closing zero.",
            [
                Argument::plain("index", "uint32_t", "u32"),
                Argument::written("name", "const char **name", "*const u8"),
                word("length"),
                word("step"),
            ],
            Body::Reads(
                "Ok(controller.limits_at_fault().nth(index as usize).map_or(ERROR_OUT_OF_RANGE, |limit| {
                name.write(limit.0.as_ptr()); length.write(limit.0.len() as u32); step.write(limit.1 as u32); OK }))"
                    .into(),
            ),
        ),
    ]
}
