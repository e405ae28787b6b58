//! The swept file again, with its worst ticks as its sequence.

use anyhow::Result;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

use crate::study::sweep::{Space, Tally};
use crate::syntax::document::{Document, Field, Syntax};

/// How such a file begins, and so is known when it is to be replaced.
pub const START: &str = "{\n  \"source\": \"equipoise sweep\",";

/// The order of the user's keys is kept, since that of constraints is the order of the solver's rows.
#[derive(Serialize)]
#[serde(untagged)]
enum Entry<'a> {
    Kept(Field<'a>),
    New(Value),
}

/// The JSON for the document `text`. Each worst tick follows the cold one that led to it.
pub fn json(text: &str, syntax: Syntax, space: &Space<'_>, tally: &Tally) -> Result<String> {
    let mut steps: Vec<Map<String, Value>> = Vec::new();
    for (label, case) in tally.worst_cases() {
        for (index, numbers) in case.before.iter().chain([&case.at]).enumerate() {
            let name = match index == 0 && case.before.is_some() {
                true => format!("before: {label}"),
                false => label.to_owned(),
            };
            let mut step = space.model.parameters.keys(numbers);
            step.insert("name".into(), name.into());
            step.insert("cold".into(), (index == 0).into());
            steps.push(step);
        }
    }
    let document = Document::parse(text, syntax)?;
    let kept = document.root().entries()?.into_iter();
    let mut new: Vec<(&str, Value)> = vec![
        ("source", "equipoise sweep".into()),
        ("name", space.model.name.as_str().into()),
    ];
    // Other ticks could lead to another form, which would not repeat these.
    if let Some((form, _)) = space.choice.form {
        new.push(("method", format!("tables:form={}", form.name()).into()));
    }
    if space.choice.tree.is_some() {
        new.push(("method", space.choice.to_string().into()));
    }
    new.extend(space.choice.max_work.map(|work| ("max_work", work.into())));
    let is_replaced = |key| key == "sequence" || new.iter().any(|entry| entry.0 == key);
    let kept = kept.filter(|entry| !is_replaced(entry.0));
    let entries = new
        .iter()
        .map(|(key, value)| (*key, Entry::New(value.clone())))
        .chain(kept.map(|(key, field)| (key, Entry::Kept(field))));
    let mut json = serde_json::Serializer::pretty(Vec::new());
    json.collect_map(entries.chain([("sequence", Entry::New(steps.into()))]))?;
    Ok(String::from_utf8(json.into_inner())? + "\n")
}
