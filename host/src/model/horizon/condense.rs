//! A game in its inputs alone, linearised at the file's own state.
//!
//! ```text
//! each input's slope of its owner's cost:   M u + F p
//! each limited value:                       C u + D p
//! K = D - C inverse(M) F,     G = C inverse(M) C'
//! ```
//!
//! p is the tick's parameters and then a one. The game is monotone if `M + M'` is semidefinite.

use anyhow::Result;

use super::Horizon;
use crate::expr::{Degree, Graph, Id, Node, Program, gradient};
use crate::model::Tabulated;
use crate::model::mpc::Matrix;
use crate::model::tables::{Form, MAX_ROWS, Tables};

/// Condensing takes the cube of this.
const MOST_VARIABLES: usize = 400;
/// An eigenvalue of `M + M'`, scaled to a unit diagonal, that is nearer to zero may be rounding.
const LEAST_EIGENVALUE: f64 = 1e-9;

/// Whether the game is monotone, as far as is known, and its tables if it has that form. `values`
/// are the nodes of [`Horizon::values`].
pub(super) fn game(
    horizon: &Horizon,
    graph: &mut Graph,
    values: &[Id],
    parameters: &[f64],
) -> Result<(bool, Option<Tabulated>)> {
    let stated = &horizon.stated;
    let (count, rows) = (stated.variables(), horizon.rows());
    if count > MOST_VARIABLES || rows.len().max(parameters.len() + 1) > MAX_ROWS {
        return Ok((true, None));
    }
    let (slopes, limited) = condensed(horizon, graph, values, parameters)?;
    let matrix: Matrix = slopes.columns(0, count).into();
    let scales = matrix
        .diagonal()
        .map(|entry| entry.abs().max(f64::MIN_POSITIVE).sqrt());
    let symmetric = (&matrix + matrix.transpose()).component_div(&(&scales * scales.transpose()));
    let exceeds = |least: f64| {
        let shifted = &symmetric - Matrix::from_diagonal_element(count, count, least);
        shifted.cholesky().is_some()
    };

    let constraints = &values[..stated.states.len() + stated.limits.len()];
    let is_parameter = |step: &Node| matches!(step, Node::Parameter(_));
    let is_fixed = !(horizon.values.steps.iter().chain(&horizon.ends.steps)).any(is_parameter);
    let owner = |column: usize| stated.owners[column % stated.inputs.len()];
    // Otherwise another player could move a limit whose multiplier it does not meet, and G need not be monotone.
    let is_met = |(row, &[limit, _]): (usize, &[usize; 2])| {
        (0..count).all(|column| {
            limited[(row, column)] == 0.0 || stated.limits[limit].binds(owner(column))
        })
    };
    let has_tables = is_fixed
        && constraints
            .iter()
            .all(|&id| graph.degree(id) <= Degree::Affine)
        && rows.iter().enumerate().all(is_met)
        && exceeds(LEAST_EIGENVALUE);
    let inverse = has_tables.then(|| matrix.try_inverse()).flatten();
    let tables = inverse.map(|inverse| tabulated(horizon, graph, &inverse, &slopes, &limited));
    Ok((
        exceeds(-LEAST_EIGENVALUE) || !symmetric.sum().is_finite(),
        tables,
    ))
}

/// `[M F]` and `[C D]`.
fn condensed(
    horizon: &Horizon,
    graph: &mut Graph,
    values: &[Id],
    parameters: &[f64],
) -> Result<(Matrix, Matrix)> {
    let (stated, rows) = (&horizon.stated, horizon.rows());
    let (layout, count) = (stated.layout(), stated.variables());
    let mut point = [&parameters[..layout.states], &vec![0.0; 2 * layout.inputs]].concat();
    point.extend(
        stated
            .previews
            .iter()
            .map(|preview| parameters[preview.first]),
    );
    let mut guess = vec![0.0; layout.inputs];
    Program::of_list(graph.nodes(), &stated.guess).run(&point, parameters, &mut guess);
    point[layout.input()].copy_from_slice(&guess);

    let (next, rest) = values.split_at(layout.states);
    let (limits, costs) = rest.split_at(stated.limits.len());
    let (next, limits) = (
        tangent(graph, next, &point, parameters)?,
        tangent(graph, limits, &point, parameters)?,
    );
    let mut curvatures = Vec::new();
    for &cost in costs {
        let (slopes, zero) = (gradient(graph, cost)?, graph.number(0.0));
        let slope = |variable| slopes.get(&variable).copied().unwrap_or(zero);
        let slopes: Vec<Id> = (0..layout.input().end).map(slope).collect();
        curvatures.push(tangent(graph, &slopes, &point, parameters)?);
    }

    // A step's variables and then a one, in terms of u and p.
    let width = count + parameters.len() + 1;
    let mut local = Matrix::zeros(point.len() + 1, width);
    let select = |local: &mut Matrix, row: usize, column: usize| {
        local.fill_row(row, 0.0);
        local[(row, column)] = 1.0;
    };
    select(&mut local, point.len(), width - 1);
    layout
        .state()
        .for_each(|state| select(&mut local, state, count + state));
    let (mut slopes, mut limited) = (
        Matrix::zeros(count, width),
        Matrix::zeros(rows.len(), width),
    );
    let mut last = count + stated.last_input;
    for step in 0..=stated.steps() {
        let own = stated.blocks[step.min(stated.steps() - 1)] * layout.inputs;
        for (input, (before, now)) in layout.last_input().zip(layout.input()).enumerate() {
            select(&mut local, before, last + input);
            select(&mut local, now, own + input);
        }
        for (variable, preview) in (layout.input().end..).zip(&stated.previews) {
            select(&mut local, variable, count + preview.position(step));
        }
        for (player, parts) in curvatures.chunks(3).enumerate() {
            let pull = parts[stated.parts_in(step)].iter().sum::<Matrix>() * &local;
            for chosen in
                (0..count).filter(|chosen| stated.owners[chosen % layout.inputs] == player)
            {
                let mut row = slopes.row_mut(chosen);
                row += local.view((0, chosen), (pull.nrows(), 1)).tr_mul(&pull);
            }
        }
        for (row, [limit, _]) in rows.iter().enumerate().filter(|row| row.1[1] == step) {
            limited.set_row(row, &(limits.row(*limit) * &local));
        }
        let state = &next * &local;
        local.rows_mut(0, layout.states).copy_from(&state);
        last = own;
    }
    Ok((slopes, limited))
}

