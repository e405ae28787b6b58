//! The slopes of a program's outputs, by a numerical sweep that uses no symbolic derivative.

use crate::expr::{Arithmetic, Function, Node, Program};

/// The slope of `weights' outputs` by each of so many `variables`, where the steps have these `values`.
pub fn slopes(program: &Program, values: &[f64], weights: &[f64], variables: usize) -> Vec<f64> {
    let (mut pulls, mut slopes) = (vec![0.0; values.len()], vec![0.0; variables]);
    for &(position, step) in &program.outputs {
        pulls[step as usize] += weights[position];
    }
    for (index, &step) in program.steps.iter().enumerate().rev() {
        let (pull, own, at) = (pulls[index], values[index], |id: u32| values[id as usize]);
        let mut pass = |id: u32, slope: f64| pulls[id as usize] += pull * slope;
        match step {
            _ if pull == 0.0 => {}
            Node::Number(_) | Node::Parameter(_) => {}
            Node::Variable(variable) => slopes[variable as usize] += pull,
            Node::Negate(a) => pass(a, -1.0),
            Node::Call(function, a) => pass(a, slope_of(function, at(a))),
            Node::BySign(test, a, b) => pass(if at(test) >= 0.0 { a } else { b }, 1.0),
            Node::Binary(operation, a, b) => {
                let [by_a, by_b] = match operation {
                    Arithmetic::Add => [1.0, 1.0],
                    Arithmetic::Subtract => [1.0, -1.0],
                    Arithmetic::Multiply => [at(b), at(a)],
                    Arithmetic::Divide => [1.0 / at(b), -own / at(b)],
                    Arithmetic::Power => [at(b) * at(a).powf(at(b) - 1.0), own * at(a).ln()],
                    _ if own == at(a) => [1.0, 0.0],
                    _ => [0.0, 1.0],
                };
                pass(a, by_a);
                pass(b, by_b);
            }
        }
    }
    slopes
}

fn slope_of(function: Function, a: f64) -> f64 {
    match function {
        Function::Abs if a >= 0.0 => 1.0,
        Function::Abs => -1.0,
        // Zero is a slope of a length at zero.
        Function::Sqrt if a == 0.0 => 0.0,
        Function::Sqrt => 0.5 / a.sqrt(),
        Function::Exp => a.exp(),
        Function::Ln => a.recip(),
        Function::Log10 => std::f64::consts::LOG10_E / a,
        Function::Sin => a.cos(),
        Function::Cos => -a.sin(),
        Function::Tan => a.cos().powi(-2),
        Function::Asin => (1.0 - a * a).sqrt().recip(),
        Function::Acos => -(1.0 - a * a).sqrt().recip(),
        Function::Atan => (1.0 + a * a).recip(),
        Function::Sinh => a.cosh(),
        Function::Cosh => a.sinh(),
        Function::Tanh => a.cosh().powi(-2),
    }
}
