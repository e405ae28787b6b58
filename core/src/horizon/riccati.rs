//! The backward pass: from step N to step 0, each input's step in terms of the state's.
//!
//! Basar and Olsder, "Dynamic Noncooperative Game Theory", on open-loop Nash equilibria. Player i's
//! costate is `P_i dx + p_i`. With the dynamics' Jacobian `J = [A B]` and the defect c:
//!
//! ```text
//! [T_i | t_i] = J' [P_i J | P_i c + p_i]  +  the curvature and slope of i's cost
//!               +  rho C' C  and  C' (y + rho (g - bound))  of each active constraint
//!
//! each free input's row, from its owner's T, is zero, and each active input goes to its bound:
//!     du = K dx + k
//! [P_i | p_i] = the states' rows of [T_i | t_i], with that du put in
//! ```
//!
//! With one player T is symmetric, and this is Riccati's recursion. Then only one triangle is
//! computed, which also keeps rounding from growing in the other.

use super::model::{Entry, Limit, Model, add_entry};
use super::sizes::Shape;
use super::stage::{FREE, Stage, end};
use super::tableau::Tableau;
use super::workspace::Workspace;
use crate::Real;
use crate::kernels::flow::rolled;
use crate::kernels::linalg::Entries;
use crate::kernels::written_out::{Local, each};
use crate::memory::Carver;

impl<T: Real, M: Model<T>> Workspace<'_, T, M> {
    /// Leaves the `laws` of each stage from `first` on, and says whether every pivot was positive.
    #[inline(never)]
    pub fn pass_backward(&mut self, first: usize) -> Option<bool> {
        let (model, sizes) = (self.model, self.model.sizes());
        let mut local = M::Sizes::IS_WRITTEN_OUT.then(Local::new);
        let scratch = Local::or(&mut local, self.scratch, sizes.get().scratch_len());
        let mut memory = Carver(scratch);
        let [ahead, tableau] = memory.take_each(sizes.get().tableau_len());
        let [mut ahead, mut tableau] = [ahead, tableau].map(|entries| Tableau { model, entries });
        let product = memory.take(sizes.get().states);
        let mut is_definite = true;

        let last = sizes.get().steps;
        ahead.clear();
        ahead.add_stage(last, &self.stages.get(last)?);
        let records_pivots = core::mem::take(&mut self.state.records_pivots);
        for step in rolled(last - first).map(|done| last - 1 - done) {
            let mut stage = self.stages.get(step)?;
            tableau.carry_back(&stage, &ahead, product);
            tableau.add_stage(step, &stage);
            if sizes.get().constraints > 0 && records_pivots {
                each!(j in sizes.each_input => {
                    self.curvatures.put(j, tableau.at(tableau.input_row(j), sizes.get().states + j));
                });
            }
            is_definite &= tableau.solve_inputs(step, &mut stage);
            ahead.substitute_inputs(&tableau);
        }
        Some(is_definite)
    }
}