/// The matrix that gives these formulas from the variables and then a one, to first order about `point`.
fn tangent(
    graph: &mut Graph,
    formulas: &[Id],
    point: &[f64],
    parameters: &[f64],
) -> Result<Matrix> {
    let (width, mut outputs) = (point.len() + 1, Vec::new());
    let is_affine = formulas
        .iter()
        .all(|&id| graph.degree(id) <= Degree::Affine);
    for (start, &formula) in (0..).step_by(width).zip(formulas) {
        outputs.push((start + point.len(), formula));
        let slopes = gradient(graph, formula)?.into_iter();
        outputs.extend(slopes.map(|(variable, slope)| (start + variable, slope)));
    }
    // Only a game that is affine uses the last column, which is exact at the origin.
    let origin = vec![0.0; point.len()];
    let mut entries = vec![0.0; formulas.len() * width];
    let program = Program::extract(graph.nodes(), &outputs);
    program.run(
        if is_affine { &origin } else { point },
        parameters,
        &mut entries,
    );
    if !is_affine {
        entries
            .iter_mut()
            .skip(point.len())
            .step_by(width)
            .for_each(|constant| *constant = 0.0);
    }
    Ok(Matrix::from_row_slice(formulas.len(), width, &entries))
}

fn tabulated(
    horizon: &Horizon,
    graph: &mut Graph,
    inverse: &Matrix,
    slopes: &Matrix,
    limited: &Matrix,
) -> Tabulated {
    let (stated, rows, ends) = (&horizon.stated, horizon.rows(), horizon.ends(&[]));
    let (count, width) = (stated.variables(), slopes.ncols());
    // The last input and the one cost a tick nothing where they have no effect.
    let is_idle =
        |column: usize| slopes.column(column).amax() + limited.column(column).amax() == 0.0;
    let last_input = count + stated.last_input;
    let parts = [
        last_input..last_input + stated.inputs.len(),
        width - 1..width,
    ]
    .into_iter();
    let idle: Vec<usize> = parts
        .filter(|part| part.clone().all(is_idle))
        .flatten()
        .collect();
    let [slopes, limited] = [slopes, limited].map(|matrix| matrix.clone().remove_columns_at(&idle));
    let term = |column: usize| match column + 1 == width {
        true => graph.number(1.0),
        false => graph.insert(Node::Parameter((column - count) as u32)),
    };
    let terms: Vec<Id> = (count..width)
        .filter(|column| !idle.contains(column))
        .map(term)
        .collect();

    let response = limited.columns(0, count) * inverse;
    let column = |end: usize| rows.iter().map(|row| ends[row[0]][end]).collect::<Vec<_>>();
    let weights: Vec<f64> = column(2)
        .into_iter()
        .filter(|weight| weight.is_finite())
        .collect();
    let earlier = |&[limit, step]: &[usize; 2]| {
        let row = rows
            .iter()
            .position(|row| [row[0], row[1] + 1] == [limit, step]);
        row.map_or(u16::MAX, |row| row as u16)
    };
    let judged = |[lower, upper, _]: &[f64; 3]| {
        let width = Some(upper - lower).filter(|width| width.is_normal());
        (width.unwrap_or(0.0), u16::MAX)
    };
    let first_soft = rows.len() - weights.len();
    let tables = Tables {
        gains: limited.columns(count, terms.len()) - &response * slopes.columns(count, terms.len()),
        root: response,
        reaction: Some(limited.columns(0, count).into()),
        lower: column(0),
        upper: column(1),
        hard_rows: limited.rows(count, first_soft - count).into(),
        soft_rows: limited.rows(first_soft, weights.len()).into(),
        weights,
        steps: rows.iter().map(|row| row[1]).collect(),
        judged: ends[..stated.inputs.len()].iter().map(judged).collect(),
        form: Form::Gram,
        moving: Vec::new(),
        earlier: rows.iter().map(earlier).collect(),
    };
    Tabulated {
        terms: Program::of_list(graph.nodes(), &terms),
        // With a rate the last input has an effect, so the terms begin as the parameters do.
        settle: horizon.stages.settle.clone(),
        keeps_digits: true,
        other_work: 0,
        targets: (0..rows.len()).map(Some).collect(),
        input_limits: None,
        tables,
    }
}
