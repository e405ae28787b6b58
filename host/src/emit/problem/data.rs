//! The generated module `data`: the file's numbers as statics, which stay in flash.

use super::vectors::Group;
use crate::emit::design::count_of;
use crate::emit::syntax::{static_matrix, static_vector};
use crate::front::problem::ProblemFile;

const HEAD: &str = "\
//! The numbers of the problem file, rounded to f32. They stay in flash.
#![allow(clippy::approx_constant, clippy::excessive_precision)]
";

pub fn module(file: &ProblemFile, groups: &[Group], factorisation: Option<&[f64]>) -> String {
    let (first, width) = (&file.first, file.variable_count());
    let counted = |doc, name: &str, values: &[f64]| {
        static_vector(doc, name, &values.len().to_string(), values)
    };
    let mut items = String::new();
    if let Some(matrix) = file.matrix() {
        items += &static_matrix("The matrix of F.", "MATRIX", "VARIABLES", width, matrix);
    }
    if file.row_count() > 0 {
        items += &static_matrix(
            "The rows' coefficients.",
            "ROW_MATRIX",
            "ROWS",
            width,
            &file.rows,
        );
    }
    for group in groups {
        for (key, doc, values) in group.members {
            let length = count_of(group.each);
            items += &static_vector(doc, &key.to_uppercase(), &length, values(&first.vectors));
        }
    }
    if !file.sets.is_empty() {
        let mut sets = file.sets.clone();
        let numbers = sets.iter_mut().flat_map(|block| block.shape.numbers_mut());
        let numbers: Vec<f64> = numbers.map(|number| *number).collect();
        items += &counted(
            "The numbers of the sets, one after another.",
            "SET_NUMBERS",
            &numbers,
        );
    }
    if let Some(start) = &first.start {
        items += &static_vector("Where the first solve starts.", "START", "VARIABLES", start);
    }
    if let Some(numbers) = factorisation {
        let doc = "The scaling and factorisation that a first solve would have to compute.";
        items += &counted(doc, "FACTORISATION", numbers);
    }
    let imports = match (items.contains("ROWS]"), items.contains("VARIABLES]")) {
        (true, _) => "\nuse crate::{ROWS, VARIABLES};\n",
        (false, true) => "\nuse crate::VARIABLES;\n",
        (false, false) => "",
    };
    [HEAD, imports, &items].concat()
}