impl<T: Real, M: Model<T>> Tableau<'_, T, M> {
    #[inline(always)]
    fn is_mirrored(&self, variable: usize, column: usize) -> bool {
        self.model.sizes().get().players == 1 && column < variable
    }

    /// The row of a player's slope by a variable, if its entry in this column is computed.
    #[inline(always)]
    fn own_row(&self, player: usize, variable: usize, column: usize) -> Option<usize> {
        self.row(player, variable)
            .filter(|_| !self.is_mirrored(variable, column))
    }

    #[inline(always)]
    fn clear(&mut self) {
        let sizes = self.model.sizes();
        each!(column in sizes.each_column => {
            each!(player in sizes.each_player => each!(i in sizes.each_state => {
                self.put(self.state_row(player, i), column, -T::ZERO);
            }));
            each!(j in sizes.each_input => self.put(self.input_row(j), column, -T::ZERO));
        });
    }

    /// `[T_i | t_i] = J' [P_i J | P_i c + p_i]`
    #[inline(always)]
    fn carry_back(&mut self, stage: &Stage<'_, T>, ahead: &Self, product: &mut [T]) {
        let (model, sizes, constant) = (self.model, self.model.sizes(), self.constant());
        each!(player in sizes.each_player => each!(column in sizes.each_column => {
            each!(i in sizes.each_state => {
                let row = ahead.state_row(player, i);
                let mut sum = if column == constant { ahead.at(row, constant) } else { -T::ZERO };
                each!(l in sizes.each_state => sum = if column == constant {
                    sum + ahead.at(row, l) * stage.defects.at(l)
                } else {
                    add_entry(model, stage.jacobian, [l, column], ahead.at(row, l), sum)
                });
                product.put(i, sum);
            });
            each!(variable in sizes.each_variable => if let Some(row) = self.own_row(player, variable, column) {
                let mut sum = -T::ZERO;
                each!(l in sizes.each_state => {
                    sum = add_entry(model, stage.jacobian, [l, variable], product.at(l), sum);
                });
                self.put(row, column, sum);
            });
        }));
    }

    /// Adds the step's costs and active constraints, and fills in the mirrored entries.
    #[inline(always)]
    fn add_stage(&mut self, step: usize, stage: &Stage<'_, T>) {
        let (model, sizes) = (self.model, self.model.sizes());
        model.costs(step, stage.point, self);
        each!(index in sizes.each_constraint => {
            if stage.sides.at(sizes.get().inputs + index).now != FREE
                && let Some(limit) = model.limit(step, index)
            {
                self.add_constraint(stage, index, limit);
            }
        });
        each!(row in sizes.each_variable => each!(column in sizes.each_variable => {
            if self.is_mirrored(row, column) {
                self.put(row, column, self.at(column, row));
            }
        }));
    }

    #[inline(always)]
    fn add_constraint(&mut self, stage: &Stage<'_, T>, index: usize, limit: Limit<T>) {
        let (model, sizes) = (self.model, self.model.sizes());
        let gradient = sizes.get().states + index;
        let (penalty, pull) = stage.pull(sizes.get(), index, limit);
        let times =
            |column, factor| add_entry(model, stage.jacobian, [gradient, column], factor, -T::ZERO);
        each!(player in sizes.each_player => each!(variable in sizes.each_variable => {
            if let Some(row) = self.row(player, variable)
                && limit.player.is_none_or(|payer| payer == player)
                && model.entry(gradient, variable) != Entry::Zero
            {
                let scaled = times(variable, penalty);
                each!(column in sizes.each_variable => if !self.is_mirrored(variable, column) {
                    self.add(row, column, times(column, scaled));
                });
                self.add(row, self.constant(), times(variable, pull));
            }
        }));
    }

    /// Gauss-Jordan elimination among the inputs' rows. It leaves `[K | k]` in them, and says whether
    /// every pivot was positive.
    #[inline(always)]
    fn solve_inputs(&mut self, step: usize, stage: &mut Stage<'_, T>) -> bool {
        let (model, sizes, constant) = (self.model, self.model.sizes(), self.constant());
        let states = sizes.get().states;
        let to_bound = |input: usize, stage: &Stage<'_, T>| {
            end(model.input_limits(step, input), stage.sides.at(input).now)
                - stage.point.at(states + input)
        };
        let mut is_definite = true;
        each!(j in sizes.each_input => {
            let (pivot_row, pivot_column) = (self.input_row(j), states + j);
            if stage.sides.at(j).now == FREE {
                let pivot = self.at(pivot_row, pivot_column);
                is_definite &= pivot > T::ZERO;
                let scale = -T::ONE / pivot;
                each!(column in sizes.each_column => if column < states || column > pivot_column {
                    let entry = scale * self.at(pivot_row, column);
                    self.put(pivot_row, column, entry);
                    each!(i in sizes.each_input => if i != j {
                        let row = self.input_row(i);
                        self.add(row, column, self.at(row, pivot_column) * entry);
                    });
                });
            } else {
                each!(i in sizes.each_input => {
                    let row = self.input_row(i);
                    self.add(row, constant, self.at(row, pivot_column) * to_bound(j, stage));
                });
            }
        });
        each!(j in sizes.each_input => {
            let (row, law) = (self.input_row(j), j * (states + 1));
            each!(l in sizes.each_state => stage.laws.put(law + l, self.at(row, l)));
            stage.laws.put(law + states, self.at(row, constant));
            if stage.sides.at(j).now != FREE {
                each!(l in sizes.each_state => self.put(row, l, T::ZERO));
                self.put(row, constant, to_bound(j, stage));
            }
        });
        is_definite
    }

    /// `[P_i | p_i] = [T_xx | t_x] + T_xu [K | k]`
    #[inline(always)]
    fn substitute_inputs(&mut self, tableau: &Self) {
        let (sizes, constant) = (self.model.sizes(), self.constant());
        let states = sizes.get().states;
        each!(player in sizes.each_player => each!(i in sizes.each_state => {
            let row = self.state_row(player, i);
            each!(column in sizes.each_column => if self.is_mirrored(i, column) {
                self.put(row, column, self.at(column, row));
            } else if column < states || column == constant {
                let mut sum = tableau.at(row, column);
                each!(j in sizes.each_input => {
                    sum += tableau.at(row, states + j) * tableau.at(tableau.input_row(j), column);
                });
                self.put(row, column, sum);
            });
        }));
    }
}
